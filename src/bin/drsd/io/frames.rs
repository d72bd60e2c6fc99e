//! Reads any format as row-major frames of little-endian values.

use std::io::{Read, Seek};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::format::names_complex_samples;
use super::gather::Gather;
use super::input::{SPOOL_LIMIT, read_up_to, spool};
use super::layout::{Array, FrameAxis, Layout, Unit};
use super::text::TextReader;
use super::{Element, Format, Input, Square, mat, npy};

#[derive(Clone, Copy, Default)]
pub struct ReadOptions<'a> {
    /// Overrides the extension.
    pub format: Option<Format>,
    /// The format to assume where neither the name nor the content tells.
    pub fallback: Option<Format>,
    /// The variable to take from a MAT-file.
    pub variable: Option<&'a str>,
    /// Exchange the rows and columns of each frame.
    pub transpose: bool,
}

enum Source {
    /// As many frames as there are bytes.
    Raw(Input, Unit),
    /// As many frames as a header has promised.
    Array(Box<dyn Read + Send>),
    Text(Box<TextReader>),
}

pub struct FrameReader {
    name: String,
    square: Square,
    source: Source,
    element: Element,
    big_endian: bool,
    transposed: bool,
    frames: Option<u64>,
    frames_read: u64,
    ended: bool,
    untransposed: Vec<u8>,
}

impl FrameReader {
    /// Opens `path`, and refuses at once a file whose size or shape does not fit `square`.
    pub fn open(path: &Path, square: Square, options: ReadOptions) -> Result<Self> {
        Self::open_unnamed(path, square, options).with_context(|| Input::name(path))
    }

