//! Writes a set into a folder that appears whole or not at all.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use super::manifest::{Entry, FILE_NAME};
use super::{Kind, Manifest, Record};
use crate::io::bits::unpack;

pub struct SetWriter {
    manifest: Manifest,
    /// Holds `staged`, which keeps the usual permissions that a temporary folder lacks.
    _temporary: TempDir,
    staged: PathBuf,
    target: PathBuf,
}

fn unpacked(packed: &[u8], len: usize) -> Vec<u8> {
    let mut bits = vec![0; len];
    unpack(packed, &mut bits);
    bits
}

impl SetWriter {
    pub fn create(target: &Path, manifest: Manifest) -> Result<Self> {
        let create = || {
            let is_free = !target.try_exists()? || fs::read_dir(target)?.next().is_none();
            ensure!(
                is_free,
                "it is not empty; choose another folder, or delete that one"
            );
            let target = std::path::absolute(target)?;
            let parent = target.parent().context("it has no parent")?;
            let temporary = tempfile::Builder::new()
                .prefix(".drsd-")
                .suffix(".partial")
                .tempdir_in(parent)?;
            let staged = temporary.path().join("set");
            fs::create_dir(&staged)?;
            Ok(Self {
                manifest,
                _temporary: temporary,
                staged,
                target,
            })
        };
        create().with_context(|| format!("cannot write {}", target.display()))
    }

    /// An array's values, if this decoder and source have it.
    fn values(
        &self,
        kind: Kind,
        Record {
            trace, codeword, ..
        }: &Record,
    ) -> Option<Vec<u8>> {
        let (code, algorithm) = (&self.manifest.code, self.manifest.decoder.algorithm);
        let states = |array: fn(&drsd::State) -> &Vec<u8>| {
            trace.states.iter().flat_map(array).copied().collect()
        };
        match kind {
            Kind::Sent => codeword
                .as_ref()
                .map(|codeword| unpacked(codeword, code.codeword_bits())),
            Kind::Input => Some(bytemuck::cast_slice(&trace.samples).to_vec()),
            Kind::Patterns => algorithm
                .has_random_fills()
                .then(|| trace.patterns.concat()),
            Kind::Bits => Some(states(|state| &state.bits)),
            Kind::Erasures => algorithm
                .has_erasures()
                .then(|| states(|state| &state.erasures)),
            Kind::Scores => algorithm
                .has_scores()
                .then(|| states(|state| &state.scores)),
            Kind::Output => Some(unpacked(&trace.message, code.message_bits())),
        }
    }

    pub fn add(&mut self, record: &Record) -> Result<()> {
        let drsd::Trace {
            levels,
            report,
            anchor_thresholds,
            ..
        } = &record.trace;
        let entry = Entry {
            index: record.index,
            boundaries: levels.boundaries,
            amplitude: levels.amplitude,
            erasure_level: levels.erasure_level,
            anchor_thresholds: anchor_thresholds.clone(),
            half_iterations: report.half_iterations,
            success: report.success,
            corrected_bits: report.corrected_bits,
        };
        let folder = self.staged.join(entry.folder());
        let mut write = || -> Result<()> {
            fs::create_dir(&folder)?;
            for kind in Kind::ALL {
                let Some(values) = self.values(kind, record) else {
                    continue;
                };
                self.manifest.arrays.insert(kind, kind.description().into());
                for &encoding in &self.manifest.encodings {
                    let shape = self.manifest.shape(kind, &entry);
                    let path = folder.join(encoding.file_name(kind));
                    let mut file = BufWriter::new(File::create(path)?);
                    encoding.write_header(kind, kind.description(), shape, &mut file)?;
                    encoding.write_rows(shape, &values, &mut file)?;
                    file.flush()?;
                }
            }
            Ok(())
        };
        write().with_context(|| format!("cannot write {}", self.target.display()))?;
        self.manifest.frames.push(entry);
        Ok(())
    }

    pub fn commit(self) -> Result<()> {
        let json = serde_json::to_string_pretty(&self.manifest)? + "\n";
        fs::write(self.staged.join(FILE_NAME), json)
            .and_then(|()| fs::rename(&self.staged, &self.target))
            .with_context(|| format!("cannot write {}", self.target.display()))
    }
}
