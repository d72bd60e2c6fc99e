//! Error-and-erasure decoding: `eaed`, and with scores `drsd`.

mod erasures;
mod fills;

use super::shared::grid::{Grid, Results};
use super::shared::scores::{Erased, Scores};
use crate::bits::lanes::{LineMask, VECTORS};
use crate::rules::random::Pattern;
use crate::rules::{Board, COLUMNS, Frame, Machine, ROWS, Rules, State};
use crate::simd::lanes::Lanes;
use erasures::{Erasures, Filled};
use fills::Fills;

pub(super) struct Eaed<L> {
    rules: Rules,
    grid: Grid<L>,
    erasures: Box<Erasures>,
    fills: Fills,
    scores: Option<Scores>,
    results: Box<Results>,
    /// That of the next half-iteration.
    pattern: LineMask,
}

impl<L: Lanes> Eaed<L> {
    pub fn new(rules: &Rules, lanes: L) -> Self {
        let code = rules.code.component();
        Self {
            rules: rules.clone(),
            grid: Grid::new(&rules.code, lanes, code.t()),
            erasures: bytemuck::zeroed_box(),
            fills: Fills::new(code.t(), code.distance()),
            scores: rules
                .algorithm()
                .has_scores()
                .then(|| Scores::new(code.n(), code.t())),
            results: bytemuck::zeroed_box(),
            pattern: [0; VECTORS],
        }
    }

    /// Gets the lines ready for half-iteration `half`.
    fn survey(&mut self, frame: &Frame, half: u32, filled: &Filled) {
        let pattern = Pattern::new(self.rules.config.seed, frame.index, half);
        self.pattern = std::array::from_fn(|word| pattern.word(word));
        self.erasures
            .survey(&mut self.grid, half as usize % 2, filled, &self.pattern);
    }
}

impl<L: Lanes> Machine for Eaed<L> {
    fn start(&mut self, frame: &Frame) {
        self.erasures.load(&mut self.grid, frame);
        if let Some(scores) = &mut self.scores {
            scores.start(self.grid.lanes, frame);
        }
        self.survey(frame, 0, &Filled::default());
        if self.grid.sides[ROWS].is_clean() {
            self.grid.survey(COLUMNS);
        }
    }

    fn step(&mut self, frame: &Frame, half: u32) {
        let (grid, axis, results) = (&mut self.grid, half as usize % 2, &mut *self.results);
        let Erasures { live, totals, .. } = &mut *self.erasures;
        let erased = Erased {
            level: frame.levels.erasure_level,
            lines: live[axis],
            positions: live[1 - axis],
        };
        let complemented = self
            .fills
            .decode((grid, axis), frame, (totals, &erased), results);
        if let (Some(scores), Some(threshold)) =
            (&mut self.scores, self.rules.anchor_threshold(half))
        {
            scores.check((grid, axis), frame, results, erased, threshold);
        }
        grid.accept(axis, results);
        let mut filled = Filled {
            pattern: self.pattern,
            ..Filled::default()
        };
        for (vector, found) in results.iter().enumerate() {
            filled.lines[vector] = live[axis][vector] & found.decoded;
            filled.complemented[vector] = complemented[vector] & found.decoded;
            live[axis][vector] &= !found.decoded;
        }
        self.survey(frame, half + 1, &filled);
    }

    fn board(&mut self) -> &mut dyn Board {
        &mut self.grid
    }

    fn state(&mut self, frame: &Frame) -> State {
        State {
            bits: self.grid.bits(),
            erasures: self.erasures.bytes(&self.grid),
            scores: self
                .scores
                .as_mut()
                .map_or_else(Vec::new, |scores| scores.bytes(frame)),
        }
    }
}
