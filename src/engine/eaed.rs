//! Error-and-erasure decoding: `eaed`, and with a check on each result `ideal` and `drsd`.

use super::choice::{Choice, Winners};
use super::erasures::Erasures;
use super::fills::Fills;
use super::genie::Genie;
use super::grid::Grid;
use super::scores::Scores;
use super::sweep::{Bits, NARROW_LIMIT, sweep};
use crate::Algorithm;
use crate::code::bdd::Corrections;
use crate::rules::random::Patterns;
use crate::rules::{COLUMNS, Frame, Machine, ROWS, Rules, State};
use crate::simd::{Simd, kernel};

/// What stands between a line's result and the frame.
enum Check {
    None,
    Genie(Box<Genie>),
    Anchors(Scores),
}

/// Rows and columns each have their own, so that none of it changes cores in a pipeline.
struct Side {
    fills: Box<Fills>,
    trials: Vec<u64>,
    corrections: Corrections,
    choice: Box<Choice>,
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
                trials: vec![0; 2 * n],
                corrections: Corrections::new(2 * n),
                choice: Choice::new(),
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
            trials,
            corrections,
            choice,
        } = &mut sides[AXIS];
        let simd = grid.simd;
        let count = if erasures.cells().is_empty() {
            grid.mark_codewords(AXIS, &mut fills.clean);
            grid.dirty_lines(AXIS, trials)
        } else {
            let patterns = Patterns::new(rules.config.seed, frame.index, half);
            fills.sum::<S, AXIS, NARROW>(grid, erasures, patterns);
            fills.trials(grid, AXIS, erasures, trials)
        };
        grid.code
            .bdd()
            .decode::<S, T>(simd, &trials[..count], corrections);
        let erased = Bits::<_, AXIS, NARROW>::of(&erasures.plane);
        let is_flip = move |line, position| !erased.get(line, position);
        let mut winners = nearest::<S, T, NARROW>(simd, choice, corrections, is_flip);
        match (check, rules.anchor_threshold(half)) {
            (Check::Genie(genie), _) => winners.retain(|winner| {
                let line = winner.line();
                genie.admit::<AXIS>(
                    line,
                    winner
                        .positions()
                        .into_iter()
                        .filter(|&position| is_flip(line, position)),
                )
            }),
            (Check::Anchors(scores), Some(threshold)) => {
                scores.reward(simd, AXIS, &fills.clean);
                scores.admit::<S, AXIS, NARROW, T>(simd, frame, &mut winners, is_flip, threshold);
            }
            _ => {}
        }
        fills.apply::<S, AXIS, NARROW, T>(grid, erasures, &winners);
    }
}

/// For each line the candidate that flips the fewest unerased bits. As fills are random, so is
/// the winner of a tie.
fn nearest<'a, S: Simd, const T: usize, const NARROW: bool>(
    simd: S,
    choice: &'a mut Choice,
    candidates: &Corrections,
    is_flip: impl Fn(usize, usize) -> bool + Copy,
) -> Winners<'a, T, NARROW> {
    kernel!(simd, {
        let (choice, is_flip) = (choice, is_flip);
        choice.cheapest(
            candidates.view(),
            #[inline(always)]
            |line, _, positions| {
                let mut distance = 0;
                for position in positions {
                    distance += u64::from(is_flip(line, position));
                }
                distance
            },
        )
    })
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
            erasures.count::<true>()
        } else {
            erasures.count::<false>()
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

    fn is_codeword(&self) -> bool {
        self.erasures.cells().is_empty() && self.grid.is_codeword()
    }

    fn finish(&mut self, message: &mut [u8]) -> u32 {
        self.grid.finish(message)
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
