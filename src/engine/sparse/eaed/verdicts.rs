//! Finds each line's result, and whether it stands. It changes scores, but no bit.

use super::fills::Fills;
use super::genie::Genie;
use crate::Algorithm;
use crate::engine::sparse::shared::choice::{NearestChoice, Rejected, line_of};
use crate::engine::sparse::shared::erasures::Erasures;
use crate::engine::sparse::shared::grid::Grid;
use crate::engine::sparse::shared::hard_lines::Lists;
use crate::engine::sparse::shared::scores::{Erased, Scores};
use crate::engine::sparse::shared::sweep::Bits;
use crate::rules::random::Pattern;
use crate::rules::{Frame, Rules};
use crate::simd::Simd;

/// What stands between a line's result and the frame.
pub(super) enum Check {
    None,
    Genie(Box<Genie>),
    Anchors(Scores),
}

impl Check {
    pub fn new(rules: &Rules) -> Self {
        let n = rules.code.n();
        match rules.algorithm() {
            Algorithm::Ideal => Self::Genie(Box::new(Genie::new(n))),
            Algorithm::Drsd => Self::Anchors(Scores::new(n, rules.code.t())),
            _ => Self::None,
        }
    }

    pub fn scores(&mut self) -> Option<&mut Scores> {
        match self {
            Self::Anchors(scores) => Some(scores),
            _ => None,
        }
    }
}

/// The results of one half-iteration.
pub(super) struct Verdicts {
    pub fills: Box<Fills>,
    pub lists: Lists,
    choice: Box<NearestChoice>,
    pub rejected: Box<Rejected>,
}

impl Verdicts {
    pub fn new(n: usize) -> Self {
        Self {
            fills: bytemuck::zeroed_box(),
            lists: Lists::new(2 * n),
            choice: bytemuck::zeroed_box(),
            rejected: bytemuck::zeroed_box(),
        }
    }

    pub fn decide<S: Simd, const AXIS: usize, const NARROW: bool, const T: usize>(
        &mut self,
        rules: &Rules,
        grid: &Grid<S>,
        erasures: &Erasures,
        check: &mut Check,
        frame: &Frame,
        half: u32,
    ) {
        let Self {
            fills,
            lists,
            choice,
            rejected,
        } = self;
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
                choice.keep_nearest::<S, NARROW, T>(simd, &mut lists.winners, is_flip);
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
    }
}
