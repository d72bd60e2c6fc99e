//! The two trials of a line with erasures: a random fill, and its complement.

use crate::bits::byte_per_bit;
use crate::component::bdd::{Corrections, POSITIONS};
use crate::component::pair_table::PairTable;
use crate::component::trial::TAG_SHIFT;
use crate::engine::sparse::shared::choice::{Rejected, fill_of, for_each_accepted, line_of};
use crate::engine::sparse::shared::erasures::Erasures;
use crate::engine::sparse::shared::grid::Grid;
use crate::engine::sparse::shared::sweep::{LINE_BITS, along};
use crate::engine::sparse::shared::table_winners::Pairs;
use crate::rules::random::Pattern;
use crate::simd::{Block, Simd, kernel};

#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(crate) struct Fills {
    /// By line: what flipping its erasures where the pattern is 1 would do to its syndrome.
    sums: [u64; POSITIONS],
    /// By position: what an erasure adds to that.
    terms: [u64; POSITIONS],
    /// By position.
    pattern: [u8; POSITIONS],
    /// By line: 1 if it is an erasure-free codeword.
    pub clean: [u8; POSITIONS],
    /// By axis and line: 1 if it has erasures.
    pub marks: [[u8; POSITIONS]; 2],
    /// By line: the fill that was accepted.
    chosen: [u8; POSITIONS],
}

impl Fills {
    /// Draws the pattern, and sums each line's erasures under it.
    pub fn sum<S: Simd, const AXIS: usize, const NARROW: bool>(
        &mut self,
        grid: &Grid<S>,
        erasures: &Erasures,
        random: Pattern,
    ) {
        kernel!(grid.simd, {
            let (
                Self {
                    pattern,
                    sums,
                    terms,
                    ..
                },
                checks,
            ) = (self, &grid.code.bdd().columns);
            for (word, bits) in pattern.as_chunks_mut().0[..grid.n().div_ceil(64)]
                .iter_mut()
                .enumerate()
            {
                *bits = byte_per_bit(random.word(word));
            }
            let padded = grid.n().next_multiple_of(64);
            for ((term, check), &bit) in terms[..padded].iter_mut().zip(checks).zip(&*pattern) {
                *term = check & u64::from(bit).wrapping_neg();
            }
            sums[..padded].fill(0);
            for cell in erasures.cells() {
                let (line, position) = along::<AXIS, NARROW>(cell);
                sums[line] ^= terms[position];
            }
        });
    }

    /// Notes which of 64 lines are clean or have erasures, and returns those to decode: the
    /// others with fewer than d erasures. The second word is those with erasures.
    #[inline(always)]
    fn survey<S: Simd>(
        clean: &mut [u8; POSITIONS],
        marks: &mut [[u8; POSITIONS]; 2],
        grid: &Grid<S>,
        erasures: &Erasures,
        (axis, group): (usize, usize),
    ) -> [u64; 2] {
        let [own, crossing] = [axis, 1 - axis].map(
            #[inline(always)]
            |axis| &erasures.lines.counts[axis].as_chunks().0[group],
        );
        let erased = !grid.simd.below(own, 1);
        let dirty = grid.dirty_group(axis, group) | erased;
        clean.as_chunks_mut().0[group] = byte_per_bit(!dirty);
        marks[axis].as_chunks_mut().0[group] = byte_per_bit(erased);
        marks[1 - axis].as_chunks_mut().0[group] = byte_per_bit(!grid.simd.below(crossing, 1));
        [
            dirty & grid.simd.below(own, grid.code.distance() as i16),
            erased,
        ]
    }

    /// Looks up both fills of each line to decode.
    pub fn look_up<S: Simd>(
        &mut self,
        grid: &Grid<S>,
        axis: usize,
        erasures: &Erasures,
        table: &PairTable,
        pairs: &mut Pairs,
    ) {
        kernel!(grid.simd, {
            let (
                Self {
                    sums, clean, marks, ..
                },
                pairs,
            ) = (self, pairs);
            let (syndromes, complements) = (&grid.syndromes[axis], &erasures.lines.syndromes[axis]);
            pairs.look_up(
                grid,
                table,
                #[inline(always)]
                |group| Self::survey(clean, marks, grid, erasures, (axis, group))[0],
                #[inline(always)]
                |line| {
                    [
                        syndromes[line] ^ sums[line],
                        syndromes[line] ^ sums[line] ^ complements[line],
                    ]
                },
            );
        });
    }

    /// Writes two trials for each line to decode, or one if it has no erasures, and counts them.
    pub fn trials<S: Simd>(
        &mut self,
        grid: &Grid<S>,
        axis: usize,
        erasures: &Erasures,
        trials: &mut [u64],
    ) -> usize {
        kernel!(grid.simd, {
            let (
                Self {
                    sums, clean, marks, ..
                },
                trials,
                mut len,
            ) = (self, trials, 0);
            let (syndromes, complements) = (&grid.syndromes[axis], &erasures.lines.syndromes[axis]);
            for group in 0..grid.n().div_ceil(64).min(POSITIONS / 64) {
                let [mut lines, erased] = Self::survey(clean, marks, grid, erasures, (axis, group));
                let mut steps = grid.ahead.take(lines.count_ones() as usize);
                while lines != 0 {
                    let line = 64 * group + lines.trailing_zeros() as usize;
                    let first = syndromes[line] ^ sums[line] ^ (line as u64) << TAG_SHIFT;
                    trials[len + 1] = first ^ complements[line] ^ 1 << (TAG_SHIFT + LINE_BITS);
                    trials[len] = first;
                    len += 1 + (erased >> (line % 64) & 1) as usize;
                    lines &= lines - 1;
                    steps.step();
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
        (winners, rejected): (&Corrections, &Rejected),
    ) {
        let (simd, mut marks) = (grid.simd, [Block::default(); 4]);
        kernel!(simd, {
            let (mut lines, totals, chosen) = (
                grid.sweep::<AXIS, NARROW>(),
                &mut *erasures.lines,
                &mut self.chosen,
            );
            let marks: &mut [u64; 16] = bytemuck::cast_mut(&mut marks);
            let winners = winners.view::<T>();
            for_each_accepted(
                simd,
                rejected,
                winners.tags.len(),
                #[inline(always)]
                |winner| {
                    let line = line_of::<NARROW>(winners.tags[winner]);
                    lines.correct(line, winners.positions(winner));
                    (totals.counts[AXIS][line], totals.syndromes[AXIS][line]) = (0, 0);
                    chosen[line] = fill_of(winners.tags[winner]);
                    marks[line / 64] |= 1 << (line % 64);
                },
            );
        });
        let marks = &marks[..grid.n().div_ceil(256)];
        erasures.resolve::<S, AXIS, NARROW>(grid, marks, &self.chosen, &self.pattern);
    }
}
