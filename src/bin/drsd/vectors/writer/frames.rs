//! The set of a product code: a folder for each frame.

use std::path::Path;

use anyhow::{Context, Result};
use drsd::{Code, State, Trace};

use super::{Draft, cannot_write, unpacked};
use crate::vectors::manifest::FrameEntry;
use crate::vectors::part::{Folder, frame_shape};
use crate::vectors::{Kind, Manifest, Record};

pub struct FrameSetWriter {
    code: Code,
    draft: Draft,
}

impl FrameSetWriter {
    pub fn create(target: &Path, code: &Code, manifest: Manifest) -> Result<Self> {
        Ok(Self {
            code: code.clone(),
            draft: Draft::create(target, manifest)?,
        })
    }

    fn values(
        &self,
        kind: Kind,
        Record {
            trace, codeword, ..
        }: &Record,
    ) -> Vec<u8> {
        let states =
            |array: fn(&State) -> &Vec<u8>| trace.states.iter().flat_map(array).copied().collect();
        match kind {
            Kind::Sent => unpacked(
                codeword.as_deref().unwrap_or_default(),
                self.code.codeword_bits(),
            ),
            Kind::Input => bytemuck::cast_slice(&trace.samples).to_vec(),
            Kind::Patterns => trace.patterns.concat(),
            Kind::Bits => states(|state| &state.bits),
            Kind::Erasures => states(|state| &state.erasures),
            Kind::Scores => states(|state| &state.scores),
            Kind::Output => unpacked(&trace.message, self.code.message_bits()),
        }
    }

    pub fn add(&mut self, record: &Record) -> Result<()> {
        let Trace {
            levels,
            report,
            anchor_thresholds,
            states,
            ..
        } = &record.trace;
        // The report counts the fallback's half-iterations too.
        let (half_iterations, manifest) = (states.len() - 1, &self.draft.manifest);
        for &kind in manifest.arrays.keys() {
            let shape = frame_shape(kind, &self.code, &manifest.decoder, half_iterations);
            let write = || {
                let mut array = self
                    .draft
                    .start_array(Folder::Frame(record.index), kind, shape)?;
                array.write(&self.values(kind, record))?;
                array.finish()
            };
            write().with_context(|| cannot_write(&self.draft.target))?;
        }
        self.draft.manifest.frames.push(FrameEntry {
            index: record.index,
            levels: levels.into(),
            anchor_thresholds: anchor_thresholds.clone(),
            half_iterations: half_iterations as u32,
            success: report.success,
            corrected_bits: report.corrected_bits,
            fallback: report.fallback,
        });
        Ok(())
    }

    pub fn commit(self) -> Result<()> {
        self.draft.commit()
    }
}
