//! What can go wrong in a simulation.

use std::path::{Path, PathBuf};

/// Why a simulation, or an operation on its results, did not finish.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The code, the decoder or the channel cannot be set up.
    #[error(transparent)]
    Setup(#[from] crate::Error),
    /// A limit, a target or an operating point makes no sense.
    #[error("{0}")]
    Invalid(String),
    /// A file cannot be read or written.
    #[error("{}: {cause}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// The operating system's reason.
        cause: std::io::Error,
    },
    /// A file holds something other than results that this version can read.
    #[error("{} is not a usable result file: {reason}", path.display())]
    Format {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        reason: String,
    },
    /// Counts from different settings were about to be mixed. The text names the differences.
    #[error("the settings differ: {0}")]
    Mismatch(String),
    /// Two results count the same frame.
    #[error("the results overlap: both count frame {frame} at {ebn0_db} dB")]
    Overlap {
        /// The point.
        ebn0_db: f64,
        /// A frame that both count.
        frame: u64,
    },
    /// Another process wrote the result file during this run.
    #[error("{} was changed by another process during this run; give each run its own file", .0.display())]
    Changed(PathBuf),
    /// The progress callback asked to stop. The counts so far are kept, and saved.
    #[error("the simulation was cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn io(path: &Path, cause: std::io::Error) -> Self {
        let path = path.into();
        Self::Io { path, cause }
    }

    pub(crate) fn format(path: &Path, reason: impl Into<String>) -> Self {
        let (path, reason) = (path.into(), reason.into());
        Self::Format { path, reason }
    }
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Fails with `message` unless `condition` holds.
pub(crate) fn require(condition: bool, message: &str) -> Result<()> {
    if condition {
        Ok(())
    } else {
        Err(Error::Invalid(message.into()))
    }
}
