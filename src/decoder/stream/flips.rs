//! A line's corrections by polarisation and direction, counted in the encoders' order, so that
//! no codeword has to be interleaved.

use std::collections::VecDeque;

use crate::code::ofec::line::ENCODERS;
use crate::simd::lanes::{AnyLanes, dispatch_lanes, lane_kernel};
use crate::simd::{AnySimd, Simd, dispatch, kernel};

/// The bits that X carries, lowest first. The interleaver lays the polarisations out as a
/// chessboard on an encoder's rows of 16.
const X_BITS: u64 = 0xaaaa_5555_aaaa_5555;

/// The hard decisions of the periods that are in the window.
#[derive(Default)]
pub(super) struct Decisions {
    periods: VecDeque<Vec<u64>>,
    spare: Vec<Vec<u64>>,
}

impl Decisions {
    pub fn clear(&mut self) {
        self.spare.extend(self.periods.drain(..));
    }

    /// Takes a de-interleaved period.
    pub fn keep(&mut self, simd: AnySimd, samples: &[i8]) {
        let mut signs = self.spare.pop().unwrap_or_default();
        signs.resize(samples.len() / 64, 0);
        dispatch!(simd, simd => kernel!(simd, {
            let halves: &mut [u32] = bytemuck::cast_slice_mut(&mut signs);
            for (half, samples) in halves.iter_mut().zip(samples.as_chunks().0) {
                *half = simd.negative(samples);
            }
        }));
        self.periods.push_back(signs);
    }

    /// The oldest period's corrections in X and Y, from 0 and from 1.
    pub fn compare(
        &mut self,
        simd: AnySimd,
        lanes: Option<AnyLanes>,
        codewords: [&[u8]; ENCODERS],
    ) -> [[u32; 2]; 2] {
        let signs = self.periods.pop_front().unwrap_or_default();
        let mut counts = [[0; 2]; 2];
        for (signs, codeword) in signs.chunks(codewords[0].len() / 8).zip(codewords) {
            let counts = &mut counts;
            match lanes {
                Some(any) => {
                    dispatch_lanes!(any, it => lane_kernel!(it, count(signs, codeword, counts)))
                }
                None => dispatch!(simd, it => kernel!(it, count(signs, codeword, counts))),
            }
        }
        self.spare.push(signs);
        counts
    }
}

#[inline(always)]
fn count(signs: &[u64], codeword: &[u8], counts: &mut [[u32; 2]; 2]) {
    let mut sums = [0u64; 4];
    for (&received, &bytes) in signs.iter().zip(codeword.as_chunks().0) {
        let decoded = u64::from_be_bytes(bytes).reverse_bits();
        let (raised, cleared) = (decoded & !received, received & !decoded);
        sums[0] += u64::from((raised & X_BITS).count_ones());
        sums[1] += u64::from((cleared & X_BITS).count_ones());
        sums[2] += u64::from((raised & !X_BITS).count_ones());
        sums[3] += u64::from((cleared & !X_BITS).count_ones());
    }
    for (count, sum) in counts.as_flattened_mut().iter_mut().zip(sums) {
        *count += sum as u32;
    }
}
