//! From rows of bytes to their hard decisions and syndromes.

use crate::bits::LineSums;
use crate::component::Component;
use crate::simd::{Prefetcher, Simd, kernel};

pub(super) struct Checker {
    /// Where carry-less division is not to be had.
    sums: Option<LineSums>,
    /// The hard decisions of the rows last checked.
    pub signs: Vec<u64>,
}

impl Checker {
    /// For up to `bytes` bytes of rows at once.
    pub fn new<S: Simd>(simd: S, code: &Component, bytes: usize) -> Self {
        let columns = &code.bdd().columns[..code.n()];
        let divides = simd.carryless().is_some() && !code.has_side_check();
        Self {
            sums: (!divides).then(|| LineSums::new(columns)),
            signs: vec![0; bytes / 64],
        }
    }

    pub fn check<S: Simd>(
        &mut self,
        simd: S,
        code: &Component,
        rows: &[i8],
        syndromes: &mut [u64],
    ) {
        let (stride, division) = (rows.len() / 64 / syndromes.len(), &code.bdd().division);
        kernel!(simd, {
            let signs: &mut [[u32; 4]] = bytemuck::cast_slice_mut(&mut self.signs);
            for (signs, bytes) in signs
                .iter_mut()
                .zip(rows.as_chunks::<32>().0.as_chunks::<4>().0)
            {
                for (signs, bytes) in signs.iter_mut().zip(bytes) {
                    *signs = simd.negative(bytes);
                }
            }
            if let Some(sums) = &self.sums {
                for (syndrome, signs) in syndromes.iter_mut().zip(self.signs.chunks_exact(stride)) {
                    *syndrome = sums.of(0, bytemuck::cast_slice(signs));
                }
            } else if let Some(multiplier) = simd.carryless() {
                division.lines(
                    multiplier,
                    (&self.signs, stride, code.n()),
                    syndromes,
                    &Prefetcher::default(),
                );
            }
        });
    }
}
