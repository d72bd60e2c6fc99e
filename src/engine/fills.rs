//! The two trials of a line with erasures: a random fill, and its complement.

use super::choice::{LINE_BITS, Winners};
use super::erasures::Erasures;
use super::grid::Grid;
use crate::bits::byte_per_bit;
use crate::code::bdd::{POSITIONS, TAG_SHIFT};
use crate::rules::random::Patterns;
use crate::simd::{Simd, kernel};

#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Fills {
    /// By line: the syndromes of its erasures where the pattern is 0, and where it is 1.
    sums: [[u64; 2]; POSITIONS],
    /// By position.
    pattern: [u8; POSITIONS],
    /// By line: 1 if it is an erasure-free codeword.
    pub clean: [u8; POSITIONS],
    /// By line: 1 more than the fill that was accepted, or 0.
    verdicts: [u8; POSITIONS],
}

impl Fills {
    /// Draws the pattern, and sums each line's erasures under it.
    pub fn sum<S: Simd, const AXIS: usize, const NARROW: bool>(
        &mut self,
        grid: &Grid<S>,
        erasures: &Erasures,
        patterns: Patterns,
    ) {
        kernel!(grid.simd, {
            let (Self { pattern, sums, .. }, checks) = (self, &grid.code.bdd().columns);
            for (word, bits) in pattern.as_chunks_mut().0[..grid.n().div_ceil(64)]
                .iter_mut()
                .enumerate()
            {
                *bits = byte_per_bit(patterns.word(0, word));
            }
            sums[..grid.n()].fill([0; 2]);
            for cell in erasures.cells() {
                let (line, position) = cell.along::<AXIS, NARROW>();
                sums[line][usize::from(pattern[position] % 2)] ^= checks[position];
            }
        });
    }

    /// Writes two trials for each line with fewer than d erasures, or one if it has none but is
    /// no codeword, and counts them.
    pub fn trials<S: Simd>(
        &mut self,
        grid: &Grid<S>,
        axis: usize,
        erasures: &Erasures,
        trials: &mut [u64],
    ) -> usize {
        let simd = grid.simd;
        kernel!(simd, {
            let (trials, distance, mut len) = (trials, grid.code.distance() as i16, 0);
            for group in 0..grid.n().div_ceil(64) {
                let counts = &erasures.counts[axis].as_chunks::<64>().0[group];
                let syndromes = &grid.syndromes[axis].as_chunks::<64>().0[group];
                let sums = &self.sums.as_chunks::<64>().0[group];
                let erased = !simd.below(counts, 1);
                let dirty = grid.dirty_group(axis, group) | erased;
                self.clean.as_chunks_mut().0[group] = byte_per_bit(!dirty);
                let mut tried = dirty & simd.below(counts, distance);
                while tried != 0 {
                    let index = tried.trailing_zeros() as usize;
                    let plain = syndromes[index] | ((64 * group + index) as u64) << TAG_SHIFT;
                    let [zeros, ones] = sums[index];
                    trials[len + 1] = plain ^ zeros ^ 1 << (TAG_SHIFT + LINE_BITS);
                    trials[len] = plain ^ ones;
                    len += 1 + (erased >> index & 1) as usize;
                    tried &= tried - 1;
                }
            }
            len
        })
    }

    /// Makes each accepted line the codeword that it chose.
    pub fn apply<S: Simd, const AXIS: usize, const NARROW: bool, const T: usize>(
        &mut self,
        grid: &mut Grid<S>,
        erasures: &mut Erasures,
        accepted: &Winners<T, NARROW>,
    ) {
        self.verdicts[..grid.n()].fill(0);
        kernel!(grid.simd, {
            let (mut lines, verdicts) = (grid.sweep::<AXIS, NARROW>(), &mut self.verdicts);
            for winner in accepted.iter() {
                lines.correct(winner.line(), winner.positions());
                verdicts[winner.line()] = winner.fill() + 1;
            }
        });
        erasures.resolve::<S, AXIS, NARROW>(grid, &self.verdicts, &self.pattern);
    }
}
