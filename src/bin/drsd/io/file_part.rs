//! A part of a regular file, with a read position of its own.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

/// The most that is copied to a temporary file for the sake of seeking in it.
pub const SPOOL_LIMIT: u64 = 4 << 30;

pub fn temporary_file() -> Result<File> {
    tempfile::tempfile().context("cannot create a temporary file")
}

#[derive(Clone)]
pub struct FilePart {
    file: Arc<File>,
    start: u64,
    length: u64,
    position: u64,
}

impl FilePart {
    /// What is left of `file` from its present position.
    pub fn new(mut file: File) -> io::Result<Self> {
        let start = file.stream_position()?;
        Ok(Self {
            length: file.metadata()?.len().saturating_sub(start),
            file: Arc::new(file),
            start,
            position: 0,
        })
    }

    /// Copies `source` to an unnamed temporary file.
    pub fn spool(source: impl Read) -> Result<Self> {
        let mut file = temporary_file()?;
        let mut source = io::BufReader::with_capacity(1 << 18, source.take(SPOOL_LIMIT + 1));
        let copied =
            io::copy(&mut source, &mut file).context("while copying it to a temporary file")?;
        ensure!(
            copied <= SPOOL_LIMIT,
            "this needs seeking, and a pipe or compressed file is limited to 4 GiB for that: give it \
             as a plain file"
        );
        file.rewind()?;
        Ok(Self::new(file)?)
    }

    pub fn len(&self) -> u64 {
        self.length
    }

    /// The `length` bytes from `offset`, which a header has named.
    pub fn part(&self, offset: u64, length: u64) -> Result<Self> {
        let left = self.length.saturating_sub(offset);
        ensure!(
            offset <= self.length && length <= left,
            "it claims {length} bytes, and {left} are left"
        );
        Ok(Self {
            file: self.file.clone(),
            start: self.start + offset,
            length,
            position: 0,
        })
    }

    /// All from `offset` on.
    pub fn tail(&self, offset: u64) -> Result<Self> {
        self.part(offset, self.length.saturating_sub(offset))
    }
}

impl Read for FilePart {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = self.length.saturating_sub(self.position);
        let wanted = left.min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let (buffer, offset) = (&mut buffer[..wanted], self.start + self.position);
        #[cfg(unix)]
        let count = std::os::unix::fs::FileExt::read_at(&*self.file, buffer, offset)?;
        #[cfg(windows)]
        let count = std::os::windows::fs::FileExt::seek_read(&*self.file, buffer, offset)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for FilePart {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.length.checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
