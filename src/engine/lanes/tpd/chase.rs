//! Chase decoding of 64 lines: their candidates, and each line's best.

use super::Soft;
use crate::bits::lanes::{LINES, VECTORS};
use crate::engine::lanes::shared::grid::Grid;
use crate::engine::lanes::shared::spots::{Major, Spots};
use crate::engine::lanes::shared::trials::{MAX_TESTED, Tested, Trials};
use crate::engine::lanes::shared::weakest::Weakest;
use crate::engine::lanes::shared::{bdd::Found, bdd::LaneCode, wide::Wide};
use crate::rules::comparison::{RANK_LIMIT, WEAKEST};
use crate::simd::lanes::{Bytes, LaneVector, Lanes, lane_kernel};

const _: () = assert!(WEAKEST == MAX_TESTED);

/// A codeword for each line, by how it differs from the hard decisions.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Candidate {
    /// Bit `j` is set where it flips tested bit `j`.
    pub pattern: Bytes,
    /// The other bits that it flips.
    pub others: Found,
    /// Their soft values.
    pub values: [Bytes; 4],
    /// The summed magnitudes of all that it flips.
    pub metric: [Bytes; 2],
}

pub(super) struct Chase {
    /// How many bits a line tests.
    pub effort: usize,
    /// Slots beyond the effort are filled too, but unused.
    pub tested: Box<Tested>,
    /// Their soft values.
    pub values: Box<[Bytes; WEAKEST]>,
    pub candidates: Vec<Candidate>,
    pub best: Box<Candidate>,
    trials: Trials,
    spots: Spots,
}

impl Chase {
    pub fn new(code: &LaneCode, effort: usize) -> Self {
        let trials = Trials::new(code, effort);
        Self {
            effort,
            tested: bytemuck::zeroed_box(),
            values: bytemuck::zeroed_box(),
            candidates: bytemuck::zeroed_vec(trials.capacity()),
            best: bytemuck::zeroed_box(),
            spots: Spots::new(64 * (code.t() * trials.capacity()).max(WEAKEST)),
            trials,
        }
    }

    pub fn decode<L: Lanes>(
        &mut self,
        (grid, axis): (&Grid<L>, usize),
        soft: &Soft,
        vector: usize,
    ) {
        self.rank(grid, soft, vector % VECTORS);
        let words = (
            &grid.sides[axis].syndromes[vector],
            grid.extent.lines[vector],
        );
        self.trials
            .decode(grid.lanes, &grid.code, words, &self.tested);
        self.list_candidates(grid, soft, vector);
        self.pick_best(grid);
    }

    fn rank<L: Lanes>(&mut self, grid: &Grid<L>, soft: &Soft, vector: usize) {
        let (lanes, lines) = (grid.lanes, grid.extent.lines[vector]);
        lane_kernel!(lanes, {
            let (mut weakest, mut position) = (Weakest::<_, WEAKEST>::new(lanes), lanes.splat(0));
            for values in &soft[..grid.extent.n()] {
                weakest.offer(
                    lanes
                        .load(&values[vector])
                        .abs()
                        .min(lanes.splat(RANK_LIMIT)),
                    position,
                );
                position = position.add(lanes.splat(1));
            }
            self.spots.clear();
            for (slot, &positions) in weakest.positions.iter().enumerate() {
                self.tested.positions[slot] = positions.bytes();
                self.tested.used[slot] = if slot < self.effort { lines } else { 0 };
                self.spots.push(lanes, vector, lines, positions);
            }
            self.spots
                .read(lanes, bytemuck::bytes_of(soft), Major::Position, LINES);
            let mut at = 0;
            for (values, magnitudes) in self.values.iter_mut().zip(&mut self.tested.magnitudes) {
                let read = self.spots.values.next(lanes, &mut at, lines);
                (*values, *magnitudes) = (read.bytes(), lanes.magnitude(read).bytes());
            }
        });
    }

    fn list_candidates<L: Lanes>(&mut self, grid: &Grid<L>, soft: &Soft, vector: usize) {
        let lanes = grid.lanes;
        lane_kernel!(lanes, {
            let t = grid.code.t();
            self.spots.clear();
            for (candidate, (pattern, found)) in self.candidates.iter_mut().zip(self.trials.iter())
            {
                let mut pattern = lanes.load(pattern);
                candidate.others = *found;
                // A correction of a tested bit belongs to the pattern.
                for (positions, used) in found.positions[..t].iter().zip(&mut candidate.others.used)
                {
                    for (slot, tested) in self.tested.positions[..self.effort].iter().enumerate() {
                        let same = *used & lanes.load(positions).equals(lanes.load(tested));
                        (pattern, *used) =
                            (pattern ^ lanes.splat(1 << slot).keep(same), *used ^ same);
                    }
                }
                candidate.pattern = pattern.bytes();
                self.spots.push_found(lanes, vector, &candidate.others, t);
            }
            self.spots
                .read(lanes, bytemuck::bytes_of(soft), Major::Position, LINES);
        });
    }

    /// The least metric wins, and then the least pattern.
    fn pick_best<L: Lanes>(&mut self, grid: &Grid<L>) {
        let (lanes, best) = (grid.lanes, &mut *self.best);
        lane_kernel!(lanes, {
            let (mut least, mut pattern, mut at) =
                (Wide::splat(lanes, u16::MAX), lanes.splat(0), 0);
            best.others.keep(0);
            for candidate in &mut self.candidates {
                let own = lanes.load(&candidate.pattern);
                let mut metric =
                    self.tested
                        .add_inverted(lanes, Wide::splat(lanes, 0), own, self.effort);
                for (values, &used) in candidate.values[..grid.code.t()]
                    .iter_mut()
                    .zip(&candidate.others.used)
                {
                    let read = self.spots.values.next(lanes, &mut at, used);
                    (*values, metric) = (read.bytes(), metric.add(lanes.magnitude(read)));
                }
                candidate.metric = metric.bytes();
                let better = candidate.others.decoded
                    & (metric.below(least) | metric.equals(least) & own.below(pattern));
                (least, pattern) = (least.replace(better, metric), pattern.replace(better, own));
                best.others.replace(lanes, better, &candidate.others);
                for (best, values) in best.values[..grid.code.t()]
                    .iter_mut()
                    .zip(&candidate.values)
                {
                    *best = lanes.load(best).replace(better, lanes.load(values)).bytes();
                }
            }
            (best.pattern, best.metric) = (pattern.bytes(), least.bytes());
        });
    }
}
