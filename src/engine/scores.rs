//! Reliability scores, packed at 5 bits, and worked out only where a line reads them.
//!
//! Decoding reads a few per cent of the scores, so two kinds of work are put off:
//! - A field holds a marker until its first write. Until then the score is the sample's rank.
//! - A clean line's +1 goes to a counter of that line, and is added when a score is read.
//!
//! So a score is `min(31, field − bias + its row's counter + its column's)`. In the rare case that
//! a field would go below zero, all that was put off is settled into the fields.

use super::cell;
use super::choice::Winner;
use crate::bits::{QUINTET_MAX, Quintets};
use crate::code::bdd::POSITIONS;
use crate::rules::{COLUMNS, Frame, MAX_SCORE, ROWS};

/// How a field is to be read.
#[derive(Clone, Copy)]
struct Coding {
    bias: i32,
    unwritten: u8,
}

/// The highest initial score then comes to just below the marker.
const DEFERRED: Coding = Coding {
    bias: 6,
    unwritten: QUINTET_MAX,
};
const SETTLED: Coding = Coding {
    bias: 0,
    unwritten: u8::MAX,
};

pub(super) struct Scores {
    n: usize,
    fields: Quintets,
    tables: Box<Tables>,
}

struct Tables {
    coding: Coding,
    /// The field that an unwritten one stands for, by sample.
    initial: [u8; 256],
    /// How often each row and each column was clean.
    rewards: [[u8; POSITIONS]; 2],
}

impl Scores {
    pub fn new(n: usize) -> Self {
        let tables = Tables {
            coding: DEFERRED,
            initial: [0; 256],
            rewards: [[0; POSITIONS]; 2],
        };
        Self {
            n,
            fields: Quintets::new(n * n),
            tables: Box::new(tables),
        }
    }

    #[inline(always)]
    pub fn start(&mut self, frame: &Frame) {
        self.fields.fill_with_max();
        self.tables.coding = DEFERRED;
        self.tables.initial = frame.levels.initial_scores(DEFERRED.bias as u8);
        self.tables
            .rewards
            .iter_mut()
            .for_each(|rewards| rewards[..self.n].fill(0));
    }

    /// Adds 1 to every score of each line where `clean` is 1.
    #[inline(always)]
    pub fn reward(&mut self, axis: usize, clean: &[u8]) {
        for (reward, &clean) in self.tables.rewards[axis].iter_mut().zip(clean) {
            *reward = reward.saturating_add(clean);
        }
    }

    #[inline(always)]
    pub fn open<'a>(&'a mut self, frame: &Frame<'a>) -> Open<'a> {
        Open {
            n: self.n,
            samples: frame.samples,
            fields: self.fields.as_mut(),
            tables: &mut self.tables,
        }
    }
}

/// The scores of a frame whose samples are at hand.
pub(super) struct Open<'a> {
    n: usize,
    samples: &'a [i8],
    fields: Quintets<&'a mut [u8]>,
    tables: &'a mut Tables,
}

#[derive(Clone, Copy, Default)]
struct Reading {
    index: usize,
    field: u8,
    score: i32,
    /// What to add to a score to get its field.
    offset: i32,
}

impl Open<'_> {
    #[inline(always)]
    fn read(&self, row: usize, column: usize) -> Reading {
        let Tables {
            coding,
            initial,
            rewards,
        } = &*self.tables;
        let index = row * self.n + column;
        let (field, initial) = (
            self.fields.get(index),
            initial[usize::from(self.samples[index] as u8)],
        );
        let written = std::hint::select_unpredictable(field == coding.unwritten, initial, field);
        let offset =
            coding.bias - i32::from(rewards[ROWS][row]) - i32::from(rewards[COLUMNS][column]);
        Reading {
            index,
            field,
            score: (i32::from(written) - offset).min(MAX_SCORE.into()),
            offset,
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        (0..self.n * self.n)
            .map(|bit| self.read(bit / self.n, bit % self.n).score as u8)
            .collect()
    }

    #[cold]
    #[inline(never)]
    fn settle(mut self) {
        for row in 0..self.n {
            for column in 0..self.n {
                let Reading {
                    index,
                    field,
                    score,
                    ..
                } = self.read(row, column);
                self.fields.toggle(index, field ^ score as u8);
            }
        }
        self.tables.coding = SETTLED;
        self.tables.rewards = [[0; POSITIONS]; 2];
    }

    #[inline(always)]
    fn reborrow(&mut self) -> Open<'_> {
        Open {
            n: self.n,
            samples: self.samples,
            fields: self.fields.reborrow(),
            tables: self.tables,
        }
    }

    /// Whether `winner` flips no anchor. The anchors that it flips lose a point; if there are
    /// none, all the bits that it flips do.
    #[inline(always)]
    pub fn admit<const AXIS: usize, const T: usize>(
        &mut self,
        winner: &Winner<T>,
        threshold: u8,
    ) -> bool {
        let (line, positions) = (winner.line(), winner.positions());
        loop {
            let mut readings = [Reading::default(); T];
            let mut conflict = false;
            for (slot, reading) in readings.iter_mut().enumerate() {
                // A slot without a flip reads position 0, and counts as a score that cannot fall.
                let keep = usize::from(winner.flips(slot)).wrapping_neg();
                let (row, column) = cell::<AXIS>(line, positions[slot] & keep);
                *reading = self.read(row, column);
                reading.score &= keep as i32;
                conflict |= reading.score > threshold.into();
            }
            let floor = i32::from(threshold) & -i32::from(conflict);
            let mut changes = [0; T];
            for (change, reading) in changes.iter_mut().zip(&readings) {
                let lowered = reading.score - 1 + reading.offset;
                *change = (lowered ^ i32::from(reading.field)) & -i32::from(reading.score > floor);
            }
            if changes.iter().fold(0, |any, change| any | change) < 0 {
                self.reborrow().settle();
                continue;
            }
            for (change, reading) in changes.into_iter().zip(&readings) {
                self.fields.toggle(reading.index, change as u8);
            }
            return !conflict;
        }
    }
}
