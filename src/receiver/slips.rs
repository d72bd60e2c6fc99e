//! Notices frames that decode only because the code is cyclic.
//!
//! A frame cut a few samples or rows off is close to a cyclic shift of the codeword that was sent.
//! It decodes to that, and the sole trace is an edge where half of the bits were corrected. For
//! each edge, a cumulative sum weighs that against the frame's own rate of errors.

use super::Warning;
use crate::code::coupling::{Coupling, Shape};
use crate::{AnyCode, Code, Encoder, Error, Samples};

/// How many bits of an edge are compared, at most.
const WIDTH: usize = u64::BITS as usize;
/// Log-likelihood ratios: chance reaches the first often, and the second once in 10⁹ frames.
const SUSPECT: f64 = 1.0;
const SLIPPED: f64 = 22.0;
/// After this many frames, a doubt is settled as it stands.
const MAX_UNSETTLED: u64 = 256;

/// What is known of a frame, and of the [`Verdict::Unsettled`] ones just before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Nothing speaks against them.
    Aligned,
    /// Later frames will tell: a burst on one edge looks like a slip, but does not last.
    Unsettled,
    /// Those that decoded gave a wrong message.
    Slipped,
}

/// The hard decisions on a frame's edges.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rim {
    ones: [u64; 4],
    /// The samples that are neither zero nor NaN.
    informed: [u64; 4],
}

/// How the decoded bits of an edge follow from the message.
#[derive(Clone)]
enum Sum {
    /// The sum of these rows.
    Rows(Vec<usize>),
    /// For each row, the parity of the bits under this mask.
    Columns(Vec<u64>),
}

#[derive(Clone)]
struct Edge {
    first_sample: usize,
    stride: usize,
    sum: Sum,
}

/// Watches the frames of one capture, in order.
#[derive(Clone)]
pub struct SlipWatch {
    edges: Vec<Edge>,
    /// The bits in a row of the message.
    row_bits: usize,
    unit_bits: usize,
    unit_name: &'static str,
    evidence: [f64; 4],
    confirmed: bool,
    seen: u64,
    unsettled: u64,
    unsettled_successes: u64,
    slipped: u64,
    first_slipped: Option<u64>,
}

/// The 64 bits of `packed` from `start` on, the first highest.
fn word(packed: &[u8], start: usize) -> u64 {
    let rest = &packed[start / 8..];
    let bytes = rest.first_chunk().copied().unwrap_or_else(|| {
        let mut padded = [0; 16];
        padded[..rest.len()].copy_from_slice(rest);
        padded
    });
    (u128::from_be_bytes(bytes) << (start % 8) >> 64) as u64
}

fn product_edges(code: &Code) -> Result<Vec<Edge>, Error> {
    let (n, k, offset) = (code.n(), code.k(), code.message_offset());
    // The rows of this codeword are the component's generator matrix.
    let mut identity = vec![0; code.message_bytes()];
    for bit in (0..k).map(|row| row * (k + 1)) {
        identity[bit / 8] |= 0x80 >> (bit % 8);
    }
    let mut generator = vec![0; code.codeword_bytes()];
    Encoder::new(code).encode(&identity, &mut generator)?;

    let edges = [0, n - 1].into_iter().flat_map(|position| {
        let adds_to_it = |&row: &usize| word(&generator, (offset + row) * n + position) >> 63 == 1;
        let terms: Vec<usize> = (0..k).filter(adds_to_it).collect();
        let mut mask = vec![0; k.div_ceil(WIDTH)];
        for term in &terms {
            mask[term / WIDTH] |= 1 << 63 >> (term % WIDTH);
        }
        [
            (position * n + offset, 1, Sum::Rows(terms)),
            (offset * n + position, n, Sum::Columns(mask)),
        ]
    });
    Ok(edges.map(Edge::from).collect())
}

/// A staircase has a cyclic shift along the diagonal of its blocks. oFEC and G.709.2 have none.
fn stream_edges(coupling: &Coupling) -> Vec<Edge> {
    let row = |row: usize| (row * coupling.back, 1, Sum::Rows(vec![row])).into();
    match coupling.shape {
        Shape::Staircase(_) => vec![row(0), row(coupling.lines - 1)],
        _ => Vec::new(),
    }
}

impl From<(usize, usize, Sum)> for Edge {
    fn from((first_sample, stride, sum): (usize, usize, Sum)) -> Self {
        Self {
            first_sample,
            stride,
            sum,
        }
    }
}

impl SlipWatch {
    /// A watch at the start of a capture.
    pub fn new(code: &AnyCode) -> Result<Self, Error> {
        let (edges, row_bits) = match code {
            AnyCode::Product(code) => (product_edges(code)?, code.k()),
            AnyCode::Stream(code) => (stream_edges(code.coupling()), code.coupling().payload()),
        };
        Ok(Self {
            edges,
            row_bits,
            unit_bits: code.codeword_bits(),
            unit_name: super::unit_name(code),
            evidence: [0.0; 4],
            confirmed: false,
            seen: 0,
            unsettled: 0,
            unsettled_successes: 0,
            slipped: 0,
            first_slipped: None,
        })
    }

