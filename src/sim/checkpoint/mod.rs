//! Keeps a result file up to date while a simulation runs.

mod json;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::AtomicFile;
use super::atomic::Turn;
use super::error::{Error, Result};

/// What a checkpoint keeps.
pub(crate) trait Stored: Clone {
    fn load(path: &Path) -> Result<Self>;
    fn to_json(&self) -> String;
}

#[derive(Debug)]
pub(crate) struct Checkpoint<T> {
    path: PathBuf,
    /// What this run last saw in the file. Anything else there is another run's work.
    on_disk: Option<T>,
    saved_at: Instant,
}

impl<T: Stored> Checkpoint<T> {
    /// Also gives the results that the file holds, if there is one.
    pub fn open(path: &Path) -> Result<(Self, Option<T>)> {
        let on_disk = read::<T>(path)?;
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

pub(crate) fn write(path: &Path, text: &str) -> Result<()> {
    AtomicFile::replace(path, text.as_bytes()).map_err(|cause| Error::Io {
        path: path.into(),
        cause,
    })
}

/// An empty file, as `mktemp` leaves one, holds nothing to lose.
fn read<T: Stored>(path: &Path) -> Result<Option<T>> {
    match path.metadata() {
        Ok(metadata) if !metadata.is_file() => Err(Error::Format {
            path: path.into(),
            reason: "it is not a regular file".into(),
        }),
        Ok(metadata) if metadata.len() == 0 => Ok(None),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
        _ => T::load(path).map(Some),
    }
}

/// Reads a JSON file, which `parse` checks or gives a reason to refuse.
pub(crate) fn read_json<T>(
    path: &Path,
    parse: impl FnOnce(serde_json::Value) -> std::result::Result<T, String>,
) -> Result<T> {
    let file = std::fs::File::open(path).map_err(|cause| Error::Io {
        path: path.into(),
        cause,
    })?;
    json::from_reader(file)
        .map_err(|error| error.to_string())
        .and_then(parse)
        .map_err(|reason| Error::Format {
            path: path.into(),
            reason,
        })
}

/// Gives the reason why `json` is not this format, in a version up to `latest`.
pub(crate) fn require_format(
    json: &serde_json::Value,
    format: &str,
    latest: u32,
) -> std::result::Result<(), String> {
    let (found, first) = (&json["version"], if latest > 1 { "1 to " } else { "" });
    if json["format"] != format {
        Err(format!("its \"format\" is not \"{format}\""))
    } else if (1..=latest).all(|known| *found != known) {
        Err(format!(
            "it has version {found}, and this program reads {first}{latest}"
        ))
    } else {
        Ok(())
    }
}
