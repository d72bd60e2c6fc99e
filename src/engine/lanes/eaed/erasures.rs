//! A frame's erasures. No plane of them changes: a weak bit is erased while both its lines are live.

use crate::bits::lanes::{LanePlane, LineMask, VECTORS, by_group, transpose_plane};
use crate::engine::lanes::shared::grid::Grid;
use crate::engine::lanes::shared::syndromes::{Sum, Syndromes, with_constant_t};
use crate::rules::{COLUMNS, Frame, ROWS};
use crate::simd::lanes::{Bytes, LaneVector, Lanes, lane_kernel};

/// What a half-iteration filled. The crossing lines' survey puts it into their plane.
#[derive(Clone, Copy, Default)]
pub(super) struct Filled {
    /// The accepted lines that had erasures.
    pub lines: LineMask,
    /// Those of them that took the complement of the pattern.
    pub complemented: LineMask,
    pub pattern: LineMask,
}

/// The erasures of 64 lines.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Totals {
    pub counts: Bytes,
    /// What flipping those under the pattern would add to the syndromes.
    pub patterned: Syndromes,
    /// What flipping all would add.
    pub all: Syndromes,
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Erasures {
    weak: [LanePlane; 2],
    /// By axis: the lines that had erasures at their last survey, and were not accepted since.
    pub live: [LineMask; 2],
    /// By vector, of the last survey. They count only for live lines.
    pub totals: [Totals; VECTORS],
}

impl Erasures {
    /// Takes a frame into `grid`, and its weak bits into `self`.
    pub fn load<L: Lanes>(&mut self, grid: &mut Grid<L>, frame: &Frame) {
        let [rows, columns] = &mut self.weak;
        grid.load(frame, Some(columns));
        transpose_plane(grid.lanes, grid.extent, columns, rows);
        self.live = [grid.extent.lines; 2];
    }

    /// Takes in what the crossing lines `filled`, and sums the syndromes and the erasures of all
    /// lines of `axis`. A line with erasures counts as dirty.
    pub fn survey<L: Lanes>(
        &mut self,
        grid: &mut Grid<L>,
        axis: usize,
        filled: &Filled,
        pattern: &LineMask,
    ) {
        if self.live[axis] == [0; VECTORS] {
            return grid.survey(axis);
        }
        with_constant_t!(grid.code.t(), T => self.sum::<L, T>(grid, axis, filled, pattern))
    }

    fn sum<L: Lanes, const T: usize>(
        &mut self,
        grid: &mut Grid<L>,
        axis: usize,
        filled: &Filled,
        pattern: &LineMask,
    ) {
        let (lanes, extent, has_parity) = (grid.lanes, grid.extent, grid.code.has_parity());
        lane_kernel!(lanes, {
            let (accepted, complemented) =
                (by_group(&filled.lines), by_group(&filled.complemented));
            let (crossing, pattern) = (by_group(&self.live[1 - axis]), by_group(pattern));
            for vector in 0..extent.vectors() {
                let live = self.live[axis][vector];
                if live == 0 {
                    grid.survey_vector(axis, vector);
                    continue;
                }
                let (side, weak) = (&mut grid.sides[axis], &self.weak[axis]);
                let (alive, last_pattern) =
                    (lanes.spread(live), lanes.spread(filled.pattern[vector]));
                let [mut hard, mut patterned, mut all] = [Sum::<L, T>::new(lanes); 3];
                let (mut counts, mut steps) = (lanes.splat(0), grid.ahead.take(extent.groups()));
                for (pair, checks) in grid.code.checks[..extent.groups()]
                    .as_chunks()
                    .0
                    .iter()
                    .enumerate()
                {
                    let [mut bits, mut erased, mut under] = [[alive; 2]; 3];
                    for (index, group) in [2 * pair, 2 * pair + 1].into_iter().enumerate() {
                        let weak = lanes.load(&weak[group][vector]) & alive;
                        let fills = (last_pattern & lanes.splat_word(accepted[group]))
                            ^ lanes.splat_word(complemented[group]);
                        bits[index] = lanes.load(&side.plane[group][vector]) ^ (weak & fills);
                        side.plane[group][vector] = bits[index].bytes();
                        erased[index] = weak & lanes.splat_word(crossing[group]);
                        under[index] = erased[index] & lanes.splat_word(pattern[group]);
                        counts = counts.saturating_add(erased[index].count_ones());
                        steps.step();
                    }
                    hard.add(bits, checks);
                    patterned.add(under, checks);
                    all.add(erased, checks);
                }
                side.set_sums(lanes, vector, hard.finish(has_parity));
                self.live[axis][vector] = counts.nonzero();
                side.dirty[vector] |= counts.nonzero();
                self.totals[vector] = Totals {
                    counts: counts.bytes(),
                    patterned: patterned.finish(has_parity),
                    all: all.finish(has_parity),
                };
            }
        });
    }

    /// Row-major, a byte per bit.
    pub fn bytes<L: Lanes>(&self, grid: &Grid<L>) -> Vec<u8> {
        let (n, mut erased) = (grid.extent.n(), grid.extent.to_bytes(&self.weak[COLUMNS]));
        let is_live =
            |axis: usize, line: usize| (self.live[axis][line / 64] >> (line % 64) & 1) as u8;
        for (cell, erased) in erased.iter_mut().enumerate() {
            *erased &= is_live(ROWS, cell / n) & is_live(COLUMNS, cell % n);
        }
        erased
    }
}
