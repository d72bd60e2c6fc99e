//! Reliability scores, packed at 5 bits, and worked out only where a line reads them.
//!
//! Decoding reads a few per cent of the scores, so two kinds of work are put off:
//! - A field is all ones until its first write, and stands for the sample's rank. Writes only
//!   lower it, so the lesser of the two is always right.
//! - A clean line's +1 goes to a counter of that line, and is added when a score is read.
//!
//! So a score is `min(31, field − bias + its row's counter + its column's)`. In the rare case that
//! a field would go below zero, all that was put off is settled into the fields.

use super::choice::{Rejected, line_of};
use super::grid::Grid;
use super::sweep::{fit, sample_indices};
use crate::bits::{QUINTET_MAX, Quintets};
use crate::component::bdd::{Corrections, LANES, POSITIONS};
use crate::rules::ranking::MAGNITUDES;
use crate::rules::{COLUMNS, Frame, MAX_SCORE, ROWS};
use crate::simd::{Simd, kernel};

/// With this added, the highest initial score still fits a field.
const BIAS: u8 = 6;
/// A counter stops here, far beyond where any score saturates. Two still add up within a byte.
const MAX_COUNT: u8 = 100;

pub(crate) struct Scores {
    n: usize,
    fields: Quintets,
    tables: Box<Tables>,
    settlings: u32,
    /// By axis, so that it does not change cores in a pipeline.
    scratch: [Scratch; 2],
}

struct Scratch {
    /// By axis and line: its erasure mark above its counter.
    marked: Box<[[i16; POSITIONS]; 2]>,
    slots: Vec<Slot>,
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Tables {
    bias: u8,
    /// By sample: its magnitude, above its initial score with the bias.
    initial: [u16; 256],
    /// How often each row and each column was clean.
    counters: [[u8; POSITIONS]; 2],
}

/// Which bits are erased: those up to `level` whose line and position are both marked with 1.
#[derive(Clone, Copy)]
pub(crate) struct Erased<'a> {
    pub level: u8,
    pub lines: &'a [u8; POSITIONS],
    pub positions: &'a [u8; POSITIONS],
}

/// What is known of every winner's flip in one slot. Scalar loads fill it, and the arithmetic
/// then runs in vectors.
#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(C, align(32))]
struct Slot {
    indices: [u32; POSITIONS],
    /// The field; later, what to XOR onto it to lower the score.
    fields: [i16; POSITIONS],
    /// The sample's entry in [`Tables::initial`]; later the score, or 0 if there is no flip.
    values: [i16; POSITIONS],
    /// The sum of the two counters, under the sum of the two erasure marks.
    sums: [i16; POSITIONS],
}

impl Tables {
    /// `counted` is the sum of the row's and the column's counter.
    #[inline(always)]
    fn score(field: i16, initial: i16, counted: i16, bias: i16) -> i16 {
        (field.min(initial & 0xff) + counted - bias).min(MAX_SCORE.into())
    }
}

impl Scores {
    /// Scores for an n×n frame whose lines flip up to `t` bits each.
    pub fn new(n: usize, t: usize) -> Self {
        let scratch = [ROWS, COLUMNS].map(|_| Scratch {
            marked: bytemuck::zeroed_box(),
            slots: bytemuck::zeroed_vec(t),
        });
        Self {
            n,
            fields: Quintets::new(n * n),
            tables: bytemuck::zeroed_box(),
            settlings: 0,
            scratch,
        }
    }

    pub fn start<S: Simd>(&mut self, simd: S, frame: &Frame) {
        self.fields.fill_with_max();
        (self.tables.bias, self.settlings) = (BIAS, 0);
        self.tables
            .counters
            .iter_mut()
            .for_each(|counters| counters[..self.n].fill(0));
        kernel!(simd, {
            let scores = frame.levels.initial_scores(BIAS);
            for (sample, entry) in self.tables.initial.iter_mut().enumerate() {
                *entry = u16::from_le_bytes([scores[sample], MAGNITUDES[sample]]);
            }
        });
    }

