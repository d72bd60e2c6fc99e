//! A frame's erasures: a bit plane to test one, and a flat list to visit them all.
//!
//! Lines keep no lists of their own. Each half-iteration sums what it needs in one pass over the
//! flat list, which costs no more than keeping such lists up, and has no limit per line.

use super::cell;
use super::grid::Lines;
use crate::bits::Plane;

/// A row and a column.
pub(super) type Cell = [u16; 2];

pub(super) struct Erasures {
    /// Row and column n are set, so that "no position" never counts as a flip.
    pub plane: Plane,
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
            cells: vec![[0; 2]; n * n],
            len: 0,
            words: vec![(0, [0; 2]); n * n.div_ceil(64)],
            filled: vec![[0; 2]; n * n],
        }
    }

    #[inline(always)]
    pub fn cells(&self) -> &[Cell] {
        &self.cells[..self.len]
    }

    /// Makes the list from a freshly written plane.
    #[inline(always)]
    pub fn list(&mut self) {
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
            for (index, &word) in bits[..n.div_ceil(64)].iter().enumerate() {
                words[pending] = (word, [row as u16, 64 * index as u16]);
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
                let (word, [row, column]) = words[index];
                *cell = [row, column + word.trailing_zeros() as u16];
                let rest = word & word.wrapping_sub(1);
                words[pending] = (rest, [row, column]);
                pending += usize::from(rest != 0);
            }
        }
        self.len = len;
    }

    /// A test of whether a position on a line is erased.
    #[inline(always)]
    pub fn test<const AXIS: usize>(&self) -> impl Fn(usize, usize) -> bool {
        let (words, stride) = (self.plane.words(), self.plane.row_words());
        #[inline(always)]
        move |line, position| {
            let (row, column) = cell::<AXIS>(line, position);
            words[row * stride + column / 64] >> (column % 64) & 1 == 1
        }
    }

    /// Clears the erasures of each line that is `accepted`, and flips those where `fill` is 1.
    #[inline(always)]
    pub fn resolve<const AXIS: usize>(
        &mut self,
        lines: &mut Lines<AXIS>,
        accepted: impl Fn(usize) -> bool,
        fill: impl Fn(usize, usize) -> u64,
    ) {
        let (cells, filled) = (&mut self.cells[..self.len], &mut self.filled[..self.len]);
        let mut kept = 0;
        for index in 0..cells.len() {
            let cell = cells[index];
            cells[kept] = cell;
            filled[index - kept] = cell;
            kept += usize::from(!accepted(cell[AXIS].into()));
        }
        let stride = self.plane.row_words();
        let words = self.plane.words_mut();
        for cell in &filled[..cells.len() - kept] {
            let cell = cell.map(usize::from);
            let (line, position) = (cell[AXIS], cell[1 - AXIS]);
            lines.flip_if(line, position, fill(line, position));
            words[cell[0] * stride + cell[1] / 64] ^= 1 << (cell[1] % 64);
        }
        self.len = kept;
    }
}
