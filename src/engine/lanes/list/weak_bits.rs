//! Each line's weakest bits, ranked once for a frame, and the choice of those to test.

use crate::bits::lanes::{LINES, LineMask, VECTORS, transpose_bytes};
use crate::engine::lanes::shared::grid::Grid;
use crate::engine::lanes::shared::ranking::{Candidates, RANKED};
use crate::engine::lanes::shared::spots::Spots;
use crate::engine::lanes::shared::trials::{MAX_TESTED, Tested};
use crate::engine::lanes::shared::weakest::{EMPTY, Weakest};
use crate::rules::list::WEAK_PER_LINE;
use crate::rules::{COLUMNS, Frame, ROWS};
use crate::simd::lanes::{LaneVector, Lanes, Table, constant, lane_kernel};

/// One weak bit of each line.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Rank {
    magnitudes: Table,
    positions: Table,
}

pub(super) struct WeakBits {
    /// How many bits a line tests.
    effort: usize,
    /// By axis, the weakest first.
    ranks: Box<[[Rank; WEAK_PER_LINE]; 2]>,
    /// By axis, line and position. Beyond the frame they are too large to be weak.
    magnitudes: Box<[[Table; LINES]; 2]>,
    candidates: Box<Candidates>,
    spots: Spots,
}

impl WeakBits {
    pub fn new(effort: usize) -> Self {
        let mut magnitudes: Box<[[Table; LINES]; 2]> = bytemuck::zeroed_box();
        bytemuck::bytes_of_mut(&mut *magnitudes).fill(EMPTY);
        Self {
            effort,
            ranks: bytemuck::zeroed_box(),
            magnitudes,
            candidates: bytemuck::zeroed_box(),
            spots: Spots::new(WEAK_PER_LINE * 64),
        }
    }

    pub fn load<L: Lanes>(&mut self, grid: &Grid<L>, frame: &Frame) {
        let (lanes, extent, n) = (grid.lanes, grid.extent, grid.extent.n());
        let (samples, mut padded): (&[u8], _) = (bytemuck::cast_slice(frame.samples), [0; LINES]);
        let [rows, columns] = &mut *self.magnitudes;
        lane_kernel!(lanes, {
            for (row, magnitudes) in rows[..n].iter_mut().enumerate() {
                let rest = &samples[row * n..];
                let whole = rest.first_chunk::<LINES>().unwrap_or_else(|| {
                    padded[..n].copy_from_slice(&rest[..n]);
                    &padded
                });
                for (vector, magnitudes) in magnitudes.iter_mut().enumerate() {
                    let sizes = lanes.magnitude(lanes.read(&whole[64 * vector..]));
                    *magnitudes = lanes
                        .splat(EMPTY)
                        .replace(extent.lines[vector], sizes)
                        .bytes();
                }
            }
        });
        transpose_bytes(lanes, extent, rows, columns);
        for axis in [ROWS, COLUMNS] {
            (0..n.div_ceil(RANKED))
                .for_each(|batch| self.rank(grid, axis, batch, frame.levels.erasure_level));
        }
    }

    fn rank<L: Lanes>(&mut self, grid: &Grid<L>, axis: usize, batch: usize, level: u8) {
        let (lanes, candidates) = (grid.lanes, &mut *self.candidates);
        let (magnitudes, ranks) = (
            &self.magnitudes[axis].as_chunks::<RANKED>().0[batch],
            &mut self.ranks[axis],
        );
        lane_kernel!(lanes, {
            candidates.mark_all(lanes, magnitudes, level);
            let mut steps = grid.ahead.take(WEAK_PER_LINE);
            let apart = lanes.load(constant!(|lane| lane % RANKED * 2 + lane / RANKED));
            for (rank, keys) in ranks
                .iter_mut()
                .zip(candidates.rank(lanes, magnitudes, level))
            {
                let [positions, sizes]: [[u8; RANKED]; 2] =
                    bytemuck::cast(apart.pick(keys).bytes());
                bytemuck::cast_slice_mut(&mut rank.positions)[batch] = positions;
                bytemuck::cast_slice_mut(&mut rank.magnitudes)[batch] = sizes;
                steps.step();
            }
        });
    }

    /// For the dirty lines of `vector`, the weakest bits among those that are marked in `open`.
    pub fn choose<L: Lanes>(
        &self,
        grid: &Grid<L>,
        axis: usize,
        vector: usize,
        open: &Table,
        tested: &mut Tested,
    ) {
        let (lanes, vector) = (grid.lanes, vector % VECTORS);
        lane_kernel!(lanes, {
            let (mut wanting, last) = (grid.cells.sides[axis].dirty[vector], self.effort - 1);
            let [mut positions, mut magnitudes] = [[lanes.splat(0); MAX_TESTED]; 2];
            let mut used = [0; MAX_TESTED];
            for rank in &self.ranks[axis] {
                let (magnitude, position) = (
                    lanes.load(&rank.magnitudes[vector]),
                    lanes.load(&rank.positions[vector]),
                );
                wanting &= magnitude.below(lanes.splat(EMPTY));
                if wanting == 0 {
                    break;
                }
                let mut unplaced = wanting & lanes.look_up(open, position).signs();
                for slot in 0..MAX_TESTED {
                    let here = unplaced & !used[slot];
                    positions[slot] = positions[slot].replace(here, position);
                    magnitudes[slot] = magnitudes[slot].replace(here, magnitude);
                    (used[slot], unplaced) = (used[slot] | here, unplaced ^ here);
                }
                wanting &= !used[last];
            }
            for slot in 0..MAX_TESTED {
                (tested.positions[slot], tested.magnitudes[slot]) =
                    (positions[slot].bytes(), magnitudes[slot].bytes());
            }
            tested.used = used;
        });
    }

    /// As [`Self::choose`], but among all bits at the few `open` positions.
    pub fn choose_in_endgame<L: Lanes>(
        &mut self,
        grid: &Grid<L>,
        axis: usize,
        frame: &Frame,
        vector: usize,
        open: &LineMask,
        tested: &mut Tested,
    ) {
        let (lanes, dirty) = (grid.lanes, grid.cells.sides[axis].dirty[vector]);
        let (mut positions, mut count) = ([0; WEAK_PER_LINE], 0);
        for (word, mut rest) in open.iter().copied().enumerate() {
            while rest != 0 {
                positions[count] = (64 * word) as u8 + rest.trailing_zeros() as u8;
                (rest, count) = (rest & (rest - 1), count + 1);
            }
        }
        lane_kernel!(lanes, {
            self.spots.clear();
            for &position in &positions[..count] {
                self.spots.push(lanes, vector, dirty, lanes.splat(position));
            }
            self.spots.read_samples(lanes, frame, grid.extent.n(), axis);
            let (mut weakest, mut at) = (Weakest::<_, MAX_TESTED>::new(lanes), 0);
            for &position in &positions[..count] {
                let magnitudes = lanes.magnitude(self.spots.values.next(lanes, &mut at, dirty));
                weakest.offer(magnitudes, lanes.splat(position));
            }
            for slot in 0..MAX_TESTED {
                tested.used[slot] = if slot < count.min(self.effort) {
                    dirty
                } else {
                    0
                };
                tested.positions[slot] = weakest.positions[slot].bytes();
                tested.magnitudes[slot] = weakest.keys[slot].keep(tested.used[slot]).bytes();
            }
        });
    }
}
