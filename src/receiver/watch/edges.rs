//! The edges of a frame: as they were received, and as they follow from its message.

use super::stuck::Glimpse;
use crate::code::coupling::{Coupling, CouplingKind};
use crate::simd::{AnySimd, dispatch, kernel};
use crate::{AnyCode, Code, Encoder, Error, Samples};

/// How many bits of an edge are compared, at most.
const WIDTH: usize = u64::BITS as usize;

/// The hard decisions on a frame's edges, and a glimpse of its samples.
#[derive(Clone, Copy, Debug, Default)]
pub struct SampleDigest {
    ones: [u64; 4],
    /// The samples that are neither zero nor NaN.
    informed: [u64; 4],
    pub(super) glimpse: Glimpse,
}

/// How the message bits of an edge's line follow from the frame's message.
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

#[derive(Clone, Default)]
pub(super) struct FrameEdges {
    edges: Vec<Edge>,
    /// The bits in a row of the message.
    row_bits: usize,
    /// How many bits of each edge are compared.
    width: usize,
    /// The rows of the generator matrix, where lines are so short that their parity is needed too.
    generator: Vec<u64>,
}

/// The 64 bits of `packed` from `start` on, the first highest.
#[inline(always)]
fn word(packed: &[u8], start: usize) -> u64 {
    let rest = &packed[start / 8..];
    let bytes = rest.first_chunk().copied().unwrap_or_else(|| {
        let mut padded = [0; 16];
        padded[..rest.len()].copy_from_slice(rest);
        padded
    });
    (u128::from_be_bytes(bytes) << (start % 8) >> 64) as u64
}

impl FrameEdges {
    pub fn new(code: &AnyCode) -> Result<Self, Error> {
        match code {
            AnyCode::Product(code) => Self::of_product(code),
            AnyCode::Stream(code) => Ok(Self::of_stream(code.coupling())),
        }
    }

    fn of_product(code: &Code) -> Result<Self, Error> {
        let (n, k, offset) = (code.n(), code.k(), code.message_offset());
        // The message rows of this codeword are the component's generator matrix.
        let mut identity = vec![0; code.message_bytes()];
        for bit in (0..k).map(|row| row * (k + 1)) {
            identity[bit / 8] |= 0x80 >> (bit % 8);
        }
        let mut codeword = vec![0; code.codeword_bytes()];
        Encoder::new(code).encode(&identity, &mut codeword)?;
        let generator = |row: usize, position| word(&codeword, (offset + row) * n + position);

        let is_short = k <= WIDTH;
        let first = if is_short { 0 } else { offset };
        let mut edges = Vec::new();
        for position in [0, n - 1] {
            let adds_to_it = |&row: &usize| generator(row, position) >> 63 == 1;
            let terms: Vec<usize> = (0..k).filter(adds_to_it).collect();
            let mut mask = vec![0; k.div_ceil(WIDTH)];
            for term in &terms {
                mask[term / WIDTH] |= 1 << 63 >> (term % WIDTH);
            }
            edges.push(Edge {
                first_sample: position * n + first,
                stride: 1,
                sum: Sum::Rows(terms),
            });
            edges.push(Edge {
                first_sample: first * n + position,
                stride: n,
                sum: Sum::Columns(mask),
            });
        }
        let rows = (0..k).filter(|_| is_short);
        Ok(Self {
            edges,
            row_bits: k,
            width: n.min(WIDTH),
            generator: rows.map(|row| generator(row, 0)).collect(),
        })
    }

    /// A staircase has a cyclic shift along the diagonal of its blocks. oFEC and G.709.2 have none.
    fn of_stream(coupling: &Coupling) -> Self {
        let CouplingKind::Staircase(_) = coupling.kind else {
            return Self::default();
        };
        let edge = |row: usize| Edge {
            first_sample: row * coupling.back,
            stride: 1,
            sum: Sum::Rows(vec![row]),
        };
        Self {
            edges: vec![edge(0), edge(coupling.lines - 1)],
            row_bits: coupling.payload(),
            width: coupling.payload().min(WIDTH),
            generator: Vec::new(),
        }
    }

    pub fn digest(&self, samples: Samples) -> SampleDigest {
        match samples {
            Samples::I8(samples) => self.read(|index| samples.get(index).map(|&y| y.into())),
            Samples::F32(samples) => self.read(|index| samples.get(index).copied()),
            Samples::Bits(bits) => self.read(|index| {
                Some(1.0 - 2.0 * f32::from(bits.get(index / 8)? >> (7 - index % 8) & 1))
            }),
        }
    }

    fn read(&self, sample: impl Fn(usize) -> Option<f32>) -> SampleDigest {
        let mut digest = SampleDigest::default();
        for (side, edge) in self.edges.iter().enumerate() {
            for index in 0..self.width {
                let sample = sample(edge.first_sample + index * edge.stride).unwrap_or(0.0);
                digest.ones[side] |= u64::from(sample < 0.0) << (63 - index);
                digest.informed[side] |= u64::from(sample.abs() > 0.0) << (63 - index);
            }
        }
        digest
    }

    #[inline(always)]
    fn decoded(&self, edge: &Edge, message: &[u8]) -> u64 {
        let k = self.row_bits;
        let bits = match &edge.sum {
            Sum::Rows(rows) => rows.iter().fold(0, |sum, row| sum ^ word(message, row * k)),
            Sum::Columns(mask) => {
                let mut sums = [0; WIDTH];
                for (part, &mask) in mask.iter().enumerate().filter(|(_, mask)| **mask != 0) {
                    for (row, sum) in sums[..k.min(WIDTH)].iter_mut().enumerate() {
                        *sum ^= word(message, row * k + part * WIDTH) & mask;
                    }
                }
                let parities = sums.iter().map(|sum| u64::from(sum.count_ones() % 2));
                parities.fold(0, |column, parity| column << 1 | parity)
            }
        };
        if self.generator.is_empty() {
            return bits;
        }
        let rows = self.generator.iter().enumerate();
        rows.fold(0, |line, (index, row)| line ^ (row * (bits << index >> 63)))
    }

    /// For each edge: how many of its bits were corrected, and how many were compared.
    pub fn corrections(
        &self,
        digest: SampleDigest,
        message: &[u8],
    ) -> impl Iterator<Item = (u32, u32)> {
        self.edges.iter().enumerate().map(move |(side, edge)| {
            let decoded = dispatch!(AnySimd::best(), simd => {
                kernel!(simd, self.decoded(edge, message))
            });
            let changed = decoded ^ digest.ones[side];
            let informed = digest.informed[side];
            ((changed & informed).count_ones(), informed.count_ones())
        })
    }
}
