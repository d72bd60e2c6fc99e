//! Keeps a result file up to date while a simulation runs.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::Results;
use super::error::{Error, Result};

#[derive(Debug)]
pub(super) struct Checkpoint {
    path: PathBuf,
    /// What this run last saw in the file. Anything else there is another run's work.
    on_disk: Option<Results>,
    saved_at: Instant,
}

impl Checkpoint {
    /// Also gives the results that the file holds, if there is one.
    pub fn open(path: &Path) -> Result<(Self, Option<Results>)> {
        let on_disk = read(path)?;
        Ok((
            Self {
                path: path.into(),
                on_disk: on_disk.clone(),
                saved_at: Instant::now(),
            },
            on_disk,
        ))
    }

    pub fn age(&self) -> Duration {
        self.saved_at.elapsed()
    }

    pub fn save(&mut self, results: &Results) -> Result<()> {
        let found = read(&self.path)?.as_ref().map(Results::to_json);
        if found.is_some() && found != self.on_disk.as_ref().map(Results::to_json) {
            return Err(Error::Changed(self.path.clone()));
        }
        if found != Some(results.to_json()) {
            results.save(&self.path)?;
            self.on_disk = Some(results.clone());
        }
        self.saved_at = Instant::now();
        Ok(())
    }
}

/// An empty file, as `mktemp` leaves one, holds nothing to lose.
fn read(path: &Path) -> Result<Option<Results>> {
    match path.metadata() {
        Ok(metadata) if !metadata.is_file() => Err(Error::Format {
            path: path.into(),
            reason: "it is not a regular file".into(),
        }),
        Ok(metadata) if metadata.len() == 0 => Ok(None),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
        _ => Results::load(path).map(Some),
    }
}