    fn open_unnamed(path: &Path, square: Square, options: ReadOptions) -> Result<Self> {
        let mut input = Input::open(path)?;
        let format = choose_format(path, &input, options)?;
        ensure!(
            options.variable.is_none() || format == Format::Mat,
            "--variable picks from a .mat file, and this is read as {}",
            format.name()
        );
        let plain = |source, element, frames| Self {
            name: Input::name(path),
            square,
            source,
            element,
            big_endian: false,
            transposed: options.transpose,
            frames,
            frames_read: 0,
            ended: false,
            untransposed: Vec::new(),
        };
        let of_array = |array: Array, layout: Layout, values| Self {
            big_endian: array.big_endian,
            transposed: layout.transposed != options.transpose,
            ..plain(Source::Array(values), array.element, Some(layout.frames))
        };

        if let Some(element) = format.raw_element() {
            let unit = match format {
                Format::Bin => Unit::PackedBytes,
                _ => Unit::Bytes(element.size()),
            };
            let frames = input
                .remaining()
                .map(|bytes| unit.count_frames(bytes, square));
            return Ok(plain(
                Source::Raw(input, unit),
                element,
                frames.transpose()?,
            ));
        }
        if input.head().is_empty() {
            Unit::Values.count_frames(0, square)?;
        }
        match format {
            Format::Npy => {
                let array = npy::read_header(&mut input)?;
                if let Some(present) = input.remaining() {
                    check_size(&array, present)?;
                }
                let layout = Layout::of(&array, square, FrameAxis::First)?;
                let values = if layout.pieces == 1 {
                    Box::new(input)
                } else if input.remaining().is_some() {
                    gather(input.into_file()?, &array, layout)?
                } else {
                    spool_and_gather(input, &array, layout)?
                };
                Ok(of_array(array, layout, values))
            }
            Format::Mat => {
                let (array, values) = mat::open(input.into_file()?, options.variable, square)?;
                let layout = Layout::of(&array, square, FrameAxis::Last)?;
                let values = match layout.pieces {
                    1 => Box::new(values),
                    _ => spool_and_gather(values, &array, layout)?,
                };
                Ok(of_array(array, layout, values))
            }
            _ => {
                let text = Box::new(TextReader::new(input, square)?);
                Ok(plain(Source::Text(text), Element::F64, None))
            }
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn square(&self) -> Square {
        self.square
    }

    pub fn element(&self) -> Element {
        self.element
    }

    /// Whether frames come as packed bits, not as one element a value.
    pub fn is_packed(&self) -> bool {
        matches!(self.source, Source::Raw(_, Unit::PackedBytes))
    }

    /// The length of the buffer that [`FrameReader::read`] fills.
    pub fn frame_bytes(&self) -> usize {
        match self.source {
            Source::Raw(_, unit) => unit.per_frame(self.square.side() as u64) as usize,
            _ => self.square.values() * self.element.size(),
        }
    }

    /// The number of frames, where it is known before the end.
    pub fn frames(&self) -> Option<u64> {
        self.frames
    }

    pub fn frames_read(&self) -> u64 {
        self.frames_read
    }

    /// Fills `frame`, or returns `false` at the proper end of the file.
    pub fn read(&mut self, frame: &mut [u8]) -> Result<bool> {
        if self.ended {
            return Ok(false);
        }
        let outcome = if self.transposed {
            self.read_transposed(frame)
        } else {
            self.read_as_stored(frame)
        };
        self.ended = !matches!(outcome, Ok(true));
        self.frames_read += u64::from(!self.ended);
        outcome.with_context(|| self.name.clone())
    }

    fn read_transposed(&mut self, frame: &mut [u8]) -> Result<bool> {
        let mut stored = std::mem::take(&mut self.untransposed);
        stored.resize(frame.len(), 0);
        let more = self.read_as_stored(&mut stored)?;
        if self.is_packed() {
            super::bits::transpose(self.square.side(), &stored, frame);
        } else {
            self.element.transpose(self.square.side(), &stored, frame);
        }
        self.untransposed = stored;
        Ok(more)
    }

    fn read_as_stored(&mut self, frame: &mut [u8]) -> Result<bool> {
        let done = self.frames_read;
        match &mut self.source {
            Source::Text(text) => return text.read(frame),
            Source::Raw(input, unit) => {
                let count = read_up_to(input, frame)?;
                if count < frame.len() {
                    unit.count_frames(done * frame.len() as u64 + count as u64, self.square)?;
                    return Ok(false);
                }
            }
            Source::Array(values) if Some(done) == self.frames => {
                let extra = read_up_to(values, &mut [0]).context("the values are damaged")?;
                ensure!(
                    extra == 0,
                    "more data follows the {done} frames that the header claims"
                );
                return Ok(false);
            }
            Source::Array(values) => {
                let count = read_up_to(values, frame).context("the values are damaged")?;
                ensure!(
                    count == frame.len(),
                    "it is cut short: the header claims {} frames, and it ends after {done}",
                    self.frames.unwrap_or_default()
                );
            }
        }
        if self.big_endian {
            self.element.swap_bytes(frame);
        }
        Ok(true)
    }
}

fn choose_format(path: &Path, input: &Input, options: ReadOptions) -> Result<Format> {
    if let Some(format) = options.format {
        return Ok(format);
    }
    if let Some(format) = Format::of_content(input.head()) {
        // A text's title may begin as a MAT-file does.
        let is_text = matches!(Format::of_path(path), Some(Format::Csv | Format::Txt));
        if format == Format::Npy || !is_text {
            return Ok(format);
        }
    }
    ensure!(
        path.extension().is_none_or(|extension| extension != "npz"),
        "a .npz archive is not read: save the one array with numpy.save"
    );
    ensure!(
        !names_complex_samples(path),
        "the extension stands for complex samples, but each bit needs one real value: save \
         the real part, or the demapper's LLRs"
    );
    match Format::of_path(path).or(options.fallback) {
        Some(format) => Ok(format),
        None => bail!(
            "the name does not tell the format: give --format (npy, mat, csv, txt, f32, f64, \
             i16 or i8)"
        ),
    }
}

fn check_size(array: &Array, present: u64) -> Result<()> {
    let claimed = array.bytes()?;
    ensure!(
        claimed == present,
        "the header claims {claimed} bytes of values (shape {:?}), but {present} follow it: {}",
        array.shape,
        if present < claimed {
            "the file is cut short or damaged"
        } else {
            "the file is damaged, or several arrays were saved to it"
        }
    );
    Ok(())
}

fn spool_and_gather(
    values: impl Read,
    array: &Array,
    layout: Layout,
) -> Result<Box<dyn Read + Send>> {
    let claimed = array.bytes()?;
    ensure!(
        claimed <= SPOOL_LIMIT,
        "the header claims {claimed} bytes of interleaved frames, and a pipe of those is \
         limited to 4 GiB: give it as a file, or save it in C order with frames first"
    );
    gather(spool(values.take(claimed + 1))?, array, layout)
}

fn gather(mut file: std::fs::File, array: &Array, layout: Layout) -> Result<Box<dyn Read + Send>> {
    let present = file
        .metadata()?
        .len()
        .saturating_sub(file.stream_position()?);
    check_size(array, present)?;
    let frame_bytes = (present / layout.frames) as usize;
    Ok(Box::new(Gather::new(file, layout, frame_bytes)?))
}
