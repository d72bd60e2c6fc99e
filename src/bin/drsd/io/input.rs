//! A file, pipe or standard input to read bytes from.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;

use anyhow::{Result, ensure};

use super::file_part::FilePart;

/// Enough for any format's signature.
const HEAD_BYTES: u64 = 10;

pub type Bytes = Box<dyn Read + Send>;

pub struct Input {
    head: Cursor<Vec<u8>>,
    // Reads larger than the buffer go straight into the caller's memory.
    rest: BufReader<Bytes>,
    /// All of a regular file.
    file: Option<FilePart>,
    length: Option<u64>,
    position: u64,
}

impl Input {
    /// Opens `path`, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        let file = if is_dash(path) {
            duplicate(io::stdin())?
        } else {
            File::open(path)?
        };
        let metadata = file.metadata()?;
        ensure!(!metadata.is_dir(), "this is a directory, not a file");
        if metadata.is_file() {
            Self::of_file(FilePart::new(file)?)
        } else {
            Self::of_stream(file)
        }
    }

    pub(super) fn of_file(file: FilePart) -> Result<Self> {
        Ok(Self {
            file: Some(file.clone()),
            length: Some(file.len()),
            ..Self::of_stream(file)?
        })
    }

    pub(super) fn of_stream(mut source: impl Read + Send + 'static) -> Result<Self> {
        let mut head = Vec::new();
        source.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        Ok(Self {
            head: Cursor::new(head),
            rest: BufReader::new(Box::new(source)),
            file: None,
            length: None,
            position: 0,
        })
    }

    /// A stream whose `length` an archive has told.
    pub(super) fn of_member(source: Bytes, length: u64) -> Result<Self> {
        Ok(Self {
            length: Some(length),
            ..Self::of_stream(source)?
        })
    }

    /// What messages call the input at `path`.
    pub fn name(path: &Path) -> String {
        name_or(path, "standard input")
    }

    /// The first few bytes, which reading still returns.
    pub fn head(&self) -> &[u8] {
        self.head.get_ref()
    }

    /// Bytes left to read. Only a regular file knows, or a member of an archive.
    pub fn remaining(&self) -> Option<u64> {
        Some(self.length?.saturating_sub(self.position))
    }

    /// What is left of a regular file, to be read apart from this.
    pub(super) fn file(&self) -> Option<FilePart> {
        self.file.as_ref()?.tail(self.position).ok()
    }

    /// What is left, to seek in. A pipe is copied first.
    pub(super) fn into_file(self) -> Result<FilePart> {
        self.file().map_or_else(|| FilePart::spool(self), Ok)
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.head.read(buffer)? {
            0 => self.rest.read(buffer)?,
            count => count,
        };
        self.position += count as u64;
        Ok(count)
    }
}

pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call `path`, where `-` is the `standard` stream.
pub fn name_or(path: &Path, standard: &str) -> String {
    match is_dash(path) {
        true => standard.into(),
        false => path.display().to_string(),
    }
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
