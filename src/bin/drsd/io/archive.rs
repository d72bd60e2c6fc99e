//! The files in a zip or tar archive.

use std::io::{self, BufReader, Read};

use anyhow::{Context, Result, bail};
use flate2::CrcReader;
use flate2::read::DeflateDecoder;
use zip::{CompressionMethod, ZipArchive};

use super::Input;
use super::blocks::exactly;
use super::file_part::FilePart;
use super::input::Bytes;

#[derive(Clone)]
pub struct Member {
    /// With `/` between its folders.
    pub path: String,
    pub length: u64,
    stored: FilePart,
    method: Method,
}

#[derive(Clone)]
enum Method {
    Plain,
    Zip {
        deflated: bool,
        checksum: u32,
    },
    /// With the reason.
    Unread(String),
}

impl Member {
    fn new(path: &str, length: u64, stored: FilePart, method: Method) -> Self {
        // PowerShell writes backslashes.
        let parts = path
            .split(['/', '\\'])
            .filter(|part| !matches!(*part, "" | "."));
        let path = parts.collect::<Vec<_>>().join("/");
        Self {
            path,
            length,
            stored,
            method,
        }
    }

    pub fn file_name(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or_default()
    }

    pub fn has_extension(&self, wanted: &str) -> bool {
        let extension = self.path.rsplit_once('.').map(|(_, extension)| extension);
        extension.is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
    }

    /// Its path without the extension.
    pub fn stem(&self) -> &str {
        self.path
            .rsplit_once('.')
            .map_or(&self.path, |(stem, _)| stem)
    }

    /// Whether macOS or Windows added it to what the user packed.
    fn is_side_file(&self) -> bool {
        let name = self.file_name();
        name.starts_with("._")
            || matches!(name, ".DS_Store" | "Thumbs.db" | "desktop.ini")
            || self.path.starts_with("__MACOSX/")
    }

    /// The archive's own readers borrow it, and this one has to outlive it.
    pub fn reader(&self) -> Result<Bytes> {
        let stored = self.stored.clone();
        match self.method {
            Method::Plain => Ok(Box::new(stored)),
            Method::Zip { deflated, checksum } => {
                let source: Bytes = match deflated {
                    true => Box::new(DeflateDecoder::new(stored)),
                    false => Box::new(stored),
                };
                Ok(Box::new(Checked(CrcReader::new(source), checksum)))
            }
            Method::Unread(ref why) => bail!("its file {:?} {why}: unpack it first", self.path),
        }
    }

    pub fn open(&self) -> Result<Input> {
        match self.method {
            Method::Plain => Input::of_file(self.stored.clone()),
            // Seeking in the archive would pass by the checksum.
            _ => Input::of_member(exactly(self.reader()?, self.length), self.length),
        }
    }
}

/// Compares the checksum at the end.
struct Checked(CrcReader<Bytes>, u32);

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        if count == 0 && !buffer.is_empty() && self.0.crc().sum() != self.1 {
            return Err(io::Error::other("their checksum is wrong"));
        }
        Ok(count)
    }
}

pub fn zip_members(file: &FilePart) -> Result<Vec<Member>> {
    const DAMAGED: &str = "this is not a .npz or zip archive, or it is damaged or cut short";
    let mut archive = ZipArchive::new(BufReader::new(file.clone())).context(DAMAGED)?;
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).context(DAMAGED)?;
        let name = entry.name().context(DAMAGED)?;
        if name.ends_with(['/', '\\']) {
            continue;
        }
        let (checksum, compression) = (entry.crc32(), entry.compression());
        let deflated = compression == CompressionMethod::DEFLATE;
        let method = if entry.encrypted() {
            Method::Unread("is encrypted".into())
        } else if deflated || compression == CompressionMethod::STORE {
            Method::Zip { deflated, checksum }
        } else {
            Method::Unread(format!(
                "is compressed by {compression}, and not by deflate"
            ))
        };
        let start = entry.data_start().context(DAMAGED)?;
        let stored = file.part(start, entry.compressed_size()).context(DAMAGED)?;
        members.push(Member::new(&name, entry.size(), stored, method));
    }
    members.retain(|member| !member.is_side_file());
    Ok(members)
}

/// `None` if it is no tar archive, or a damaged one. The crate's messages quote whatever they met.
pub fn tar_members(file: &FilePart) -> Option<Vec<Member>> {
    let mut archive = tar::Archive::new(file.clone());
    let mut members = Vec::new();
    for entry in archive.entries_with_seek().ok()? {
        let entry = entry.ok()?;
        const UNREAD: &str = "is a link, or is stored with holes";
        let (method, length) = match entry.header().entry_type() {
            kind if kind.is_dir() => continue,
            kind if kind.is_file() || kind.is_contiguous() => (Method::Plain, entry.size()),
            _ => (Method::Unread(UNREAD.into()), 0),
        };
        let stored = file.part(entry.raw_file_position(), length).ok()?;
        let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        members.push(Member::new(&path, length, stored, method));
    }
    members.retain(|member| !member.is_side_file());
    Some(members)
}
