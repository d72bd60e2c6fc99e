//! The two trials of a line with erasures, and the choice between their results.

use super::erasures::Totals;
use crate::bits::lanes::{LINES, LineMask, VECTORS};
use crate::engine::lanes::shared::bdd::Found;
use crate::engine::lanes::shared::grid::{Grid, Results};
use crate::engine::lanes::shared::scores::Erased;
use crate::engine::lanes::shared::spots::Spots;
use crate::engine::lanes::shared::syndromes::Syndromes;
use crate::rules::Frame;
use crate::simd::lanes::{LaneVector, Lanes, lane_kernel};

pub(super) struct Fills {
    /// The code's design distance.
    distance: u8,
    /// By fill and vector.
    trials: Box<[[Syndromes; VECTORS]; 2]>,
    /// The results of the complement.
    seconds: Box<Results>,
    spots: Spots,
}

impl Fills {
    pub fn new(t: usize, distance: usize) -> Self {
        Self {
            distance: distance as u8,
            trials: bytemuck::zeroed_box(),
            seconds: bytemuck::zeroed_box(),
            spots: Spots::new(2 * t * LINES),
        }
    }

    /// Finds each dirty line's result, and returns the lines that take the complement.
    pub fn decode<L: Lanes>(
        &mut self,
        (grid, axis): (&Grid<L>, usize),
        frame: &Frame,
        (totals, erased): (&[Totals; VECTORS], &Erased),
        results: &mut Results,
    ) -> LineMask {
        let (lanes, vectors, side) = (grid.lanes, grid.extent.vectors(), &grid.sides[axis]);
        let (mut complemented, mut contested) = ([0; VECTORS], [0; VECTORS]);
        if erased.lines == [0; VECTORS] {
            grid.code.decode(lanes, &side.syndromes[..vectors], results);
            return complemented;
        }
        lane_kernel!(lanes, {
            for (vector, totals) in totals[..vectors].iter().enumerate() {
                let mut trial = side.syndromes[vector];
                trial.add(lanes, erased.lines[vector], &totals.patterned);
                self.trials[0][vector] = trial;
                trial.add(lanes, u64::MAX, &totals.all);
                self.trials[1][vector] = trial;
            }
            grid.code.decode(lanes, &self.trials[0][..vectors], results);
            grid.code
                .decode(lanes, &self.trials[1][..vectors], &mut *self.seconds);
            let distance = lanes.splat(self.distance);
            for vector in 0..vectors {
                let (first, second) = (&mut results[vector], &mut self.seconds[vector]);
                let mut reach = lanes
                    .load(&totals[vector].counts)
                    .keep(erased.lines[vector]);
                first.keep(reach.below(distance));
                second.keep(reach.below(distance) & erased.lines[vector]);
                // Two results that lie closer than the design distance are the same word.
                for slot in 0..grid.code.t() {
                    reach = reach
                        .sub(lanes.spread(first.used[slot]))
                        .sub(lanes.spread(second.used[slot]));
                }
                contested[vector] = first.decoded & second.decoded & !reach.below(distance);
                complemented[vector] = second.decoded & !first.decoded;
            }
            if contested != [0; VECTORS] {
                let won = self.duel((grid, axis), frame, erased, results, contested);
                (0..VECTORS).for_each(|vector| complemented[vector] |= won[vector]);
            }
            for vector in 0..vectors {
                results[vector].replace(lanes, complemented[vector], &self.seconds[vector]);
            }
        });
        complemented
    }

    /// Those of the `contested` lines whose second result has fewer flips than its first.
    fn duel<L: Lanes>(
        &mut self,
        (grid, axis): (&Grid<L>, usize),
        frame: &Frame,
        erased: &Erased,
        firsts: &Results,
        contested: LineMask,
    ) -> LineMask {
        let (lanes, vectors) = (grid.lanes, grid.extent.vectors());
        lane_kernel!(lanes, {
            self.spots.clear();
            for vector in 0..vectors {
                for Found {
                    positions, used, ..
                } in [&firsts[vector], &self.seconds[vector]]
                {
                    for slot in 0..grid.code.t() {
                        self.spots.push(
                            lanes,
                            vector,
                            used[slot] & contested[vector],
                            lanes.load(&positions[slot]),
                        );
                    }
                }
            }
            self.spots.read_samples(lanes, frame, grid.extent.n(), axis);
            let (crossing, mut at, mut won) = (erased.position_table(lanes), 0, [0; VECTORS]);
            for vector in 0..vectors {
                let mut flips = [lanes.splat(0); 2];
                for (flips, found) in flips
                    .iter_mut()
                    .zip([&firsts[vector], &self.seconds[vector]])
                {
                    for slot in 0..grid.code.t() {
                        let used = found.used[slot] & contested[vector];
                        let sizes = lanes.magnitude(self.spots.values.next(lanes, &mut at, used));
                        let entries = lanes.look_up(&crossing, lanes.load(&found.positions[slot]));
                        *flips = flips
                            .sub(lanes.spread(used & !erased.among(lanes, vector, sizes, entries)));
                    }
                }
                won[vector] = flips[1].below(flips[0]);
            }
            won
        })
    }
}