    /// What [`Self::judge`] needs of one frame or step. Samples that are missing count as zero.
    pub fn rim(&self, samples: Samples) -> Rim {
        match samples {
            Samples::I8(samples) => self.read_rim(|index| samples.get(index).map(|&y| y.into())),
            Samples::F32(samples) => self.read_rim(|index| samples.get(index).copied()),
            Samples::Bits(bits) => self.read_rim(|index| {
                Some(1.0 - 2.0 * f32::from(bits.get(index / 8)? >> (7 - index % 8) & 1))
            }),
        }
    }

    fn read_rim(&self, sample: impl Fn(usize) -> Option<f32>) -> Rim {
        let mut rim = Rim::default();
        for (side, edge) in self.edges.iter().enumerate() {
            for index in 0..self.row_bits.min(WIDTH) {
                let sample = sample(edge.first_sample + index * edge.stride).unwrap_or(0.0);
                rim.ones[side] |= u64::from(sample < 0.0) << (63 - index);
                rim.informed[side] |= u64::from(sample.abs() > 0.0) << (63 - index);
            }
        }
        rim
    }

    fn decoded_edge(&self, edge: &Edge, message: &[u8]) -> u64 {
        let k = self.row_bits;
        match &edge.sum {
            Sum::Rows(rows) => rows.iter().fold(0, |sum, row| sum ^ word(message, row * k)),
            Sum::Columns(mask) => (0..k.min(WIDTH)).fold(0, |column, row| {
                let parts = mask.iter().enumerate().filter(|(_, mask)| **mask != 0);
                let sum = parts.fold(0, |sum, (part, mask)| {
                    sum ^ word(message, row * k + part * WIDTH) & mask
                });
                column | u64::from(sum.count_ones() % 2) << (63 - row)
            }),
        }
    }

    /// Takes the next frame or step: its packed message, and its corrected bits if it decoded.
    ///
    /// # Panics
    /// If the message is too short for the code.
    pub fn judge(&mut self, rim: Rim, message: &[u8], corrected_bits: Option<u32>) -> Verdict {
        self.seen += 1;
        self.unsettled += 1;
        let mut lasts = false;
        if let Some(corrected) = corrected_bits {
            self.unsettled_successes += 1;
            // An edge may hold the weaker bits of the symbols.
            let ber = 1.5 * f64::from(corrected + 1) / self.unit_bits as f64;
            let ber = ber.clamp(0.002, 0.25);
            let (if_wrong, if_right) = ((0.5 / ber).ln(), (0.5 / (1.0 - ber)).ln());
            for (side, edge) in self.edges.iter().enumerate() {
                let changed = self.decoded_edge(edge, message) ^ rim.ones[side];
                let wrong = f64::from((changed & rim.informed[side]).count_ones());
                let right = f64::from(rim.informed[side].count_ones()) - wrong;
                let (before, more) = (self.evidence[side], wrong * if_wrong + right * if_right);
                self.evidence[side] = (before + more).clamp(0.0, SLIPPED);
                lasts |= before > SUSPECT && more > 0.0 && before + more >= SLIPPED;
            }
        }
        if lasts {
            self.settle(true)
        } else if self.evidence.iter().all(|&evidence| evidence <= SUSPECT) {
            self.settle(false)
        } else if self.unsettled >= MAX_UNSETTLED {
            self.finish()
        } else {
            Verdict::Unsettled
        }
    }

    /// Settles the last frames, at the end of the capture.
    pub fn finish(&mut self) -> Verdict {
        self.settle(self.confirmed || self.evidence.contains(&SLIPPED))
    }

    fn settle(&mut self, slipped: bool) -> Verdict {
        if slipped && self.unsettled_successes > 0 {
            self.slipped += self.unsettled_successes;
            self.first_slipped.get_or_insert(self.seen - self.unsettled);
        }
        (self.confirmed, self.unsettled, self.unsettled_successes) = (slipped, 0, 0);
        match slipped {
            true => Verdict::Slipped,
            false => Verdict::Aligned,
        }
    }

    /// How many frames decoded, but slipped.
    pub fn slipped(&self) -> u64 {
        self.slipped
    }

    /// What to tell the user, if any did.
    pub fn warning(&self) -> Option<Warning> {
        let (first, unit, count) = (self.first_slipped?, self.unit_name, self.slipped);
        let fact = format!(
            "from {unit} {first} on, corrections crowd an edge of {count} {unit}s. The capture is \
             a few samples or rows off, and the code is cyclic, so they decode to wrong messages"
        );
        Some(match first {
            0 => Warning::new(fact, "align it with --sync", "align it with drsd.sync"),
            _ => {
                let offset = (first + 1) * self.unit_bits as u64;
                Warning::new(
                    fact,
                    format!("decode the rest with --sync and an --offset past sample {offset}"),
                    format!("align the samples from {offset} on with drsd.sync"),
                )
            }
        })
    }
}
