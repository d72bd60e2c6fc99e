//! Values that have left a source, and may be needed again.

use std::collections::VecDeque;

use bytemuck::Pod;

/// A run of values of one type, by their numbers in the source.
pub(super) struct Tape {
    bytes: VecDeque<u8>,
    pub value_size: usize,
    pub start: u64,
}

impl Tape {
    pub fn new(value_size: usize) -> Self {
        Self {
            bytes: VecDeque::new(),
            value_size,
            start: 0,
        }
    }

    pub fn end(&self) -> u64 {
        self.start + (self.bytes.len() / self.value_size) as u64
    }

    pub fn append<T: Pod>(&mut self, values: &[T]) {
        self.bytes.extend(bytemuck::cast_slice::<T, u8>(values));
    }

    /// Drops all values before this one, which may lie past the end.
    pub fn forget_before(&mut self, number: u64) {
        if !self.bytes.is_empty() {
            let count = number.clamp(self.start, self.end()) - self.start;
            self.bytes.drain(..count as usize * self.value_size);
        }
        self.start = self.start.max(number);
    }

    /// Fills `values` from this one on, as far as the tape goes, and returns how many.
    pub fn copy<T: Pod>(&self, first: u64, values: &mut [T]) -> usize {
        let out: &mut [u8] = bytemuck::cast_slice_mut(values);
        let (mut skipped, mut filled) = ((first - self.start) as usize * self.value_size, 0);
        for part in <[_; 2]>::from(self.bytes.as_slices()) {
            let rest = &part[skipped.min(part.len())..];
            skipped -= part.len() - rest.len();
            let count = rest.len().min(out.len() - filled);
            out[filled..][..count].copy_from_slice(&rest[..count]);
            filled += count;
        }
        filled / size_of::<T>()
    }
}
