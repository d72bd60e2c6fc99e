//! `drsd-list`: each line tries every fill of its weakest erased bits.

mod costs;
mod weak_bits;

use super::shared::grid::{Grid, Results};
use super::shared::judge::{Case, Erased, Judge};
use super::shared::trials::{Tested, Trials};
use crate::bits::lanes::{LineMask, VECTORS};
use crate::rules::list::is_endgame;
use crate::rules::ranking::magnitude;
use crate::rules::{COLUMNS, Frame, FrameDecoder, HardBits, ROWS, Rules, State};
use crate::simd::lanes::{Bytes, LaneVector, Lanes, lane_kernel};
use costs::{Costs, Prices};
use weak_bits::WeakBits;

pub(super) struct List<L> {
    rules: Rules,
    grid: Grid<L>,
    weak_bits: WeakBits,
    trials: Trials,
    costs: Costs,
    judge: Box<Judge>,
    /// By vector, with the pattern of each line's result.
    tested: Box<[(Tested, Bytes); VECTORS]>,
    results: Box<Results>,
}

impl<L: Lanes> List<L> {
    pub fn new(rules: &Rules, lanes: L) -> Self {
        let (t, effort) = (rules.code.t(), rules.effort());
        let grid = Grid::new(&rules.code, lanes);
        let trials = Trials::new(&grid.code, effort);
        Self {
            rules: rules.clone(),
            weak_bits: WeakBits::new(effort),
            costs: Costs::new(effort, rules.has_signed_costs(), t * trials.capacity()),
            judge: bytemuck::zeroed_box(),
            tested: bytemuck::zeroed_box(),
            results: bytemuck::zeroed_box(),
            grid,
            trials,
        }
    }

    /// Lists the tested bits that the results of the `accepted` lines invert, and counts them.
    fn list_inverted(&mut self, accepted: LineMask) -> usize {
        let (lanes, grid) = (self.grid.lanes, &mut self.grid);
        lane_kernel!(lanes, {
            let (flips, mut len) = (&mut grid.cells.flips, 0);
            for (vector, (tested, pattern)) in
                self.tested[..grid.extent.vectors()].iter().enumerate()
            {
                let pattern = lanes.load(pattern).keep(accepted[vector]);
                for (slot, positions) in tested.positions[..self.rules.effort()].iter().enumerate()
                {
                    let inverted = pattern.meets(lanes.splat(1 << slot));
                    flips.push(lanes, &mut len, vector, inverted, lanes.load(positions));
                }
            }
            len
        })
    }
}

impl<L: Lanes> FrameDecoder for List<L> {
    fn start(&mut self, frame: &Frame) {
        self.grid.load(frame, None);
        self.grid.survey(ROWS);
        self.grid.survey(COLUMNS);
        self.weak_bits.load(&self.grid, frame);
        self.judge.scores.start(self.grid.lanes, frame);
    }

    fn step(&mut self, frame: &Frame, half: u32) {
        let (grid, axis) = (&self.grid, half as usize % 2);
        let (lanes, side, open) = (
            grid.lanes,
            &grid.cells.sides[axis],
            grid.cells.sides[1 - axis].dirty,
        );
        let count = open.iter().map(|word| word.count_ones() as usize).sum();
        let endgame = is_endgame(count, grid.extent.n());
        let erased = Erased {
            level: if endgame {
                u8::MAX
            } else {
                frame.levels.erasure_level
            },
            lines: &[u64::MAX; VECTORS],
            positions: &open,
        };
        let entries = lane_kernel!(lanes, {
            let mut entries = [Bytes::ZERO; VECTORS];
            for (entries, open) in entries.iter_mut().zip(open) {
                *entries = lanes.spread(open).bytes();
            }
            entries
        });
        let prices = Prices {
            frame,
            open: &entries,
            limit: self
                .rules
                .cost_limit(half, &frame.levels)
                .filter(|_| !endgame),
        };
        for (vector, ((tested, pattern), best)) in
            self.tested.iter_mut().zip(&mut *self.results).enumerate()
        {
            if side.dirty[vector] == 0 {
                best.keep(0);
                continue;
            }
            if endgame {
                self.weak_bits
                    .choose_in_endgame(grid, axis, frame, vector, &open, tested);
            } else {
                self.weak_bits
                    .choose(grid, axis, vector, prices.open, tested);
            }
            let words = (&side.syndromes[vector], side.dirty[vector]);
            self.trials.decode(lanes, &grid.code, words, tested);
            *pattern =
                self.costs
                    .cheapest(grid, axis, vector, (&self.trials, tested), &prices, best);
        }
        let (results, threshold) = (&*self.results, self.rules.anchor_threshold(half));
        if threshold.is_some() {
            let case = Case {
                frame,
                results,
                rivals: None,
                erased,
                threshold,
            };
            self.judge.decide(&mut self.grid, axis, &case);
            let listed = self.list_inverted(self.judge.verdicts.accepted);
            self.grid.accept(axis, &[], listed);
        } else {
            let listed = self.list_inverted(results.each_ref().map(|found| found.decoded));
            self.grid.accept(axis, &*self.results, listed);
        }
        self.grid.survey(1 - axis);
    }

    fn hard_bits(&mut self) -> &mut dyn HardBits {
        &mut self.grid
    }

    fn state(&mut self, frame: &Frame) -> State {
        let is_weak = |&sample| u8::from(magnitude(sample) <= frame.levels.erasure_level);
        State {
            bits: self.grid.bits(),
            erasures: frame.samples.iter().map(is_weak).collect(),
            scores: self.judge.scores.bytes(frame),
        }
    }
}