    /// Adds 1 to every score of each line where `clean` is 1.
    pub fn reward<S: Simd>(&mut self, simd: S, axis: usize, clean: &[u8; POSITIONS]) {
        let counters = &mut self.tables.counters[axis][..self.n.next_multiple_of(64)];
        kernel!(simd, {
            for (counter, &clean) in counters.iter_mut().zip(clean) {
                *counter = (*counter + clean).min(MAX_COUNT);
            }
        });
    }

    /// Rejects the winners that flip an anchor. The anchors that a winner flips lose a point; if
    /// there are none, all the bits that it flips do.
    pub fn check<S: Simd, const AXIS: usize, const NARROW: bool>(
        &mut self,
        grid: &Grid<S>,
        frame: &Frame,
        (winners, rejected): (&Corrections, &mut Rejected),
        erased: Erased,
        threshold: u8,
    ) {
        loop {
            self.read::<S, AXIS, NARROW>(grid, frame.samples, winners, erased);
            if self.weigh(
                grid.simd,
                AXIS,
                (winners, &mut *rejected),
                erased.level,
                threshold,
            ) {
                return self.write(grid, AXIS, winners.len());
            }
            self.settle(frame);
        }
    }

    fn read<S: Simd, const AXIS: usize, const NARROW: bool>(
        &mut self,
        grid: &Grid<S>,
        samples: &[i8],
        winners: &Corrections,
        erased: Erased,
    ) {
        kernel!(grid.simd, {
            let (n, fields, tables, samples) =
                (self.n, self.fields.as_mut(), &*self.tables, samples);
            let Scratch { marked, slots } = &mut self.scratch[AXIS];
            let marked = &mut **marked;
            for (axis, marks) in [(AXIS, erased.lines), (1 - AXIS, erased.positions)] {
                for index in 0..n.next_multiple_of(64).min(POSITIONS) {
                    marked[axis][index] =
                        i16::from_le_bytes([tables.counters[axis][index], marks[index]]);
                }
            }
            for (number, slot) in slots.iter_mut().enumerate() {
                let (tags, positions) = winners.padded(number);
                sample_indices::<AXIS>(n, (tags, positions), &mut slot.indices);
                let count = winners.len().min(tags.len()).min(POSITIONS);
                let mut steps = grid.ahead.take(count);
                for winner in 0..count {
                    let index = slot.indices[winner] as usize;
                    slot.values[winner] = tables.initial[usize::from(samples[index] as u8)] as i16;
                    slot.fields[winner] = fields.get(index).into();
                    slot.sums[winner] = marked[AXIS][line_of::<NARROW>(tags[winner])]
                        + marked[1 - AXIS][fit::<NARROW>(positions[winner].into())];
                    steps.step();
                }
            }
        });
    }

