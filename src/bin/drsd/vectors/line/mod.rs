//! A framed line's set: a file for each of the sender's test points, with all frames in it.

mod compare;
mod dump;

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use drsd::framing::{Frame, FrameFormat, Sender, TestPoint};
use drsd::sim::AtomicFolder;
use drsd::stream::Line;
use serde::{Deserialize, Serialize};

use super::Encoding;
use super::writer::cannot_write;
use crate::io::{BitWriter, Element, Format, FrameWriter, Output};

pub use compare::compare;

const MANIFEST: &str = "line.json";
const FORMAT: &str = "drsd line vectors";
const VERSION: u32 = 1;

pub type Payloads = Box<dyn Iterator<Item = Vec<u8>>>;

#[derive(Serialize, Deserialize)]
struct Manifest {
    format: String,
    version: u32,
    frame: Frame,
    line: Line,
    frames: u64,
}

/// The line of `set`, unless it is a decoder's set.
pub fn format_of(set: &Path) -> Result<Option<FrameFormat>> {
    let path = set.join(MANIFEST);
    if !path.exists() {
        return Ok(None);
    }
    let read = || {
        let manifest: Manifest = crate::io::json::from_reader(&std::fs::read(&path)?[..])?;
        ensure!(
            manifest.format == FORMAT && manifest.version == VERSION,
            "it is version {} of {:?}, and this program reads version {VERSION} of {FORMAT:?}",
            manifest.version,
            manifest.format
        );
        Ok(Some(FrameFormat::new(manifest.frame, manifest.line)))
    };
    read().with_context(|| path.display().to_string())
}

enum Sink {
    Bits(BitWriter),
    Symbols(FrameWriter),
    Hex(Output),
}

impl Sink {
    fn create(
        folder: &Path,
        sender: &Sender,
        point: TestPoint,
        encoding: Encoding,
    ) -> Result<Self> {
        let path = |extension| folder.join(format!("{point}.{extension}"));
        Ok(match (encoding, point) {
            (Encoding::Hex, _) => Self::Hex(Output::create(&path("hex"))?),
            (Encoding::Npy, TestPoint::Tp7) => Self::Symbols(FrameWriter::create_pairs(
                &path("npy"),
                Format::Npy,
                Element::F32,
                "symbols",
                None,
            )?),
            (Encoding::Npy, _) => {
                let bits = 8 * sender.at(point).len();
                Self::Bits(BitWriter::create_flat(
                    &path("npy"),
                    None,
                    bits,
                    "bits",
                    None,
                )?)
            }
        })
    }

    fn write(&mut self, point: TestPoint, bytes: &[u8]) -> Result<()> {
        match self {
            Self::Bits(writer) => writer.write(bytes),
            Self::Symbols(writer) => writer.write_i8(bytemuck::cast_slice(bytes)),
            Self::Hex(output) if point == TestPoint::Tp7 => {
                for levels in bytes.as_chunks::<4>().0 {
                    let word = levels
                        .iter()
                        .fold(0, |word, level| word << 4 | u16::from(level & 15));
                    writeln!(output, "{word:04x}")?;
                }
                Ok(())
            }
            Self::Hex(output) => {
                for &word in bytes.as_chunks().0 {
                    writeln!(output, "{:04x}", u16::from_be_bytes(word))?;
                }
                Ok(())
            }
        }
    }

    fn finish(self) -> Result<Output> {
        match self {
            Self::Bits(writer) => writer.finish(),
            Self::Symbols(writer) => writer.finish(),
            Self::Hex(output) => Ok(output),
        }
    }
}

/// Writes a set into a new or empty folder, and counts its frames.
pub fn write(
    target: &Path,
    format: FrameFormat,
    encodings: &[Encoding],
    payloads: Payloads,
) -> Result<u64> {
    let context = || cannot_write(target);
    let draft = AtomicFolder::create(target).with_context(context)?;
    let folder = draft.path();
    let (mut sender, mut sinks) = (Sender::new(format), Vec::new());
    for &encoding in Encoding::ALL.iter().filter(|it| encodings.contains(it)) {
        for &point in TestPoint::ALL {
            sinks.push((point, Sink::create(folder, &sender, point, encoding)?));
        }
    }
    let mut frames = 0;
    for payload in payloads {
        drop(sender.send(&payload)?);
        for (point, sink) in &mut sinks {
            sink.write(*point, sender.at(*point))?;
        }
        frames += 1;
    }
    let manifest = Manifest {
        format: FORMAT.into(),
        version: VERSION,
        frame: format.frame(),
        line: format.line(),
        frames,
    };
    let mut file = Output::create(&folder.join(MANIFEST))?;
    writeln!(file, "{}", serde_json::to_string_pretty(&manifest)?)?;
    let outputs = sinks.into_iter().map(|(_, sink)| sink.finish());
    Output::commit_all(outputs.chain([Ok(file)]).collect::<Result<Vec<_>>>()?)?;
    draft.commit().with_context(context)?;
    Ok(frames)
}
