//! `drsd-list`: DRSD that tries every fill of a few erasures, and takes the cheapest result.

use super::choice::{Choice, Winners};
use super::erasures::Erasures;
use super::grid::Grid;
use super::list_trials::ListTrials;
use super::scores::Scores;
use super::sweep::{cell, sweep};
use super::weak::WeakBits;
use crate::code::bdd::{Corrections, POSITIONS};
use crate::rules::ranking::MAGNITUDES;
use crate::rules::{COLUMNS, Frame, Machine, ROWS, Rules, State};
use crate::simd::{Simd, kernel};

/// Rows and columns each have their own, so that little changes cores in a pipeline.
struct Side {
    list: Box<ListTrials>,
    trials: Vec<u64>,
    corrections: Corrections,
    choice: Box<Choice>,
}

/// A frame's magnitudes, by line and position.
#[derive(Clone, Copy)]
struct Magnitudes<'a, const AXIS: usize> {
    samples: &'a [i8],
    n: usize,
}

impl<const AXIS: usize> Magnitudes<'_, AXIS> {
    /// "No position" has magnitude 0.
    #[inline(always)]
    fn get(self, line: usize, position: usize) -> u8 {
        let (row, column) = cell::<AXIS>(line, position);
        let index = (row * self.n + column).min(self.samples.len() - 1);
        MAGNITUDES[usize::from(self.samples[index] as u8)]
            & u8::from(position < self.n).wrapping_neg()
    }
}

/// For each line the candidate whose flips add up to the least magnitude.
fn cheapest<'a, S: Simd, const AXIS: usize, const NARROW: bool, const T: usize>(
    simd: S,
    choice: &'a mut Choice,
    candidates: &Corrections,
    list: &ListTrials,
    magnitudes: Magnitudes<AXIS>,
) -> Winners<'a, T, NARROW> {
    kernel!(simd, {
        let (choice, list, magnitudes) = (choice, list, magnitudes);
        choice.cheapest(
            candidates.view(),
            #[inline(always)]
            |line, fill, positions| {
                let mut cost = list.tested[line].cost(fill);
                for position in positions {
                    cost += u64::from(magnitudes.get(line, position))
                        + u64::from(list.penalties[position]);
                }
                cost
            },
        )
    })
}

pub(super) struct List<S, const T: usize> {
    rules: Rules,
    grid: Grid<S>,
    weak: Erasures,
    scores: Scores,
    sides: [Side; 2],
}

impl<S: Simd, const T: usize> List<S, T> {
    pub fn new(rules: &Rules, simd: S) -> Self {
        let (n, trials) = (rules.code.n(), rules.code.n() << rules.effort());
        Self {
            rules: rules.clone(),
            grid: Grid::new(&rules.code, simd),
            weak: Erasures::new(n),
            scores: Scores::new(n, T),
            sides: [ROWS, COLUMNS].map(|_| Side {
                list: bytemuck::zeroed_box(),
                trials: vec![0; trials],
                corrections: Corrections::new(trials),
                choice: Choice::new(),
            }),
        }
    }

    fn half<const AXIS: usize, const NARROW: bool>(&mut self, frame: &Frame, half: u32) {
        let Self {
            rules,
            grid,
            scores,
            sides,
            ..
        } = self;
        let Side {
            list,
            trials,
            corrections,
            choice,
        } = &mut sides[AXIS];
        let (simd, n, effort) = (grid.simd, grid.n(), rules.effort());
        let count = list.make::<S, AXIS, NARROW>(grid, frame, effort, trials);
        grid.code
            .bdd()
            .decode::<S, T>(simd, &trials[..count], corrections);
        let (list, magnitudes) = (
            &**list,
            Magnitudes::<AXIS> {
                samples: frame.samples,
                n,
            },
        );
        let mut winners =
            cheapest::<S, AXIS, NARROW, T>(simd, choice, corrections, list, magnitudes);
        if let Some(threshold) = rules.anchor_threshold(half) {
            let mut clean = [0; POSITIONS];
            grid.mark_codewords(AXIS, &mut clean);
            scores.reward(simd, AXIS, &clean);
            let level = if list.endgame {
                u8::MAX
            } else {
                frame.levels.erasure_level
            };
            let is_flip = move |line, position: usize| {
                (list.open[position] == 0) & (position < n)
                    | (magnitudes.get(line, position) > level)
            };
            scores.admit::<S, AXIS, NARROW, T>(simd, frame, &mut winners, is_flip, threshold);
        }
        kernel!(simd, {
            let mut lines = grid.sweep::<AXIS, NARROW>();
            for winner in winners.iter() {
                lines.correct(winner.line(), winner.positions());
                for (slot, &position) in list.tested[winner.line()].positions[..effort]
                    .iter()
                    .enumerate()
                {
                    lines.flip_if(
                        winner.line(),
                        position.into(),
                        (winner.fill() >> slot & 1).into(),
                    );
                }
            }
        });
    }
}

impl<S: Simd, const T: usize> Machine for List<S, T> {
    fn start(&mut self, frame: &Frame) {
        let Self {
            grid,
            weak,
            scores,
            sides,
            ..
        } = self;
        weak.load(grid, frame);
        let lists = sides.each_mut().map(|side| &mut side.list.weak);
        WeakBits::gather(grid.simd, lists, weak.cells(), frame.samples, grid.n());
        scores.start(grid.simd, frame);
    }

    fn step(&mut self, frame: &Frame, half: u32) {
        sweep!(self.half(frame, half), half);
    }

    fn is_codeword(&self) -> bool {
        self.grid.is_codeword()
    }

    fn finish(&mut self, message: &mut [u8]) -> u32 {
        self.grid.finish(message)
    }

    fn state(&mut self, frame: &Frame) -> State {
        State {
            bits: self.grid.bits.to_bytes(),
            erasures: self.weak.plane.to_bytes(),
            scores: self.scores.bytes(frame),
        }
    }
}
