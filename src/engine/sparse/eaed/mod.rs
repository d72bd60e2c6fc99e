//! Error-and-erasure decoding: `eaed`, and with a check on each result `ideal` and `drsd`.

pub(super) mod fills;
mod genie;

use crate::Algorithm;
use crate::engine::sparse::shared::choice::{Duels, Rejected, line_of};
use crate::engine::sparse::shared::erasures::Erasures;
use crate::engine::sparse::shared::grid::Grid;
use crate::engine::sparse::shared::hard_lines::Lists;
use crate::engine::sparse::shared::scores::{Erased, Scores};
use crate::engine::sparse::shared::sweep::{Bits, NARROW_LIMIT, sweep};
use crate::rules::random::Pattern;
use crate::rules::{Board, COLUMNS, Frame, Machine, ROWS, Rules, State};
use crate::simd::Simd;
use fills::Fills;
use genie::Genie;

/// What stands between a line's result and the frame.
enum Check {
    None,
    Genie(Box<Genie>),
    Anchors(Scores),
}

/// Rows and columns each have their own, so that none of it changes cores in a pipeline.
struct Side {
    fills: Box<Fills>,
    lists: Lists,
    duels: Box<Duels>,
    rejected: Box<Rejected>,
}

pub(super) struct Eaed<S, const T: usize> {
    rules: Rules,
    grid: Grid<S>,
    erasures: Erasures,
    check: Check,
    sides: [Side; 2],
}

impl<S: Simd, const T: usize> Eaed<S, T> {
    pub fn new(rules: &Rules, simd: S) -> Self {
        let n = rules.code.n();
        Self {
            rules: rules.clone(),
            grid: Grid::new(&rules.code, simd),
            erasures: Erasures::new(n),
            check: match rules.algorithm() {
                Algorithm::Ideal => Check::Genie(Box::new(Genie::new(n))),
                Algorithm::Drsd => Check::Anchors(Scores::new(n, T)),
                _ => Check::None,
            },
            sides: [ROWS, COLUMNS].map(|_| Side {
                fills: bytemuck::zeroed_box(),
                lists: Lists::new(2 * n),
                duels: bytemuck::zeroed_box(),
                rejected: bytemuck::zeroed_box(),
            }),
        }
    }

    fn half<const AXIS: usize, const NARROW: bool>(&mut self, frame: &Frame, half: u32) {
        let Self {
            rules,
            grid,
            erasures,
            check,
            sides,
        } = self;
        let Side {
            fills,
            lists,
            duels,
            rejected,
        } = &mut sides[AXIS];
        let simd = grid.simd;
        let erased = Bits::<_, AXIS, NARROW>::of(&erasures.plane);
        let is_flip = move |line, position| !erased.get(line, position);
        if erasures.cells().is_empty() {
            fills.marks[AXIS][..grid.n()].fill(0);
            grid.mark_codewords(AXIS, &mut fills.clean);
            lists.decode_plain::<S, T>(grid, AXIS);
        } else {
            let bdd = grid.code.bdd();
            let pattern = Pattern::new(rules.config.seed, frame.index, half);
            fills.sum::<S, AXIS, NARROW>(grid, erasures, pattern);
            if let Some(table) = bdd.table().filter(|_| T == 2) {
                fills.look_up(grid, AXIS, erasures, table, &mut lists.pairs);
                lists.pairs.nearest(grid, is_flip, &mut lists.winners);
            } else {
                let count = fills.trials(grid, AXIS, erasures, &mut lists.trials);
                bdd.decode::<S, T>(simd, &lists.trials[..count], &mut lists.winners);
                duels.keep_nearest::<S, NARROW, T>(simd, &mut lists.winners, is_flip);
            }
        }
        let winners = &lists.winners;
        match (check, rules.anchor_threshold(half)) {
            (Check::Genie(genie), _) => {
                let winners = winners.view::<T>();
                for (winner, &tag) in winners.tags.iter().enumerate() {
                    let line = line_of::<NARROW>(tag);
                    let flips = winners
                        .positions(winner)
                        .into_iter()
                        .filter(|&position| is_flip(line, position));
                    rejected[winner] = (!genie.admit::<AXIS>(line, flips)).into();
                }
            }
            (Check::Anchors(scores), Some(threshold)) => {
                let (level, marks) = (frame.levels.erasure_level, &fills.marks);
                let erased = Erased {
                    level,
                    lines: &marks[AXIS],
                    positions: &marks[1 - AXIS],
                };
                scores.reward(simd, AXIS, &fills.clean);
                scores.check::<S, AXIS, NARROW>(
                    grid,
                    frame,
                    (winners, rejected),
                    erased,
                    threshold,
                );
            }
            _ => rejected[..winners.len()].fill(0),
        }
        fills.apply::<S, AXIS, NARROW, T>(grid, erasures, (winners, rejected));
    }
}

impl<S: Simd, const T: usize> Machine for Eaed<S, T> {
    fn start(&mut self, frame: &Frame) {
        let Self {
            grid,
            erasures,
            check,
            ..
        } = self;
        erasures.load(grid, frame);
        if grid.n() <= NARROW_LIMIT {
            erasures.add_up::<true>(&grid.code.bdd().columns)
        } else {
            erasures.add_up::<false>(&grid.code.bdd().columns)
        }
        match check {
            Check::None => {}
            Check::Genie(genie) => genie.start(grid.simd, frame.sent, &grid.bits, &erasures.plane),
            Check::Anchors(scores) => scores.start(grid.simd, frame),
        }
    }

    fn step(&mut self, frame: &Frame, half: u32) {
        sweep!(self.half(frame, half), half);
    }

    fn is_codeword(&mut self) -> bool {
        self.erasures.cells().is_empty() && self.grid.is_codeword()
    }

    fn board(&mut self) -> &mut dyn Board {
        &mut self.grid
    }

    fn state(&mut self, frame: &Frame) -> State {
        State {
            bits: self.grid.bits.to_bytes(),
            erasures: self.erasures.plane.to_bytes(),
            scores: match &mut self.check {
                Check::Anchors(scores) => scores.bytes(frame),
                _ => Vec::new(),
            },
        }
    }
}
