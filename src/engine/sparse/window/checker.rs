//! The syndromes of rows of bits.

use crate::bits::LineSums;
use crate::component::Component;
use crate::component::division::Divider;
use crate::simd::{Prefetcher, Simd, kernel};

/// It has tables where carry-less division is not to be had.
pub(super) struct Checker(Option<LineSums>);

impl Checker {
    pub fn new<S: Simd>(simd: S, code: &Component) -> Self {
        let divides = simd.carryless().is_some() && !code.has_side_check();
        Self((!divides).then(|| LineSums::new(&code.bdd().columns[..code.n()])))
    }

    /// Each row is `stride` words long.
    pub fn check<S: Simd>(
        &self,
        simd: S,
        code: &Component,
        (rows, stride): (&[u64], usize),
        syndromes: &mut [u64],
        ahead: &Prefetcher,
    ) {
        let division = &code.bdd().division;
        kernel!(
            simd,
            if let Some(sums) = &self.0 {
                for (syndrome, row) in syndromes.iter_mut().zip(rows.chunks_exact(stride)) {
                    *syndrome = sums.of(0, bytemuck::cast_slice(row));
                }
            } else if let Some(multiplier) = simd.carryless() {
                division.lines(multiplier, (rows, stride), syndromes, ahead);
            }
        );
    }

    /// The syndrome of one row. A code that is known to be `cyclic` spares a test.
    #[inline(always)]
    pub fn of<S: Simd>(&self, simd: S, (divider, cyclic): (Divider, bool), row: &[u64]) -> u64 {
        match (simd.carryless(), &self.0) {
            (Some(multiplier), sums) if cyclic || sums.is_none() => {
                divider.syndrome(multiplier, row)
            }
            (_, sums) => sums
                .as_ref()
                .map_or(0, |sums| sums.of(0, bytemuck::cast_slice(row))),
        }
    }
}
