//! The product encoder, on bit planes.

mod lanes;

use super::Code;
use crate::bits::lanes::LINES;
use crate::bits::{Combiner, Packer, Plane, transpose};
use crate::component::division::Division;
use crate::component::{Component, field::remainder};
use crate::simd::lanes::{AnyLanes, dispatch_lanes};
use crate::simd::{AnySimd, Block, Carryless, Prefetcher, Simd, dispatch, kernel};
use crate::{Backend, Error, Family};
use lanes::LaneEncoder;

/// Encodes packed messages. It allocates nothing per frame.
///
/// ```
/// let code = drsd::Code::new(127, 112)?;
/// let message = vec![0xa5; code.message_bytes()];
/// let mut codeword = vec![0; code.codeword_bytes()];
/// drsd::Encoder::new(&code).encode(&message, &mut codeword)?;
/// assert_eq!(codeword[..14], message[..14]); // The first row starts with its message.
/// # Ok::<(), drsd::Error>(())
/// ```
pub struct Encoder {
    code: Code,
    method: Method,
}

enum Method {
    Planes(AnySimd, Box<PlaneEncoder>),
    Lanes(AnyLanes, Box<LaneEncoder>),
}

struct PlaneEncoder {
    parity: Parity,
    row_parity: Option<RowParity>,
    message_packer: Packer,
    codeword_packer: Packer,
    frame: Plane,
    transposed: Plane,
}

/// The parity rows of a frame, as sums of its message rows.
struct Parity {
    sums: Combiner,
    /// The row that each sum belongs in.
    rows: Vec<usize>,
}

impl Parity {
    fn new(code: &Component) -> Self {
        let (coefficients, rows) = Self::equations(code);
        Self {
            sums: Combiner::new(&coefficients),
            rows,
        }
    }

    /// By position, the sums that it is part of; and by sum, the position that it belongs at.
    fn equations(code: &Component) -> (Vec<u64>, Vec<usize>) {
        let generator = code.generator();
        let checks = generator.ilog2() as usize;
        let extended = code.family() == Family::Extended;
        let remainders: Vec<u64> =
            std::iter::successors(Some(1), |power| Some(remainder(power << 1, generator)))
                .take(code.n())
                .collect();
        let mut rows = vec![0; code.n() - code.k()];
        let mut coefficients = vec![0; code.n()];
        for (position, coefficient) in coefficients.iter_mut().enumerate() {
            match code.degree(position) {
                None => rows[checks] = position,
                Some(degree) if degree < checks => rows[degree] = position,
                Some(degree) => {
                    let parity = remainders[degree];
                    let odd_weight = parity.count_ones().is_multiple_of(2);
                    *coefficient = parity | u64::from(extended && odd_weight) << checks;
                }
            }
        }
        (coefficients, rows)
    }

    /// Makes every column of `plane` a codeword.
    fn encode_columns<S: Simd>(&self, simd: S, plane: &mut Plane) {
        kernel!(simd, {
            let mut sums = [Block::default(); 64];
            let stride = plane.row_blocks();
            for column in 0..plane.n().div_ceil(256) {
                self.sums
                    .combine(simd, plane, column, &mut sums, &Prefetcher::default());
                for (row, sum) in self.rows.iter().zip(&sums) {
                    plane.blocks_mut()[row * stride + column] = *sum;
                }
            }
        });
    }
}

/// The parity of rows by division, which spares transposing the frame twice.
struct RowParity {
    /// Its syndromes are the parity bits, from position `first` on.
    division: Division,
    first: usize,
    parities: Vec<u64>,
}

