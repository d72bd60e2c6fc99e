//! A file, pipe or standard input to read bytes from.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::path::Path;

use anyhow::{Context, Result, ensure};

/// The most that is copied to a temporary file for the sake of seeking in it.
pub const SPOOL_LIMIT: u64 = 4 << 30;

/// Enough for any format's signature.
const HEAD_BYTES: u64 = 8;

pub struct Input {
    head: Cursor<Vec<u8>>,
    // Reads larger than the buffer go straight into the caller's memory.
    rest: BufReader<File>,
    remaining: Option<u64>,
}

impl Input {
    /// Opens `path`, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = if is_dash(path) {
            duplicate(io::stdin())?
        } else {
            File::open(path)?
        };
        let metadata = file.metadata()?;
        ensure!(!metadata.is_dir(), "this is a directory, not a file");
        let remaining = if metadata.is_file() {
            Some(metadata.len().saturating_sub(file.stream_position()?))
        } else {
            None
        };
        let mut head = Vec::new();
        (&file).take(HEAD_BYTES).read_to_end(&mut head)?;
        Ok(Self {
            head: Cursor::new(head),
            rest: BufReader::new(file),
            remaining,
        })
    }

    /// What messages call the input at `path`.
    pub fn name(path: &Path) -> String {
        if is_dash(path) {
            "standard input".into()
        } else {
            path.display().to_string()
        }
    }

    /// The first few bytes, which reading still returns.
    pub fn head(&self) -> &[u8] {
        self.head.get_ref()
    }

    /// Bytes left to read. Only a regular file knows.
    pub fn remaining(&self) -> Option<u64> {
        self.remaining
    }

    /// A seekable file, positioned at the next unread byte. A pipe is copied first.
    pub fn into_file(self) -> Result<File> {
        let Some(remaining) = self.remaining else {
            return spool(self);
        };
        let mut file = self.rest.into_inner();
        let end = file.metadata()?.len();
        file.seek(io::SeekFrom::Start(end.saturating_sub(remaining)))?;
        Ok(file)
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.head.read(buffer)? {
            0 => self.rest.read(buffer)?,
            count => count,
        };
        self.remaining = self.remaining.map(|left| left.saturating_sub(count as u64));
        Ok(count)
    }
}

pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A standard stream as a file, free of the standard library's locks and line buffering.
#[cfg(unix)]
pub fn duplicate(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

/// A standard stream as a file, free of the standard library's locks and line buffering.
#[cfg(windows)]
pub fn duplicate(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}

/// Copies `source` to an unnamed temporary file, and rewinds that.
pub fn spool(source: impl Read) -> Result<File> {
    let mut file = tempfile::tempfile().context("cannot create a temporary file")?;
    let copied = io::copy(&mut source.take(SPOOL_LIMIT + 1), &mut file)
        .context("cannot copy the data to a temporary file")?;
    ensure!(
        copied <= SPOOL_LIMIT,
        "this format needs seeking, and a pipe of it is limited to 4 GiB: give it as a file"
    );
    file.rewind()?;
    Ok(file)
}

/// Reads until `buffer` is full or the source ends, and returns the count.
pub fn read_up_to(source: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match source.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}
