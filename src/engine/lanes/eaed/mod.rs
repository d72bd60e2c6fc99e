//! Error-and-erasure decoding: `eaed`, and with scores `drsd`.

mod erasures;

use super::shared::grid::{Grid, Results};
use super::shared::judge::{Case, Erased, Judge};
use super::shared::syndromes::kernel_with_t;
use crate::bits::lanes::{LanePlane, LineMask, VECTORS};
use crate::rules::random::Pattern;
use crate::rules::{COLUMNS, Frame, FrameDecoder, HardBits, ROWS, Rules, State};
use crate::simd::lanes::{LaneVector, Lanes};
use erasures::Erasures;

pub(super) struct Eaed<L> {
    rules: Rules,
    grid: Grid<L>,
    erasures: Box<Erasures>,
    judge: Box<Judge>,
    /// By trial.
    results: Box<[Results; 2]>,
    /// The lines whose result is from trial 1, and those where trial 1 has another.
    complemented: LineMask,
    tied: LineMask,
    /// By half-iteration.
    thresholds: Vec<Option<u8>>,
    /// Scratch: the frame, by columns.
    columns: Box<LanePlane>,
}

impl<L: Lanes> Eaed<L> {
    pub fn new(rules: &Rules, lanes: L) -> Self {
        Self {
            rules: rules.clone(),
            grid: Grid::new(&rules.code, lanes),
            erasures: bytemuck::zeroed_box(),
            judge: bytemuck::zeroed_box(),
            results: bytemuck::zeroed_box(),
            complemented: [0; VECTORS],
            tied: [0; VECTORS],
            thresholds: (0..rules.half_iterations())
                .map(|half| rules.anchor_threshold(half))
                .collect(),
            columns: bytemuck::zeroed_box(),
        }
    }

    fn pattern(&self, frame: &Frame, half: u32) -> LineMask {
        let pattern = Pattern::new(self.rules.config.seed, frame.index, half);
        std::array::from_fn(|word| pattern.word(word))
    }

    /// Decodes both trials, and leaves each line's result among those of trial 0. Returns
    /// whether any line is tied.
    fn decode(&mut self, axis: usize) -> bool {
        let (grid, erasures, [firsts, seconds]) = (&self.grid, &*self.erasures, &mut *self.results);
        let (lanes, vectors, live) = (grid.lanes, grid.extent.vectors(), &erasures.live[axis]);
        let (complemented, tied) = (&mut self.complemented, &mut self.tied);
        grid.code
            .decode(lanes, &grid.cells.sides[axis].syndromes[..vectors], firsts);
        if live.iter().all(|&lines| lines == 0) {
            *complemented = [0; VECTORS];
            return false;
        }
        grid.code
            .decode(lanes, &erasures.complements[..vectors], seconds);
        kernel_with_t!(lanes, grid.code, t => {
            let distance = lanes.splat(self.rules.code.distance() as u8);
            let mut any = 0;
            for vector in 0..grid.extent.vectors() {
                let (first, second) = (&mut firsts[vector], &seconds[vector]);
                let mut reach = lanes.load(&erasures.counts[vector]).keep(live[vector]);
                let few = reach.below(distance);
                let (has_first, has_second) =
                    (first.decoded & few, second.decoded & few & live[vector]);
                complemented[vector] = has_second & !has_first;
                for slot in 0..t {
                    reach = reach
                        .sub(lanes.spread(first.used[slot]))
                        .sub(lanes.spread(second.used[slot]));
                    let positions = lanes.load(&first.positions[slot]);
                    first.positions[slot] = positions
                        .replace(complemented[vector], lanes.load(&second.positions[slot]))
                        .bytes();
                    first.used[slot] =
                        first.used[slot] & has_first | second.used[slot] & complemented[vector];
                }
                first.decoded = has_first | has_second;
                // Two results that lie closer than the design distance are the same word.
                tied[vector] = has_first & has_second & !reach.below(distance);
                any |= tied[vector];
            }
            any != 0
        })
    }
}

impl<L: Lanes> FrameDecoder for Eaed<L> {
    fn start(&mut self, frame: &Frame) {
        self.erasures.load(&mut self.grid, frame);
        if self.rules.algorithm().has_scores() {
            self.judge.scores.start(self.grid.lanes, frame);
        }
        let pattern = self.pattern(frame, 0);
        self.erasures.survey(&mut self.grid, ROWS, &pattern);
        if self.grid.cells.sides[ROWS].is_clean() {
            self.grid.survey(COLUMNS);
        }
    }

    fn step(&mut self, frame: &Frame, half: u32) {
        let (axis, threshold) = (half as usize % 2, self.thresholds[half as usize]);
        // Its latency passes while the lines are decoded.
        let pattern = self.pattern(frame, half + 1);
        let (has_ties, [results, rivals]) = (self.decode(axis), &*self.results);
        if threshold.is_none() && !has_ties {
            self.grid.accept(axis, results, 0);
            for (vector, found) in results.iter().enumerate() {
                self.erasures
                    .fill(axis, vector, found.decoded, self.complemented[vector]);
            }
        } else {
            let case = Case {
                frame,
                results,
                rivals: has_ties.then_some((rivals, &self.tied)),
                erased: Erased {
                    level: frame.levels.erasure_level,
                    lines: &self.erasures.live[axis],
                    positions: &self.erasures.live[1 - axis],
                },
                threshold,
            };
            self.judge.decide(&mut self.grid, axis, &case);
            let verdicts = &self.judge.verdicts;
            for (vector, complemented) in self.complemented.iter().enumerate() {
                self.erasures.fill(
                    axis,
                    vector,
                    verdicts.accepted[vector],
                    complemented | verdicts.swapped[vector],
                );
            }
        }
        self.erasures.survey(&mut self.grid, 1 - axis, &pattern);
    }

    fn hard_bits(&mut self) -> &mut dyn HardBits {
        self
    }

    fn state(&mut self, frame: &Frame) -> State {
        State {
            bits: self.bits(),
            erasures: self.erasures.bytes(self.grid.extent),
            scores: match self.rules.algorithm().has_scores() {
                true => self.judge.scores.bytes(frame),
                false => Vec::new(),
            },
        }
    }
}

impl<L: Lanes> HardBits for Eaed<L> {
    fn is_codeword(&self) -> bool {
        self.grid.is_codeword()
    }

    fn finish(&mut self, message: &mut [u8]) -> u32 {
        let is_written = self.erasures.without_trials(&self.grid, &mut self.columns);
        self.grid
            .finish_from(is_written.then_some(&self.columns), message)
    }

    fn bits(&self) -> Vec<u8> {
        let mut columns = Box::new(self.grid.cells.planes[COLUMNS]);
        self.erasures.without_trials(&self.grid, &mut columns);
        self.grid.extent.to_bytes(&columns)
    }
}
