//! Reliability scores, packed at 5 bits, and worked out only where a line reads them.
//!
//! Decoding reads a few per cent of the scores, so two kinds of work are put off:
//! - A field holds a marker until its first write. Until then the score is the sample's rank.
//! - A clean line's +1 goes to a counter of that line, and is added when a score is read.
//!
//! So a score is `min(31, field − bias + its row's counter + its column's)`. In the rare case that
//! a field would go below zero, all that was put off is settled into the fields.

use super::choice::Winners;
use super::sweep::{Cell, cell};
use crate::bits::{QUINTET_MAX, Quintets};
use crate::code::bdd::POSITIONS;
use crate::rules::{COLUMNS, Frame, MAX_SCORE, ROWS};
use crate::simd::{Simd, kernel};

/// With this added, the highest initial score comes to just below the marker.
const BIAS: u8 = 6;
/// Stands for the marker once every field is written.
const NO_MARKER: u8 = u8::MAX;

pub(super) struct Scores {
    n: usize,
    fields: Quintets,
    tables: Box<Tables>,
    /// Rows and columns each have their own, so that it does not change cores in a pipeline.
    flips: [Vec<Flip>; 2],
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Tables {
    marker: u8,
    /// The field that the marker stands for, by sample.
    initial: [u8; 256],
    /// How often each row and each column was clean; the rows' count starts at minus the bias.
    counters: [[i16; POSITIONS]; 2],
    /// By axis and line: 1 if its winner flips an anchor.
    conflicts: [[u8; POSITIONS]; 2],
}

/// A bit that a winner would flip.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Flip {
    cell: Cell,
    index: u32,
    /// What to XOR onto its field to lower its score.
    change: u8,
    is_anchor: u8,
}

impl Tables {
    /// The score behind a field, and the sum of the counters that it includes.
    #[inline(always)]
    fn read(&self, field: u8, sample: i8, (row, column): (usize, usize)) -> (i32, i32) {
        let initial = self.initial[usize::from(sample as u8)];
        let written = std::hint::select_unpredictable(field == self.marker, initial, field);
        let counted =
            i32::from(self.counters[ROWS][row]) + i32::from(self.counters[COLUMNS][column]);
        (
            (i32::from(written) + counted).min(MAX_SCORE.into()),
            counted,
        )
    }
}

impl Scores {
    /// Scores for an n×n frame whose lines flip up to `t` bits each.
    pub fn new(n: usize, t: usize) -> Self {
        let flips = [ROWS, COLUMNS].map(|_| bytemuck::zeroed_vec(n * t));
        Self {
            n,
            fields: Quintets::new(n * n),
            tables: bytemuck::zeroed_box(),
            flips,
        }
    }

    pub fn start<S: Simd>(&mut self, simd: S, frame: &Frame) {
        self.fields.fill_with_max();
        self.tables.marker = QUINTET_MAX;
        self.tables.counters[ROWS][..self.n].fill(-i16::from(BIAS));
        self.tables.counters[COLUMNS][..self.n].fill(0);
        self.tables.initial = kernel!(simd, frame.levels.initial_scores(BIAS));
    }

    /// Adds 1 to every score of each line where `clean` is 1.
    pub fn reward<S: Simd>(&mut self, simd: S, axis: usize, clean: &[u8; POSITIONS]) {
        let counters = &mut self.tables.counters[axis][..self.n.next_multiple_of(64)];
        kernel!(simd, {
            for (counter, &clean) in counters.iter_mut().zip(clean) {
                *counter = counter.saturating_add(clean.into());
            }
        });
    }

    /// Keeps the winners that flip no anchor. The anchors that a winner flips lose a point; if
    /// there are none, all the bits that it flips do.
    pub fn admit<S: Simd, const AXIS: usize, const NARROW: bool, const T: usize>(
        &mut self,
        simd: S,
        frame: &Frame,
        winners: &mut Winners<T, NARROW>,
        is_flip: impl Fn(usize, usize) -> bool + Copy,
        threshold: u8,
    ) {
        let count = kernel!(simd, {
            let (flips, is_flip, mut count) = (&mut self.flips[AXIS][..], is_flip, 0);
            for winner in winners.iter() {
                for position in winner.positions() {
                    flips[count].cell = Cell::new(cell::<AXIS>(winner.line(), position));
                    count += usize::from(is_flip(winner.line(), position));
                }
            }
            count
        });
        while !self.weigh::<S, AXIS, NARROW>(simd, frame.samples, count, threshold) {
            self.settle(frame);
        }
        self.lower::<S, AXIS, NARROW>(simd, count);
        let conflicts = &self.tables.conflicts[AXIS];
        winners.retain(move |winner| conflicts[winner.line()] == 0);
    }

    /// Reads the scores of the flips. Returns whether each field has room to fall.
    fn weigh<S: Simd, const AXIS: usize, const NARROW: bool>(
        &mut self,
        simd: S,
        samples: &[i8],
        count: usize,
        threshold: u8,
    ) -> bool {
        kernel!(simd, {
            let (n, fields, tables) = (self.n, self.fields.as_mut(), &mut *self.tables);
            let (samples, threshold, mut signs) = (samples, i32::from(threshold), 0);
            tables.conflicts[AXIS][..n].fill(0);
            for flip in &mut self.flips[AXIS][..count] {
                let (row, column) = flip.cell.along::<ROWS, NARROW>();
                let index = row * n + column;
                let field = fields.get(index);
                let (score, counted) = tables.read(field, samples[index], (row, column));
                let lowered = (score - 1).max(0) - counted;
                signs |= lowered;
                (flip.index, flip.change) = (index as u32, field ^ lowered as u8);
                flip.is_anchor = u8::from(score > threshold);
                tables.conflicts[AXIS][cell::<AXIS>(row, column).0] |= flip.is_anchor;
            }
            signs >= 0
        })
    }

    fn lower<S: Simd, const AXIS: usize, const NARROW: bool>(&mut self, simd: S, count: usize) {
        kernel!(simd, {
            let (mut fields, conflicts) = (self.fields.as_mut(), &self.tables.conflicts[AXIS]);
            for flip in &self.flips[AXIS][..count] {
                let spared = flip.is_anchor ^ conflicts[flip.cell.along::<AXIS, NARROW>().0];
                fields.toggle(flip.index as usize, flip.change & spared.wrapping_sub(1));
            }
        });
    }

    /// Writes every score into its field.
    #[cold]
    fn settle(&mut self, frame: &Frame) {
        let (n, mut fields) = (self.n, self.fields.as_mut());
        for (row, samples) in frame.samples.chunks_exact(n).enumerate() {
            for (column, &sample) in samples.iter().enumerate() {
                let field = fields.get(row * n + column);
                let (score, _) = self.tables.read(field, sample, (row, column));
                fields.toggle(row * n + column, field ^ score as u8);
            }
        }
        self.tables.marker = NO_MARKER;
        self.tables.counters = [[0; POSITIONS]; 2];
    }

    /// All scores, a byte each.
    pub fn bytes(&mut self, frame: &Frame) -> Vec<u8> {
        let (n, fields) = (self.n, self.fields.as_mut());
        let score = |(index, &sample)| {
            self.tables
                .read(fields.get(index), sample, (index / n, index % n))
                .0 as u8
        };
        frame.samples.iter().enumerate().map(score).collect()
    }
}
