//! A frame, a byte per bit.

use super::component::is_codeword;
use crate::Code;
use crate::bits::pack_bytes;
use crate::rules::work::Work;
use crate::rules::{COLUMNS, HardBits, ROWS};

pub(super) struct Grid {
    pub code: Code,
    pub bits: Vec<u8>,
    /// The channel's hard decisions.
    pub received: Vec<u8>,
    /// What has been done on it.
    pub work: Work,
}

impl Grid {
    pub fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            bits: Vec::new(),
            received: Vec::new(),
            work: Work::default(),
        }
    }

    pub fn load(&mut self, samples: &[i8]) {
        self.received = samples.iter().map(|&sample| u8::from(sample < 0)).collect();
        self.bits = self.received.clone();
        self.work = Work::default();
    }

    /// For each line of `axis`, whether it is a codeword.
    pub fn codewords(&self, axis: usize) -> impl Iterator<Item = bool> {
        let word = move |line| gather(&self.bits, &self.cells(axis, line));
        (0..self.code.n()).map(move |line| is_codeword(self.code.component(), &word(line)))
    }

    /// Where a row or a column lies in a row-major array.
    pub fn cells(&self, axis: usize, line: usize) -> Vec<usize> {
        let n = self.code.n();
        (0..n)
            .map(|i| {
                if axis == ROWS {
                    line * n + i
                } else {
                    i * n + line
                }
            })
            .collect()
    }
}

impl HardBits for Grid {
    fn is_codeword(&self) -> bool {
        self.codewords(ROWS)
            .chain(self.codewords(COLUMNS))
            .all(|holds| holds)
    }

    fn finish(&mut self, message: &mut [u8]) -> u32 {
        let (k, offset) = (self.code.k(), self.code.message_offset());
        let rows = self.bits.chunks(self.code.n()).skip(offset).take(k);
        pack_bytes(
            rows.flat_map(|row| &row[offset..offset + k]).copied(),
            message,
        );
        self.bits
            .iter()
            .zip(&self.received)
            .filter(|(bit, received)| bit != received)
            .count() as u32
    }

    fn bits(&self) -> Vec<u8> {
        self.bits.clone()
    }
}

pub(super) fn gather<T: Copy>(array: &[T], cells: &[usize]) -> Vec<T> {
    cells.iter().map(|&cell| array[cell]).collect()
}

pub(super) fn scatter<T: Copy>(array: &mut [T], cells: &[usize], values: &[T]) {
    cells
        .iter()
        .zip(values)
        .for_each(|(&cell, &value)| array[cell] = value);
}
