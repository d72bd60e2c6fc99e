//! A frame's erasures: a bit plane to test one, and a flat list to visit them all.
//!
//! Lines keep no lists of their own. Each half-iteration sums what it needs in one pass over the
//! flat list, which costs no more than keeping such lists up, and has no limit per line.

use super::grid::Grid;
use super::sweep::{Bits, Cell};
use crate::bits::Plane;
use crate::code::bdd::POSITIONS;
use crate::rules::{Frame, ROWS};
use crate::simd::{Simd, kernel};

pub(super) struct Erasures {
    /// Row and column n are set, so that "no position" never counts as a flip.
    pub plane: Plane,
    /// How many each row and each column has, once [counted](Self::count).
    pub counts: Box<[[i16; POSITIONS]; 2]>,
    cells: Vec<Cell>,
    len: usize,
    /// Scratch: the plane's non-zero words, each with the cell of its lowest bit.
    words: Vec<(u64, Cell)>,
    /// Scratch: the erasures that a half-iteration fills.
    filled: Vec<Cell>,
}

impl Erasures {
    pub fn new(n: usize) -> Self {
        let mut plane = Plane::new(n);
        let stride = plane.row_words();
        plane.words_mut()[n * stride..][..stride].fill(u64::MAX);
        Self {
            plane,
            counts: bytemuck::zeroed_box(),
            cells: bytemuck::zeroed_vec(n * n),
            len: 0,
            words: bytemuck::zeroed_vec(n * n.div_ceil(64)),
            filled: bytemuck::zeroed_vec(n * n),
        }
    }

    #[inline(always)]
    pub fn cells(&self) -> &[Cell] {
        &self.cells[..self.len]
    }

    /// Takes a frame into `grid`, and its erasures into `self`.
    pub fn load<S: Simd>(&mut self, grid: &mut Grid<S>, frame: &Frame) {
        grid.load(
            frame.samples,
            Some((&mut self.plane, frame.levels.erasure_level)),
        );
        match grid.n().div_ceil(64) {
            2 => kernel!(grid.simd, self.list(2)),
            4 => kernel!(grid.simd, self.list(4)),
            width => kernel!(grid.simd, self.list(width)),
        }
    }

    /// Makes the list from a fresh plane, whose rows are `width` words long.
    #[inline(always)]
    fn list(&mut self, width: usize) {
        let (n, stride) = (self.plane.n(), self.plane.row_words());
        let (words, cells) = (&mut self.words[..], &mut self.cells[..]);
        let mut pending = 0;
        for (row, bits) in self
            .plane
            .words_mut()
            .chunks_exact_mut(stride)
            .take(n)
            .enumerate()
        {
            for (index, &word) in bits[..width].iter().enumerate() {
                words[pending] = (word, Cell::new((row, 64 * index)));
                pending += usize::from(word != 0);
            }
            bits[n / 64] |= 1 << (n % 64);
        }
        // Taking one bit from every word per round avoids a branch on each word's weight.
        let mut len = 0;
        while pending > 0 {
            let (round, words) = (&mut cells[len..len + pending], &mut words[..pending]);
            len += pending;
            pending = 0;
            for (index, cell) in round.iter_mut().enumerate() {
                let (word, first) = words[index];
                *cell = Cell(first.0 + word.trailing_zeros());
                let rest = word & word.wrapping_sub(1);
                words[pending] = (rest, first);
                pending += usize::from(rest != 0);
            }
        }
        self.len = len;
    }

    pub fn count<const NARROW: bool>(&mut self) {
        let [rows, columns] = &mut *self.counts;
        rows[..self.plane.n()].fill(0);
        columns[..self.plane.n()].fill(0);
        for cell in &self.cells[..self.len] {
            let (row, column) = cell.along::<ROWS, NARROW>();
            rows[row] += 1;
            columns[column] += 1;
        }
    }

    /// Fills the erasures of each line whose verdict is not 0: with `pattern` if it is 1, else
    /// with the complement.
    pub fn resolve<S: Simd, const AXIS: usize, const NARROW: bool>(
        &mut self,
        grid: &mut Grid<S>,
        verdicts: &[u8; POSITIONS],
        pattern: &[u8; POSITIONS],
    ) {
        let filled = kernel!(grid.simd, {
            let verdicts = verdicts;
            let (cells, filled) = (&mut self.cells[..self.len], &mut self.filled[..self.len]);
            let (mut kept, mut taken) = (0, 0);
            for index in 0..cells.len() {
                let cell = cells[index];
                (cells[kept], filled[taken]) = (cell, cell);
                kept += usize::from(verdicts[cell.along::<AXIS, NARROW>().0] == 0);
                taken = index + 1 - kept;
            }
            self.len = kept;
            taken
        });
        kernel!(grid.simd, {
            let (verdicts, pattern, counts) = (verdicts, pattern, &mut *self.counts);
            let mut lines = grid.sweep::<AXIS, NARROW>();
            let mut erased = Bits::<_, AXIS, NARROW>::of_mut(&mut self.plane);
            for cell in &self.filled[..filled] {
                let (line, position) = cell.along::<AXIS, NARROW>();
                lines.flip_if(
                    line,
                    position,
                    (pattern[position] ^ verdicts[line] >> 1).into(),
                );
                erased.flip_if(line, position, 1);
                counts[AXIS][line] = 0;
                counts[1 - AXIS][position] -= 1;
            }
        });
    }
}
