//! Keeps a result file up to date while a simulation runs.

mod json;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde_json::Value;

use super::AtomicFile;
use super::atomic::Turn;
use super::error::{Error, Result};
pub(crate) use json::require_format;

/// What a checkpoint keeps.
pub(crate) trait Stored: Clone {
    /// Checks a file's content, or gives a reason to refuse it.
    fn from_json(json: Value) -> std::result::Result<Self, String>;
    fn to_json(&self) -> String;

    fn read(path: &Path) -> Result<Self> {
        Self::from_json(read_json(path)?).map_err(|reason| Error::format(path, reason))
    }
}

#[derive(Debug)]
pub(crate) struct Checkpoint<T> {
    path: PathBuf,
    /// What this run last saw in the file. Anything else there is another run's work.
    pub on_disk: Option<T>,
    saved_at: Instant,
}

impl<T: Stored> Checkpoint<T> {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self {
            path: path.into(),
            on_disk: read(path)?,
            saved_at: Instant::now(),
        })
    }

    pub fn age(&self) -> Duration {
        self.saved_at.elapsed()
    }

    pub fn save(&mut self, results: &T) -> Result<()> {
        let _turn = Turn::wait(&self.path);
        let found = read::<T>(&self.path)?.as_ref().map(T::to_json);
        if found.is_some() && found != self.on_disk.as_ref().map(T::to_json) {
            return Err(Error::Changed(self.path.clone()));
        }
        let text = results.to_json();
        if found.as_ref() != Some(&text) {
            write(&self.path, &text)?;
            self.on_disk = Some(results.clone());
        }
        self.saved_at = Instant::now();
        Ok(())
    }
}

pub(crate) fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    AtomicFile::replace(path, content.as_ref()).map_err(|cause| Error::io(path, cause))
}

/// An empty file, as `mktemp` leaves one, holds nothing to lose.
fn read<T: Stored>(path: &Path) -> Result<Option<T>> {
    match path.metadata() {
        Ok(metadata) if !metadata.is_file() => Err(Error::format(path, "it is not a regular file")),
        Ok(metadata) if metadata.len() == 0 => Ok(None),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
        _ => T::read(path).map(Some),
    }
}

pub(crate) fn read_json(path: &Path) -> Result<Value> {
    let file = std::fs::File::open(path).map_err(|cause| Error::io(path, cause))?;
    json::from_reader(file).map_err(|error| Error::format(path, error.to_string()))
}
