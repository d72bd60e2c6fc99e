//! `ibdd`: bounded-distance decoding of each line's hard bits.

use super::shared::grid::{Grid, Results};
use crate::rules::{Frame, FrameDecoder, HardBits, Rules};
use crate::simd::lanes::Lanes;

pub(super) struct Ibdd<L> {
    grid: Grid<L>,
    results: Box<Results>,
}

impl<L: Lanes> Ibdd<L> {
    pub fn new(rules: &Rules, lanes: L) -> Self {
        Self {
            grid: Grid::new(&rules.code, lanes),
            results: bytemuck::zeroed_box(),
        }
    }
}

impl<L: Lanes> FrameDecoder for Ibdd<L> {
    fn start(&mut self, frame: &Frame) {
        self.grid.load(frame, None);
        self.grid.survey_first();
    }

    fn step(&mut self, _: &Frame, half: u32) {
        let (grid, axis) = (&mut self.grid, half as usize % 2);
        let words = &grid.cells.sides[axis].syndromes[..grid.extent.vectors()];
        grid.code.decode(grid.lanes, words, &mut *self.results);
        grid.accept(axis, &*self.results, 0);
        grid.survey(1 - axis);
    }

    fn hard_bits(&mut self) -> &mut dyn HardBits {
        &mut self.grid
    }
}