    /// Finds the conflicts, and the changes to the fields. Returns whether each has room to fall.
    fn weigh<S: Simd>(
        &mut self,
        simd: S,
        axis: usize,
        (winners, rejected): (&Corrections, &mut Rejected),
        level: u8,
        threshold: u8,
    ) -> bool {
        kernel!(simd, {
            let (none, bias) = (self.n as u16, i16::from(self.tables.bias));
            let (level, threshold) = (i16::from(level), i16::from(threshold));
            const NUMBERS: [i16; LANES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
            let mut signs = [0; LANES];
            for group in 0..winners.len().div_ceil(LANES) {
                let left = (winners.len() - LANES * group) as i16;
                let mut conflicts = [0; LANES];
                for (number, slot) in self.scratch[axis].slots.iter_mut().enumerate() {
                    let positions = winners.padded(number).1.as_chunks::<LANES>().0[group];
                    let (fields, sums) = (
                        *lanes(&mut slot.fields, group),
                        *lanes(&mut slot.sums, group),
                    );
                    let values = lanes(&mut slot.values, group);
                    for lane in 0..LANES {
                        let is_erased = (values[lane] >> 8 <= level) & (sums[lane] >> 8 == 2);
                        let is_flip =
                            (NUMBERS[lane] < left) & (positions[lane] != none) & !is_erased;
                        let score = Tables::score(
                            fields[lane] & 0xff,
                            values[lane],
                            sums[lane] & 0xff,
                            bias,
                        );
                        values[lane] = score & -i16::from(is_flip);
                        conflicts[lane] |= i16::from(values[lane] > threshold);
                    }
                }
                for slot in &mut self.scratch[axis].slots {
                    let (scores, sums) = (
                        *lanes(&mut slot.values, group),
                        *lanes(&mut slot.sums, group),
                    );
                    let fields = lanes(&mut slot.fields, group);
                    for lane in 0..LANES {
                        let falls = scores[lane] > threshold & -conflicts[lane];
                        let lowered = scores[lane] - 1 - (sums[lane] & 0xff) + bias;
                        fields[lane] = (fields[lane] ^ lowered) & -i16::from(falls);
                        signs[lane] |= fields[lane];
                    }
                }
                *lanes(rejected, group) = conflicts;
            }
            signs.iter().fold(0, |any, sign| any | sign) >= 0
        })
    }

    fn write<S: Simd>(&mut self, grid: &Grid<S>, axis: usize, count: usize) {
        kernel!(grid.simd, {
            let mut fields = self.fields.as_mut();
            for slot in &self.scratch[axis].slots {
                let mut steps = grid.ahead.take(count);
                for (&index, &change) in slot.indices[..count].iter().zip(&slot.fields) {
                    steps.step();
                    fields.toggle(index as usize, change as u8);
                }
            }
        });
    }

    /// Calls `visit` with the fields, and each bit's index and score.
    fn for_each(
        &mut self,
        frame: &Frame,
        mut visit: impl FnMut(&mut Quintets<&mut [u8]>, usize, u8),
    ) {
        let (
            mut fields,
            Tables {
                bias,
                initial,
                counters,
            },
        ) = (self.fields.as_mut(), &*self.tables);
        for (row, samples) in frame.samples.chunks_exact(self.n).enumerate() {
            for (column, &sample) in samples.iter().enumerate() {
                let (index, counted) = (
                    row * self.n + column,
                    counters[ROWS][row] + counters[COLUMNS][column],
                );
                let initial = initial[usize::from(sample as u8)] as i16;
                let score = Tables::score(
                    fields.get(index).into(),
                    initial,
                    counted.into(),
                    (*bias).into(),
                );
                visit(&mut fields, index, score as u8);
            }
        }
    }

    /// Writes every score into its field.
    #[cold]
    fn settle(&mut self, frame: &Frame) {
        self.settlings += 1;
        self.for_each(frame, |fields, index, score| {
            fields.toggle(index, fields.get(index) ^ score)
        });
        let initial = MAGNITUDES.map(|magnitude| u16::from_le_bytes([QUINTET_MAX, magnitude]));
        *self.tables = Tables {
            bias: 0,
            initial,
            counters: [[0; POSITIONS]; 2],
        };
    }

    /// By winner, what the last check along `axis` XORed onto the field of its flip in `slot`.
    #[inline(always)]
    pub fn changes(&self, axis: usize, slot: usize) -> &[i16; POSITIONS] {
        &self.scratch[axis].slots[slot].fields
    }

    /// How often this frame's scores were settled.
    #[inline(always)]
    pub fn settlings(&self) -> u32 {
        self.settlings
    }

    /// Opens the fields for the [changes](Self::changes) of another copy of these scores.
    pub fn follow(&mut self, frame: &Frame, settlings: u32) -> Quintets<&mut [u8]> {
        if self.settlings != settlings {
            self.settle(frame);
        }
        self.fields.as_mut()
    }

    /// All scores, a byte each.
    pub fn bytes(&mut self, frame: &Frame) -> Vec<u8> {
        let mut scores = Vec::new();
        self.for_each(frame, |_, _, score| scores.push(score));
        scores
    }
}

#[inline(always)]
fn lanes(list: &mut [i16; POSITIONS], group: usize) -> &mut [i16; LANES] {
    &mut list.as_chunks_mut().0[group]
}
