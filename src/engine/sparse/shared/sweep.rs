//! How a half-iteration's lines lie in the frame.
//!
//! Kernels take two constants. `AXIS` says whether lines are rows or columns. `NARROW` says that
//! n is at most 255: every index then fits a byte and every row one block, so the compiler drops
//! the bounds checks and needs fewer registers.

use crate::bits::Plane;
use crate::component::bdd::LANES;
use crate::rules::ROWS;

pub(crate) const NARROW_LIMIT: usize = 255;
/// A candidate's tag is its line in this many bits, under the number of its fill.
pub(crate) const LINE_BITS: u32 = 10;

/// Calls `$decoder.half::<AXIS, NARROW>` for half-iteration `$half`.
macro_rules! sweep {
    ($decoder:ident.half($($argument:expr),*), $half:expr) => {{
        use $crate::rules::{COLUMNS, ROWS};
        match ($half as usize % 2, $decoder.grid.n() <= $crate::engine::sparse::shared::sweep::NARROW_LIMIT) {
            (ROWS, true) => $decoder.half::<ROWS, true>($($argument),*),
            (ROWS, false) => $decoder.half::<ROWS, false>($($argument),*),
            (_, true) => $decoder.half::<COLUMNS, true>($($argument),*),
            (_, false) => $decoder.half::<COLUMNS, false>($($argument),*),
        }
    }};
}

pub(crate) use sweep;

/// A line or a position, unchanged, but with its range plain to the compiler.
#[inline(always)]
pub(crate) fn fit<const NARROW: bool>(index: usize) -> usize {
    if NARROW { index % 256 } else { index }
}

/// The row and column of `position` on `line`. It also turns a row and a column back.
#[inline(always)]
pub(crate) fn cell<const AXIS: usize>(line: usize, position: usize) -> (usize, usize) {
    if AXIS == ROWS {
        (line, position)
    } else {
        (position, line)
    }
}

/// A row and a column.
pub(crate) type Cell = [u16; 2];

/// A cell's line, and its position on that.
#[inline(always)]
pub(crate) fn along<const AXIS: usize, const NARROW: bool>(cell: &Cell) -> (usize, usize) {
    (
        fit::<NARROW>(cell[AXIS].into()),
        fit::<NARROW>(cell[1 - AXIS].into()),
    )
}

/// Where each candidate's flip in one slot lies among the n² samples. "No position" and stale
/// entries give some other sample.
#[inline(always)]
pub(crate) fn sample_indices<const AXIS: usize>(
    n: usize,
    (tags, positions): (&[u16], &[u16]),
    indices: &mut [u32],
) {
    let (tags, positions) = (
        tags.as_chunks::<LANES>().0,
        positions.as_chunks::<LANES>().0,
    );
    let last = n as u16 - 1;
    for ((indices, &tags), &positions) in indices
        .as_chunks_mut::<LANES>()
        .0
        .iter_mut()
        .zip(tags)
        .zip(positions)
    {
        for lane in 0..LANES {
            let (line, position) = (
                (tags[lane] % (1 << LINE_BITS)).min(last),
                positions[lane].min(last),
            );
            let (row, column) = if AXIS == ROWS {
                (line, position)
            } else {
                (position, line)
            };
            indices[lane] = u32::from(row) * u32::from(n as u16) + u32::from(column);
        }
    }
}

/// A plane's bits, by line and position.
#[derive(Clone, Copy)]
pub(crate) struct Bits<Words, const AXIS: usize, const NARROW: bool> {
    words: Words,
    row_words: usize,
}

impl<Words, const AXIS: usize, const NARROW: bool> Bits<Words, AXIS, NARROW> {
    #[inline(always)]
    fn locate(&self, line: usize, position: usize) -> (usize, usize) {
        let (row, column) = cell::<AXIS>(fit::<NARROW>(line), fit::<NARROW>(position));
        (
            row * if NARROW { 4 } else { self.row_words } + column / 64,
            column % 64,
        )
    }
}

impl<'a, const AXIS: usize, const NARROW: bool> Bits<&'a [u64], AXIS, NARROW> {
    #[inline(always)]
    pub fn of(plane: &'a Plane) -> Self {
        let words = plane.words();
        Self {
            words,
            row_words: plane.row_words(),
        }
    }

    #[inline(always)]
    pub fn get(&self, line: usize, position: usize) -> bool {
        let (word, bit) = self.locate(line, position);
        (if NARROW {
            &self.words[..4 * 256]
        } else {
            self.words
        })[word]
            >> bit
            & 1
            == 1
    }
}

impl<'a, const AXIS: usize, const NARROW: bool> Bits<&'a mut [u64], AXIS, NARROW> {
    #[inline(always)]
    pub fn of_mut(plane: &'a mut Plane) -> Self {
        let (row_words, words) = (plane.row_words(), plane.words_mut());
        Self {
            words: if NARROW { &mut words[..4 * 256] } else { words },
            row_words,
        }
    }

    /// Flips a bit if `flip` is 1.
    #[inline(always)]
    pub fn flip_if(&mut self, line: usize, position: usize, flip: u64) {
        let (word, bit) = self.locate(line, position);
        self.words[word] ^= flip << bit;
    }
}
