//! The shape of the interleavers.
//!
//! Of a tile, as [`squares_of`] defines it: half h = 0, 1 of a
//! cell is four *subsets*, each with samples k = 0 … 7 of a square of either interleaver. Row r of
//! a square takes them from column r + 2k + h to place r + k + 8h, both modulo 16. So a tile is
//! sheared across its columns, and each row is then a shuffle of two halves.

use bytemuck::{cast_slice, cast_slice_mut};

use crate::code::ofec::GROUPS;
use crate::code::ofec::line::{PERIOD_STEPS, squares_of};
use crate::simd::{Prefetcher, prefetch};

/// A cell's two halves.
type Cell = [[u8; 64]; 2];
type Group = [[Cell; PERIOD_STEPS]; 16];
pub(super) type Square = [[u8; 16]; 16];

/// The cells of one rank in a group.
#[derive(Clone, Copy)]
pub(super) struct Tile<'a> {
    group: &'a Group,
    rank: usize,
    /// Where its squares go, by subset and then by interleaver.
    pub squares: [usize; 8],
}

impl Tile<'_> {
    /// The half that has sample 0 of row `row`.
    #[inline(always)]
    pub fn half(&self, row: usize, half: usize) -> &[u8; 64] {
        &self.group[(row + half) % 16][self.rank][half]
    }
}

#[inline(always)]
pub(super) fn for_each_tile(
    period: &[i8],
    out: &mut [i8],
    mut visit: impl FnMut(Tile, &mut [Square]),
) {
    let (cells, out): (&[Cell], &mut [Square]) = (cast_slice(period), cast_slice_mut(out));
    let groups: &[Group] = cells.as_chunks().0.as_chunks().0;
    for (number, group) in groups.iter().enumerate() {
        // Both sides go in strides that the hardware does not follow.
        let next = groups.get(number + 1).unwrap_or(group);
        let ahead = Prefetcher::by_lines(cast_slice(next.as_flattened()));
        for rank in 0..PERIOD_STEPS {
            let (mut steps, wraps) = (ahead.take(32), rank + 1 == PERIOD_STEPS);
            (0..32).for_each(|_| steps.step());
            let following = (number + usize::from(wraps)) % GROUPS;
            for square in squares_of(following, (rank + 1) % PERIOD_STEPS) {
                prefetch(&out[square]);
            }
            let squares = squares_of(number, rank);
            visit(
                Tile {
                    group,
                    rank,
                    squares,
                },
                out,
            );
        }
    }
}

/// Where an interleaver's sample k lies among the 16 of a subset, if they take turns of `turn`.
pub(super) const fn place(turn: usize, interleaver: usize, k: usize) -> usize {
    k / turn * 2 * turn + interleaver * turn + k % turn
}

/// For each bit of k: the samples that have it, as a mask of 64.
pub(super) const fn shear_masks(turn: usize) -> [u64; 3] {
    let third = if turn == 8 { 0xf0f0 } else { 0xff00 };
    [
        0xaaaa * EACH_SUBSET,
        0xcccc * EACH_SUBSET,
        third * EACH_SUBSET,
    ]
}

const EACH_SUBSET: u64 = 0x0001_0001_0001_0001;

/// Sample k of each vector comes from the one k further on, in a circle. `blend` takes from its
/// second vector the samples whose k has a bit.
#[inline(always)]
pub(super) fn shear<V: Copy>(mut vectors: [V; 8], blend: impl Fn(usize, V, V) -> V) -> [V; 8] {
    for bit in 0..3 {
        let before = vectors;
        for (index, vector) in vectors.iter_mut().enumerate() {
            *vector = blend(bit, before[index], before[(index + (1 << bit)) % 8]);
        }
    }
    vectors
}
