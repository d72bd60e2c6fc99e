//! Writes a set into a folder that appears whole or not at all.

mod frames;
mod stream;

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use drsd::sim::AtomicFolder;

pub use self::frames::FrameSetWriter;
pub use self::stream::{StreamSetWriter, passes};
use super::manifest::FILE_NAME;
use super::part::Folder;
use super::{ArrayShape, Encoding, Kind, Manifest};
use crate::io::bits::unpack;

fn unpacked(packed: &[u8], len: usize) -> Vec<u8> {
    let mut bits = vec![0; len];
    unpack(packed, &mut bits);
    bits
}

pub(super) fn cannot_write(target: &Path) -> String {
    format!("cannot write {}", target.display())
}

struct Draft {
    manifest: Manifest,
    folder: AtomicFolder,
    target: PathBuf,
}

impl Draft {
    fn create(target: &Path, manifest: Manifest) -> Result<Self> {
        Ok(Self {
            manifest,
            folder: AtomicFolder::create(target).with_context(|| cannot_write(target))?,
            target: target.into(),
        })
    }

    fn start_array(&self, folder: Folder, kind: Kind, shape: ArrayShape) -> Result<ArrayWriter> {
        let folder = self.folder.path().join(folder.name());
        if !folder.is_dir() {
            fs::create_dir(&folder)?;
        }
        let start = |&encoding: &Encoding| {
            let mut file = BufWriter::new(File::create(folder.join(encoding.file_name(kind)))?);
            encoding.write_header(kind, &self.manifest.arrays[&kind], shape, &mut file)?;
            Ok((encoding, file))
        };
        Ok(ArrayWriter {
            files: (self.manifest.encodings.iter().map(start)).collect::<Result<_>>()?,
            shape,
            values: 0,
        })
    }

    fn commit(self) -> Result<()> {
        let json = serde_json::to_string_pretty(&self.manifest)? + "\n";
        fs::write(self.folder.path().join(FILE_NAME), json)
            .and_then(|()| self.folder.commit())
            .with_context(|| cannot_write(&self.target))
    }
}

/// One array, in each of the set's encodings.
struct ArrayWriter {
    files: Vec<(Encoding, BufWriter<File>)>,
    shape: ArrayShape,
    values: usize,
}

impl ArrayWriter {
    /// `values` holds whole rows.
    fn write(&mut self, values: &[u8]) -> Result<()> {
        self.values += values.len();
        for (encoding, file) in &mut self.files {
            encoding.write_rows(self.shape, values, file)?;
        }
        Ok(())
    }

    fn finish(mut self) -> Result<()> {
        let (written, announced) = (self.values, self.shape.row_count() * self.shape.columns);
        ensure!(
            written == announced,
            "an array has {written} values, and its header {announced}"
        );
        Ok(self
            .files
            .iter_mut()
            .try_for_each(|(_, file)| file.flush())?)
    }
}
