//! The syndromes of rows of bits.

use super::nibbles::{self, Nibbles};
use crate::bits::LineSums;
use crate::component::Component;
use crate::simd::{Prefetcher, Simd, kernel};

pub(super) enum Checker {
    Nibbles(Box<Nibbles>),
    Division,
    /// Where neither of those is to be had.
    Tables(LineSums),
}

impl Checker {
    pub fn new<S: Simd>(simd: S, code: &Component) -> Self {
        if let Some(nibbles) = simd.avx2().and_then(|avx2| Nibbles::new(avx2, code)) {
            return Self::Nibbles(nibbles);
        }
        if simd.carryless().is_some() && !code.has_side_check() {
            Self::Division
        } else {
            Self::Tables(LineSums::new(&code.bdd().columns[..code.n()]))
        }
    }

    /// A number of rows, at least `count`, that it is fastest with.
    #[inline(always)]
    pub fn round_up(&self, count: usize) -> usize {
        match self {
            Self::Nibbles(_) => count.next_multiple_of(nibbles::ROWS),
            _ => count,
        }
    }

    /// Each row is `stride` words long, and zero from n on.
    pub fn check<S: Simd>(
        &self,
        simd: S,
        code: &Component,
        (rows, stride): (&[u64], usize),
        syndromes: &mut [u64],
        ahead: &Prefetcher,
    ) {
        match self {
            Self::Nibbles(nibbles) => nibbles.check(rows.as_chunks().0, syndromes, ahead),
            Self::Division => kernel!(
                simd,
                if let Some(multiplier) = simd.carryless() {
                    code.bdd().division.lines(
                        multiplier,
                        (rows, stride, code.n()),
                        syndromes,
                        ahead,
                    );
                }
            ),
            Self::Tables(sums) => kernel!(
                simd,
                for (syndrome, row) in syndromes.iter_mut().zip(rows.chunks_exact(stride)) {
                    *syndrome = sums.of(0, bytemuck::cast_slice(row));
                }
            ),
        }
    }
}
