//! `ibdd`: bounded-distance decoding of each line's hard bits.

use crate::engine::sparse::shared::grid::Grid;
use crate::engine::sparse::shared::hard_lines::Lists;
use crate::engine::sparse::shared::sweep::sweep;
use crate::rules::{Frame, FrameDecoder, HardBits, Rules};
use crate::simd::{Prefetcher, Simd};

/// About how many steps the decoder's loops take in a frame near the threshold.
const PREFETCH_STEPS_PER_LINE: usize = 10;

pub(super) struct Ibdd<S, const T: usize> {
    grid: Grid<S>,
    /// Rows and columns each have their own, so that they do not change cores in a pipeline.
    lists: [Lists; 2],
}

impl<S: Simd, const T: usize> Ibdd<S, T> {
    pub fn new(rules: &Rules, simd: S) -> Self {
        let n = rules.code.n();
        Self {
            grid: Grid::new(&rules.code, simd),
            lists: [Lists::new(n), Lists::new(n)],
        }
    }

    fn half<const AXIS: usize, const NARROW: bool>(&mut self) {
        let (grid, lists) = (&mut self.grid, &mut self.lists[AXIS]);
        lists.decode_plain::<S, T>(grid, AXIS);
        grid.correct_all::<AXIS, NARROW, T>(&lists.winners);
    }
}

impl<S: Simd, const T: usize> FrameDecoder for Ibdd<S, T> {
    fn start(&mut self, frame: &Frame) {
        self.grid.ahead = Prefetcher::new(frame.upcoming, PREFETCH_STEPS_PER_LINE * self.grid.n());
        self.grid.load(frame.samples, None);
    }

    fn step(&mut self, _: &Frame, half: u32) {
        sweep!(self.half(), half);
    }

    fn hard_bits(&mut self) -> &mut dyn HardBits {
        &mut self.grid
    }
}