impl RowParity {
    /// `None` unless the parity bits lie within one word's length.
    fn new(code: &Component) -> Option<Self> {
        let (coefficients, positions) = Parity::equations(code);
        let (&first, &last) = (positions.iter().min()?, positions.iter().max()?);
        if last - first >= 64 {
            return None;
        }
        let column = |(position, sums): (usize, u64)| {
            let has = |&(sum, &at): &(usize, &usize)| sums >> sum & 1 == 1 || at == position;
            let parities = positions.iter().enumerate().filter(has);
            parities.fold(0, |bits, (_, at)| bits | 1 << (at - first))
        };
        let columns: Vec<u64> = coefficients.into_iter().enumerate().map(column).collect();
        Some(Self {
            division: Division::new(code, &columns),
            first,
            parities: vec![0; code.n()],
        })
    }

    /// Makes every row of `plane` a codeword.
    #[inline(always)]
    fn encode_rows(&mut self, multiplier: impl Carryless, plane: &mut Plane) {
        (self.division).rows(
            multiplier,
            plane,
            &mut self.parities,
            &Prefetcher::default(),
        );
        let (stride, word, shift) = (plane.row_words(), self.first / 64, self.first % 64);
        for (row, &parity) in self.parities.iter().enumerate() {
            let (words, moved) = (
                &mut plane.words_mut()[row * stride + word..],
                u128::from(parity) << shift,
            );
            words[0] ^= moved as u64;
            words[1] ^= (moved >> 64) as u64;
        }
    }
}

impl PlaneEncoder {
    fn new(code: &Code) -> Self {
        Self {
            parity: Parity::new(code.component()),
            row_parity: RowParity::new(code.component()),
            message_packer: Packer::new(code.message_offset(), code.k()),
            codeword_packer: Packer::new(0, code.n()),
            frame: Plane::new(code.n()),
            transposed: Plane::new(code.n()),
        }
    }

    fn encode<S: Simd>(&mut self, simd: S, message: &[u8], codeword: &mut [u8]) {
        let idle = Prefetcher::default();
        self.message_packer.unpack(simd, message, &mut self.frame);
        if let (Some(multiplier), Some(rows)) = (simd.carryless(), &mut self.row_parity) {
            kernel!(simd, rows.encode_rows(multiplier, &mut self.frame));
        } else {
            transpose(simd, &self.frame, &mut self.transposed, &idle);
            self.parity.encode_columns(simd, &mut self.transposed);
            transpose(simd, &self.transposed, &mut self.frame, &idle);
        }
        self.parity.encode_columns(simd, &mut self.frame);
        self.codeword_packer
            .pack(simd, &self.frame, codeword, &idle);
    }
}

impl Encoder {
    /// An encoder for `code`.
    pub fn new(code: &Code) -> Self {
        Self::on(code, AnySimd::best(), None)
    }

    /// An encoder that uses the instructions of `backend`. It fails if this CPU lacks them.
    pub fn with_backend(code: &Code, backend: Backend) -> Result<Self, Error> {
        let simd = AnySimd::select(backend)?.unwrap_or_else(AnySimd::best);
        Ok(Self::on(code, simd, AnyLanes::select(backend)?))
    }

    fn on(code: &Code, simd: AnySimd, lanes: Option<AnyLanes>) -> Self {
        Self {
            code: code.clone(),
            method: match lanes.filter(|_| code.n() <= LINES) {
                Some(lanes) => Method::Lanes(lanes, Box::new(LaneEncoder::new(code))),
                None => Method::Planes(simd, Box::new(PlaneEncoder::new(code))),
            },
        }
    }

    /// Encodes one frame. The padding bits of `message` are ignored.
    pub fn encode(&mut self, message: &[u8], codeword: &mut [u8]) -> Result<(), Error> {
        Error::check_length(
            "the message in bytes",
            self.code.message_bytes(),
            message.len(),
        )?;
        Error::check_length(
            "the codeword in bytes",
            self.code.codeword_bytes(),
            codeword.len(),
        )?;
        match &mut self.method {
            Method::Planes(any, encoder) => {
                dispatch!(*any, simd => encoder.encode(simd, message, codeword))
            }
            Method::Lanes(any, encoder) => {
                dispatch_lanes!(*any, lanes => encoder.encode(lanes, message, codeword))
            }
        }
        Ok(())
    }
}
