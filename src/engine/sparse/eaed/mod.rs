//! Error-and-erasure decoding: `eaed`, and with a check on each result `ideal` and `drsd`.

pub(super) mod fills;
mod genie;
pub(super) mod paired;
mod post;
mod verdicts;

use crate::engine::sparse::shared::erasures::Erasures;
use crate::engine::sparse::shared::grid::Grid;
use crate::engine::sparse::shared::sweep::{NARROW_LIMIT, sweep};
use crate::rules::{Frame, FrameDecoder, HardBits, Rules, State};
use crate::simd::Simd;
use verdicts::{Check, Verdicts};

pub(super) struct Eaed<S, const T: usize> {
    rules: Rules,
    grid: Grid<S>,
    erasures: Erasures,
    check: Check,
    /// Rows and columns each have their own, so that none of it changes cores in a pipeline.
    verdicts: [Verdicts; 2],
}

impl<S: Simd, const T: usize> Eaed<S, T> {
    pub fn new(rules: &Rules, simd: S) -> Self {
        let n = rules.code.n();
        Self {
            rules: rules.clone(),
            grid: Grid::new(&rules.code, simd),
            erasures: Erasures::new(n),
            check: Check::new(rules),
            verdicts: [Verdicts::new(n), Verdicts::new(n)],
        }
    }

    fn half<const AXIS: usize, const NARROW: bool>(&mut self, frame: &Frame, half: u32) {
        let (grid, erasures) = (&mut self.grid, &mut self.erasures);
        let verdicts = &mut self.verdicts[AXIS];
        let check = &mut self.check;
        verdicts.decide::<S, AXIS, NARROW, T>(&self.rules, grid, erasures, check, frame, half);
        let results = (&verdicts.lists.winners, &*verdicts.rejected);
        verdicts
            .fills
            .apply::<S, AXIS, NARROW, T>(grid, erasures, results);
    }
}

impl<S: Simd, const T: usize> FrameDecoder for Eaed<S, T> {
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

    fn hard_bits(&mut self) -> &mut dyn HardBits {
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
