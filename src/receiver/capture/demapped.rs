//! A source's values through the demapper, cut to any length.

use super::rewindable::Rewindable;
use super::source::Source;
use crate::modem::demapper::Demapper;

pub(super) struct DemappedValues {
    demapper: Demapper,
    values: Vec<f32>,
    samples: Vec<f32>,
    used: usize,
    /// The bits of the first symbol that come before the first frame.
    early_bits: usize,
}

impl DemappedValues {
    pub fn new(demapper: Demapper, early_bits: usize) -> Self {
        Self {
            demapper,
            values: vec![0.0; Demapper::BLOCK],
            samples: Vec::new(),
            used: 0,
            early_bits,
        }
    }

    /// Fills `samples`, and falls short only at the end.
    pub fn read<S: Source>(
        &mut self,
        source: &mut Rewindable<S>,
        samples: &mut [f32],
    ) -> Result<usize, S::Error> {
        let mut filled = 0;
        while filled < samples.len() {
            if self.used == self.samples.len() {
                let count = source.read_f32(&mut self.values)?;
                self.samples.resize(self.demapper.samples_in(count), 0.0);
                self.demapper
                    .convert(&self.values[..count], &mut self.samples)?;
                self.used = std::mem::take(&mut self.early_bits).min(self.samples.len());
                if self.samples.is_empty() {
                    break;
                }
            }
            let count = (samples.len() - filled).min(self.samples.len() - self.used);
            samples[filled..][..count].copy_from_slice(&self.samples[self.used..][..count]);
            self.used += count;
            filled += count;
        }
        Ok(filled)
    }
}
