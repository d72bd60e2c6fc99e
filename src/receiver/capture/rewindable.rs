//! A capture's values, which can be looked at before they are read, and after.
//!
//! A pipe's values are kept for as long as they may be needed. A file is opened again instead, and
//! kept only from then on, so that one without trouble is never copied.

use std::ops::Range;

use bytemuck::Pod;

use super::source::{Source, Storage};
use super::tape::Tape;
use crate::Error;

pub(super) struct Rewindable<S> {
    pub source: S,
    /// The number of the next value. It must lie on the tape, or at its end.
    pub position: u64,
    /// It ends where the source stands.
    pub tape: Tape,
    /// Whether the values that are read go on the tape.
    pub records: bool,
    /// Values beyond the range of f32 are rescaled read by read, so a look takes this many at once.
    chunk: usize,
    bytes: Vec<i8>,
    ended: bool,
}

impl<S: Source> Rewindable<S> {
    pub fn new(source: S, chunk: usize) -> Self {
        let is_i8 = matches!(source.storage(), Storage::Bits | Storage::I8);
        Self {
            source,
            position: 0,
            tape: Tape::new(if is_i8 { 1 } else { size_of::<f32>() }),
            records: false,
            chunk,
            bytes: Vec::new(),
            ended: false,
        }
    }

    pub fn reopen(&self) -> Result<Self, S::Error> {
        Ok(Self::new(self.source.reopen()?, self.chunk))
    }

    pub fn is_i8(&self) -> bool {
        self.tape.value_size == 1
    }

    /// Fills `values`, and falls short only at the end.
    pub fn read_i8(&mut self, values: &mut [i8]) -> Result<usize, S::Error> {
        self.advance(values, S::read_i8)
    }

    pub fn read_f32(&mut self, values: &mut [f32]) -> Result<usize, S::Error> {
        if !self.is_i8() {
            return self.advance(values, S::read_f32);
        }
        let mut bytes = std::mem::take(&mut self.bytes);
        bytes.resize(values.len(), 0);
        let count = self.read_i8(&mut bytes)?;
        for (value, &byte) in values.iter_mut().zip(&bytes) {
            *value = byte.into();
        }
        self.bytes = bytes;
        Ok(count)
    }

    /// Promises not to look at any value before this one.
    pub fn forget_before(&mut self, value: u64) {
        self.tape.forget_before(value.min(self.position));
    }

    /// [`Self::look`], at values that may have left the tape.
    pub fn look_back(&mut self, range: Range<u64>) -> Result<Vec<f32>, S::Error> {
        if range.start < self.tape.start {
            let mut again = self.reopen()?;
            again.look(range.start..self.position)?;
            again.position = self.position;
            *self = again;
        }
        self.records = true;
        self.look(range)
    }

    /// At least `len` values after `offset` symbols of `width` values, if there are so many.
    pub fn head(&mut self, offset: u64, width: usize, len: usize) -> Result<Vec<f32>, S::Error> {
        let start = offset.saturating_mul(width as u64);
        let head =
            self.look(start..start.saturating_add(len.next_multiple_of(self.chunk) as u64))?;
        if offset > 0 && head.is_empty() {
            let (name, end) = (self.source.name(), self.tape.end() / width as u64);
            let cause = format!("{name}: --offset {offset} leaves nothing, as it ends after {end}");
            Err(Error::Capture(cause))?;
        }
        Ok(head)
    }

    /// The values in `range`, as far as there are any. They stay on the tape. A range that starts
    /// past the tape's end moves the position there.
    pub fn look(&mut self, range: Range<u64>) -> Result<Vec<f32>, S::Error> {
        if let wanted @ 1.. = range.start.saturating_sub(self.tape.end()) {
            let skipped = self.source.skip(wanted)?;
            self.position = self.tape.end() + skipped;
            self.tape.forget_before(self.position);
            if skipped < wanted {
                return Ok(Vec::new());
            }
        }
        let before = (self.position, self.records);
        (self.position, self.records) = (range.start, true);
        let (mut values, len) = (Vec::new(), range.end.saturating_sub(range.start) as usize);
        while values.len() < len {
            let start = values.len();
            values.resize(len.min(start + self.chunk), 0.0);
            let count = self.read_f32(&mut values[start..])?;
            if start + count < values.len() {
                values.truncate(start + count);
                break;
            }
        }
        (self.position, self.records) = before;
        Ok(values)
    }

    /// Takes the next values from the tape, and then from the source through `fetch`.
    fn advance<T: Pod>(
        &mut self,
        values: &mut [T],
        fetch: impl FnOnce(&mut S, &mut [T]) -> Result<usize, S::Error>,
    ) -> Result<usize, S::Error> {
        let kept = self.tape.copy(self.position, values);
        self.position += kept as u64;
        let rest = &mut values[kept..];
        if rest.is_empty() || self.ended {
            return Ok(kept);
        }
        let count = fetch(&mut self.source, rest)?;
        self.ended = count < rest.len();
        self.position += count as u64;
        match self.records {
            true => self.tape.append(&rest[..count]),
            false => self.tape.forget_before(self.position),
        }
        Ok(kept + count)
    }
}
