//! A frame's erasures: a bit plane to test one, and a flat list to visit them all.
//!
//! Lines keep no lists of their own. Each half-iteration sums what it needs in one pass over the
//! flat list, which costs no more than keeping such lists up, and has no limit per line.

use super::grid::Grid;
use super::sweep::{Bits, Cell, along};
use crate::bits::Plane;
use crate::component::bdd::POSITIONS;
use crate::component::field::MAX_SIZE;
use crate::rules::{COLUMNS, Frame, ROWS};
use crate::simd::{Block, Prefetcher, Simd, inlined, kernel};

/// About how many steps the decoder's loops take in a frame near the threshold.
const PREFETCH_STEPS_PER_LINE: usize = 32;

/// An accepted line has fewer than d erasures.
const MAX_FILLED_PER_LINE: usize = 9;

/// By axis and line, once [added up](Erasures::add_up).
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(crate) struct LineTotals {
    pub counts: [[i16; POSITIONS]; 2],
    /// What flipping all its erasures would do to its syndrome.
    pub syndromes: [[u64; POSITIONS]; 2],
}

pub(crate) struct Erasures {
    /// Row and column n are set, so that "no position" never counts as a flip.
    pub plane: Plane,
    pub lines: Box<LineTotals>,
    cells: Vec<Cell>,
    len: usize,
    /// Scratch: the plane's non-zero words, each with the cell of its lowest bit.
    words: Vec<(u64, u32)>,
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
            lines: bytemuck::zeroed_box(),
            cells: bytemuck::zeroed_vec(n * n + 8),
            len: 0,
            words: bytemuck::zeroed_vec(n * n.div_ceil(64)),
            filled: bytemuck::zeroed_vec(n * MAX_FILLED_PER_LINE + 8),
        }
    }

    #[inline(always)]
    pub fn cells(&self) -> &[Cell] {
        &self.cells[..self.len]
    }

    /// Takes a frame into `grid`, and its erasures into `self`.
    pub fn load<S: Simd>(&mut self, grid: &mut Grid<S>, frame: &Frame) {
        grid.ahead = Prefetcher::new(frame.upcoming, PREFETCH_STEPS_PER_LINE * grid.n());
        grid.load(
            frame.samples,
            Some((&mut self.plane, frame.levels.erasure_level)),
        );
        match grid.n().div_ceil(64) {
            2 => kernel!(grid.simd, self.list(2, &grid.ahead)),
            4 => kernel!(grid.simd, self.list(4, &grid.ahead)),
            width => kernel!(grid.simd, self.list(width, &grid.ahead)),
        }
    }

    /// Makes the list from a fresh plane, whose rows are `width` words long.
    #[inline(always)]
    fn list(&mut self, width: usize, ahead: &Prefetcher) {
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
                words[pending] = (word, (row | (64 * index) << 16) as u32);
                pending += usize::from(word != 0);
            }
            bits[n / 64] |= 1 << (n % 64);
        }
        // Taking one bit from every word per round avoids a branch on each word's weight.
        let mut len = 0;
        while pending > 0 {
            let (round, words) = (&mut cells[len..len + pending], &mut words[..pending]);
            let mut steps = ahead.take(pending);
            len += pending;
            pending = 0;
            for (index, cell) in round.iter_mut().enumerate() {
                let (word, first) = words[index];
                *cell = bytemuck::cast(first + (word.trailing_zeros() << 16));
                steps.step();
                let rest = word & word.wrapping_sub(1);
                words[pending] = (rest, first);
                pending += usize::from(rest != 0);
            }
        }
        self.len = len;
    }

    pub fn add_up<const NARROW: bool>(&mut self, checks: &[u64; POSITIONS]) {
        let (n, LineTotals { counts, syndromes }) = (self.plane.n(), &mut *self.lines);
        for axis in [ROWS, COLUMNS] {
            counts[axis][..n].fill(0);
            syndromes[axis][..n].fill(0);
        }
        for cell in &self.cells[..self.len] {
            let (row, column) = along::<ROWS, NARROW>(cell);
            counts[ROWS][row] += 1;
            counts[COLUMNS][column] += 1;
            syndromes[ROWS][row] ^= checks[column];
            syndromes[COLUMNS][column] ^= checks[row];
        }
    }

    /// As [`Self::add_up`] for one axis. Each crossing line counts as having one erasure.
    pub fn add_up_along(&mut self, axis: usize, checks: &[u64; POSITIONS]) {
        let (n, LineTotals { counts, syndromes }) = (self.plane.n(), &mut *self.lines);
        counts[1 - axis][..n].fill(1);
        let (counts, syndromes) = (&mut counts[axis], &mut syndromes[axis]);
        counts[..n].fill(0);
        syndromes[..n].fill(0);
        for cell in &self.cells[..self.len] {
            let [line, position] =
                [cell[axis], cell[1 - axis]].map(|at| usize::from(at) % MAX_SIZE);
            counts[line] += 1;
            syndromes[line] ^= checks[position];
        }
    }

    /// Takes the plane and the list, without the totals.
    pub fn copy_from(&mut self, other: &Self) {
        self.plane.copy_from(&other.plane);
        self.len = other.len;
        self.cells[..other.len].copy_from_slice(other.cells());
    }

    /// Moves the erasures of the lines in `accepted` to `self.filled`, and counts them. With
    /// `DROPS`, those of the crossing lines in `dropped` go to neither list.
    fn take<S: Simd, const AXIS: usize, const NARROW: bool, const DROPS: bool>(
        &mut self,
        simd: S,
        (accepted, dropped): (&[Block], &[Block]),
    ) -> usize {
        kernel!(simd, {
            let firsts = [
                [accepted[0]],
                [if DROPS { dropped[0] } else { accepted[0] }],
            ];
            let accepted = if NARROW { &firsts[0][..] } else { accepted };
            let dropped = if NARROW { &firsts[1][..] } else { dropped };
            let (len, whole) = (self.len, self.len / 8 * 8);
            let (cells, filled) = (&mut self.cells[..len + 8], &mut self.filled[..]);
            let (mut taken, mut lost) = (0, 0);
            let mut split = inlined(
                #[inline(always)]
                |at: usize, present: u8| {
                    let eight: [Cell; 8] = cells[at..at + 8].as_chunks().0[0];
                    let gone = if DROPS {
                        simd.marked(&eight, 1 - AXIS, dropped) & present
                    } else {
                        0
                    };
                    let chosen = simd.marked(&eight, AXIS, accepted) & present & !gone;
                    let to = at - taken - lost;
                    cells[to..to + 8].copy_from_slice(&simd.compress(&eight, !(chosen | gone)));
                    lost += gone.count_ones() as usize;
                    filled[taken..taken + 8].copy_from_slice(&simd.compress(&eight, chosen));
                    taken += chosen.count_ones() as usize;
                },
            );
            for eight in 0..len / 8 {
                split(8 * eight, u8::MAX);
            }
            // What lies past the end counts as kept, and so stays past the end.
            split(whole, !(u8::MAX << (len % 8)));
            self.len = len - taken - lost;
            taken
        })
    }

    /// Fills the erasures of the lines in `accepted`: with `pattern` where the line's entry in
    /// `fills` is 0, else with the complement.
    pub fn resolve<S: Simd, const AXIS: usize, const NARROW: bool>(
        &mut self,
        grid: &mut Grid<S>,
        accepted: &[Block],
        fills: &[u8; POSITIONS],
        pattern: &[u8; POSITIONS],
    ) {
        let taken = self.take::<S, AXIS, NARROW, false>(grid.simd, (accepted, &[]));
        self.fill::<S, AXIS, NARROW>(grid, taken, fills, pattern);
    }

    /// As [`Self::resolve`], for a list that still has the erasures of the crossing lines in
    /// `dropped`. Those were filled elsewhere.
    pub fn follow<S: Simd, const AXIS: usize, const NARROW: bool>(
        &mut self,
        grid: &mut Grid<S>,
        (accepted, dropped): (&[Block], &[Block]),
        fills: &[u8; POSITIONS],
        pattern: &[u8; POSITIONS],
    ) {
        let taken = self.take::<S, AXIS, NARROW, true>(grid.simd, (accepted, dropped));
        self.fill::<S, AXIS, NARROW>(grid, taken, fills, pattern);
    }

    fn fill<S: Simd, const AXIS: usize, const NARROW: bool>(
        &mut self,
        grid: &mut Grid<S>,
        taken: usize,
        fills: &[u8; POSITIONS],
        pattern: &[u8; POSITIONS],
    ) {
        let steps = grid.ahead.take(taken);
        kernel!(grid.simd, {
            let (fills, pattern, totals) = (fills, pattern, &mut *self.lines);
            let mut lines = grid.sweep::<AXIS, NARROW>();
            let mut erased = Bits::<_, AXIS, NARROW>::of_mut(&mut self.plane);
            let mut steps = steps;
            for cell in &self.filled[..taken] {
                let (line, position) = along::<AXIS, NARROW>(cell);
                totals.syndromes[1 - AXIS][position] ^= lines.check(line);
                totals.counts[1 - AXIS][position] -= 1;
                lines.flip_if(line, position, (pattern[position] ^ fills[line]).into());
                erased.flip_if(line, position, 1);
                steps.step();
            }
        });
    }
}
