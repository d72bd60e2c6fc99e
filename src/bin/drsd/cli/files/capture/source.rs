//! A capture's values, the first of which can be looked at before they are read.

use anyhow::{Result, ensure};

use super::hard::HardBits;
use crate::io::ValueReader;

/// What the decoders take: `i8` or `f32`.
pub trait Sample: Copy + Default + Send {
    fn of(value: f32) -> Self;
    fn negated(self) -> Self;
    fn samples(frame: &[Self]) -> drsd::Samples<'_>;
    fn read(source: &mut Source, values: &mut [Self]) -> Result<usize>;
}

impl Sample for i8 {
    fn of(value: f32) -> Self {
        value as i8
    }

    fn negated(self) -> Self {
        self.saturating_neg()
    }

    fn samples(frame: &[Self]) -> drsd::Samples<'_> {
        frame.into()
    }

    fn read(source: &mut Source, values: &mut [Self]) -> Result<usize> {
        match &mut source.hard {
            Some(hard) => hard.read(&mut source.reader, values),
            None => source.reader.read_i8(values),
        }
    }
}

impl Sample for f32 {
    fn of(value: f32) -> Self {
        value
    }

    fn negated(self) -> Self {
        -self
    }

    fn samples(frame: &[Self]) -> drsd::Samples<'_> {
        frame.into()
    }

    fn read(source: &mut Source, values: &mut [Self]) -> Result<usize> {
        if source.hard.is_none() {
            return source.reader.read_f32(values);
        }
        let mut bytes = vec![0; values.len()];
        let count = i8::read(source, &mut bytes)?;
        for (value, byte) in values.iter_mut().zip(bytes) {
            *value = byte.into();
        }
        Ok(count)
    }
}

pub struct Source {
    pub reader: ValueReader,
    pub hard: Option<HardBits>,
    /// The first values after the user's offset.
    pub head: Vec<f32>,
    /// How many of them are used up.
    pub replayed: usize,
    ended: bool,
}

impl Source {
    pub fn new(reader: ValueReader, hard: Option<HardBits>) -> Self {
        Self {
            reader,
            hard,
            head: Vec::new(),
            replayed: 0,
            ended: false,
        }
    }

    /// The number of values in the file, where it is known before the end.
    pub fn values(&self) -> Option<u64> {
        let values = self.reader.values()?;
        Some(
            self.hard
                .as_ref()
                .map_or(values, |hard| hard.bits_in(values)),
        )
    }

    /// Skips `offset` symbols of `width` values, and keeps at least `len` values as the head.
    /// Values beyond the range of f32 are rescaled read by read, so reads take `chunk` at a time.
    pub fn start(&mut self, offset: u64, width: usize, len: usize, chunk: usize) -> Result<()> {
        let wanted = offset.saturating_mul(width as u64);
        let skipped = match &mut self.hard {
            Some(hard) => hard.skip(&mut self.reader, wanted)?,
            None => self.reader.skip(wanted)?,
        };
        let mut head = Vec::new();
        while head.len() < len && !self.ended {
            let start = head.len();
            head.resize(start + chunk, 0.0);
            let count = self.read(&mut head[start..])?;
            head.truncate(start + count);
        }
        self.head = head;
        ensure!(
            offset == 0 || !self.head.is_empty(),
            "{}: --offset {offset} leaves nothing, as it ends after {}",
            self.reader.name(),
            skipped / width as u64
        );
        Ok(())
    }

    /// Fills `values`, and falls short only at the end.
    pub fn read<T: Sample>(&mut self, values: &mut [T]) -> Result<usize> {
        let kept = &self.head[self.replayed..];
        let (first, rest) = values.split_at_mut(kept.len().min(values.len()));
        for (value, &kept) in first.iter_mut().zip(kept) {
            *value = T::of(kept);
        }
        self.replayed += first.len();
        if rest.is_empty() || self.ended {
            return Ok(first.len());
        }
        let count = T::read(self, rest)?;
        self.ended = count < rest.len();
        Ok(first.len() + count)
    }
}
