//! Hard bits, packed or not, as samples of one magnitude.

use anyhow::{Result, bail, ensure};

use crate::io::ValueReader;

/// How many values are read at once, where frames do not decide it.
const CHUNK: usize = 1 << 13;

pub struct HardBits {
    /// The samples of each packed byte.
    spread: Box<[[i8; 8]; 256]>,
    packed: bool,
    /// The bits of a frame, if each is padded to a whole byte.
    padded: Option<usize>,
    samples: Vec<i8>,
    used: usize,
}

impl HardBits {
    pub fn new(level: i8, packed: bool, padded: Option<usize>) -> Self {
        let sample = |byte: usize, bit: usize| match byte >> (7 - bit) & 1 {
            0 => level,
            _ => -level,
        };
        let spread = |byte| std::array::from_fn(|bit| sample(byte, bit));
        Self {
            spread: Box::new(std::array::from_fn(spread)),
            packed,
            padded: padded.filter(|_| packed),
            samples: Vec::new(),
            used: 0,
        }
    }

    /// Whether the bits are packed with no regard to frames, so that up to 7 at the end are padding.
    pub fn is_flat(&self) -> bool {
        self.packed && self.padded.is_none()
    }

    /// The bits in a file of this many values.
    pub fn bits_in(&self, values: u64) -> u64 {
        match self
            .padded
            .map(|bits| (bits as u64, bits.div_ceil(8) as u64))
        {
            Some((bits, bytes)) => values / bytes * bits + values % bytes * 8,
            None if self.packed => 8 * values,
            None => values,
        }
    }

    pub fn skip(&mut self, reader: &mut ValueReader, count: u64) -> Result<u64> {
        let mut left = count;
        while left > 0 && self.has_more(reader)? {
            let step = left.min((self.samples.len() - self.used) as u64);
            self.used += step as usize;
            left -= step;
        }
        Ok(count - left)
    }

    pub fn read(&mut self, reader: &mut ValueReader, samples: &mut [i8]) -> Result<usize> {
        let mut filled = 0;
        while filled < samples.len() && self.has_more(reader)? {
            let count = (samples.len() - filled).min(self.samples.len() - self.used);
            samples[filled..][..count].copy_from_slice(&self.samples[self.used..][..count]);
            self.used += count;
            filled += count;
        }
        Ok(filled)
    }

    fn has_more(&mut self, reader: &mut ValueReader) -> Result<bool> {
        if self.used == self.samples.len() {
            self.used = 0;
            match self.packed {
                true => self.load_packed(reader)?,
                false => self.load_values(reader)?,
            }
        }
        Ok(!self.samples.is_empty())
    }

    fn load_packed(&mut self, reader: &mut ValueReader) -> Result<()> {
        let mut bytes = vec![0; self.padded.map_or(CHUNK, |bits| bits.div_ceil(8))];
        let count = reader.read_stored(&mut bytes)?;
        self.samples.resize(8 * count, 0);
        for (eight, &byte) in self.samples.as_chunks_mut().0.iter_mut().zip(&bytes) {
            *eight = self.spread[usize::from(byte)];
        }
        if let Some(bits) = self.padded.filter(|_| count == bytes.len()) {
            ensure!(
                self.samples.drain(bits..).all(|sample| sample > 0),
                "{}: frame {} has ones in its padding: each frame is padded with zeros to {count} \
                 bytes. Bits that are packed without padding need --sync",
                reader.name(),
                reader.position() / count as u64 - 1
            );
        }
        Ok(())
    }

    fn load_values(&mut self, reader: &mut ValueReader) -> Result<()> {
        let (start, mut values) = (reader.position(), vec![0.0; CHUNK]);
        let count = reader.read_f32(&mut values)?;
        let (values, level) = (&values[..count], self.spread[0][0]);
        if let Some(index) = values.iter().position(|&v| v != 0.0 && v != 1.0) {
            let (name, value, index) = (reader.name(), values[index], start + index as u64);
            bail!("{name}: bits must be 0 or 1, but value {index} is {value:?}");
        }
        let sample = |&value: &f32| if value == 0.0 { level } else { -level };
        self.samples.clear();
        self.samples.extend(values.iter().map(sample));
        Ok(())
    }
}
