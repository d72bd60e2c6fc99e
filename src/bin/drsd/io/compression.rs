//! gzip, xz, and a zip archive of one file, each of which may wrap any format.

use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use flate2::bufread::GzDecoder;
use lzma_rust2::XzReader;

use super::{Input, archive};

pub const EXTENSIONS: [&str; 3] = ["gz", "xz", "zip"];
/// `xz -9` takes 65 MiB.
const MAX_XZ_KIB: u32 = 200 << 10;

/// The one of [`EXTENSIONS`] that `path` ends in, in any letter case.
pub fn named(path: &Path) -> Option<&'static str> {
    let extension = path.extension()?;
    EXTENSIONS
        .into_iter()
        .find(|known| extension.eq_ignore_ascii_case(known))
}

/// `path` without such an extension.
pub fn plain_name(path: &Path) -> PathBuf {
    match named(path) {
        Some(_) => path.with_extension(""),
        None => path.into(),
    }
}

/// The content of the file at `path`, and the name that it would have if unpacked. The content
/// tells the compression, and must agree with the name unless `has_format` overrides that.
pub fn unpack(input: Input, path: &Path, has_format: bool) -> Result<(Input, PathBuf)> {
    let named = named(path);
    let plain = match (input.head(), named) {
        // The signature, the method, the flags, the time, the level and the system. Raw samples
        // begin like this once in 10¹¹ files.
        ([0x1f, 0x8b, 8, 0..32, _, _, _, _, 0 | 2 | 4, 0..=19 | 255], _)
        | ([0x1f, 0x8b, ..], Some("gz")) => {
            let member = Some(GzDecoder::new(BufReader::new(input)));
            Input::of_stream(Explained("gzip", Gunzip(member)))?
        }
        ([0xfd, b'7', b'z', b'X', b'Z', 0, ..], _) => {
            let reader = XzReader::new_mem_limit(BufReader::new(input), true, MAX_XZ_KIB);
            Input::of_stream(Explained("xz", reader))?
        }
        ([b'P', b'K', 3, 4, ..], Some("zip")) => return unzip(input, path),
        ([b'B', b'Z', b'h', _, b'1', b'A', b'Y', b'&', b'S', b'Y'], _) => bail!("bzip2 {UNREAD}"),
        ([0x28, 0xb5, 0x2f, 0xfd, ..], _) if path.extension().is_some_and(|end| end == "zst") => {
            bail!("Zstandard {UNREAD}")
        }
        (head, Some(extension)) => {
            let format = if extension == "gz" { "gzip" } else { extension };
            ensure!(
                has_format || head.is_empty(),
                "it is named .{extension}, but is not in the {format} format"
            );
            input
        }
        (_, None) => input,
    };
    Ok((plain, plain_name(path)))
}

const UNREAD: &str = "is not read: unpack it first, or pipe the content in as `-`";

/// An archive of several files, or of NumPy's, stays as it is.
fn unzip(input: Input, path: &Path) -> Result<(Input, PathBuf)> {
    let file = input.into_file()?;
    Ok(match &archive::zip_members(&file)?[..] {
        [only] if !only.has_extension("npy") => {
            (only.open()?, path.with_file_name(only.file_name()))
        }
        _ => (Input::of_file(file)?, plain_name(path)),
    })
}

/// All members of a gzip file. Tapes and `dd` add zeros, which `gzip` passes over too.
struct Gunzip(Option<GzDecoder<BufReader<Input>>>);

impl Read for Gunzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let has_more = skip_zeros(member.get_mut())?;
            let ended = self.0.take().filter(|_| has_more);
            self.0 = ended.map(|ended| GzDecoder::new(ended.into_inner()));
        }
        Ok(0)
    }
}

/// Returns whether anything follows them.
fn skip_zeros(source: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = source.fill_buf()?;
        match bytes.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!bytes.is_empty()),
            zeros => source.consume(zeros),
        }
    }
}

/// Names the compression in its errors.
struct Explained<R>(&'static str, R);

impl<R: Read> Read for Explained<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|error| {
            let cause = match error.kind() {
                io::ErrorKind::OutOfMemory => "takes too much memory to unpack",
                _ => "is damaged or cut short",
            };
            io::Error::new(
                error.kind(),
                format!("the {} stream {cause}: {error}", self.0),
            )
        })
    }
}
