//! `ibdd`: bounded-distance decoding of each line's hard bits.

use super::grid::Grid;
use super::sweep::sweep;
use crate::code::bdd::Corrections;
use crate::rules::{Frame, Machine, Rules, State};
use crate::simd::{Simd, kernel};

pub(super) struct Ibdd<S, const T: usize> {
    grid: Grid<S>,
    trials: Vec<u64>,
    corrections: Corrections,
}

impl<S: Simd, const T: usize> Ibdd<S, T> {
    pub fn new(rules: &Rules, simd: S) -> Self {
        let n = rules.code.n();
        Self {
            grid: Grid::new(&rules.code, simd),
            trials: vec![0; n],
            corrections: Corrections::new(n),
        }
    }

    fn half<const AXIS: usize, const NARROW: bool>(&mut self) {
        let simd = self.grid.simd;
        let count = self.grid.dirty_lines(AXIS, &mut self.trials);
        self.grid
            .code
            .bdd()
            .decode::<S, T>(simd, &self.trials[..count], &mut self.corrections);
        kernel!(simd, {
            let (mut lines, corrections) = (
                self.grid.sweep::<AXIS, NARROW>(),
                self.corrections.view::<T>(),
            );
            for (index, &line) in corrections.tags.iter().enumerate() {
                lines.correct(line.into(), corrections.positions(index));
            }
        });
    }
}

impl<S: Simd, const T: usize> Machine for Ibdd<S, T> {
    fn start(&mut self, frame: &Frame) {
        self.grid.load(frame.samples, None);
    }

    fn step(&mut self, _: &Frame, half: u32) {
        sweep!(self.half(), half);
    }

    fn is_codeword(&self) -> bool {
        self.grid.is_codeword()
    }

    fn finish(&mut self, message: &mut [u8]) -> u32 {
        self.grid.finish(message)
    }

    fn state(&mut self, _: &Frame) -> State {
        State {
            bits: self.grid.bits.to_bytes(),
            ..State::default()
        }
    }
}
