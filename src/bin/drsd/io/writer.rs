//! Writes square frames, or a flat run of values, in any format.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::array::Array;
use super::file_part::temporary_file;
use super::{Element, Format, Output, compression, mat, npy, strides};

const SPOOL_FAILED: &str = "cannot write a temporary file";

#[derive(Clone, Copy, PartialEq)]
enum Content {
    /// Frames of this side.
    Squares(usize),
    Real,
    /// I and Q in turn.
    Complex,
    /// Likewise, in rows of two.
    ComplexPairs,
}

impl Content {
    fn is_complex(self) -> bool {
        matches!(self, Self::Complex | Self::ComplexPairs)
    }
}

pub struct FrameWriter {
    output: Output,
    /// Holds the values back where a pipe needs a header whose count is not yet known.
    spool: Option<BufWriter<File>>,
    /// A MAT-file has all imaginary parts after the real ones.
    imaginary: Option<BufWriter<File>>,
    format: Format,
    element: Element,
    content: Content,
    variable: &'static str,
    /// Counts of values.
    promised: Option<u64>,
    written: u64,
    bytes: Vec<u8>,
    rearranged: Vec<u8>,
}

impl FrameWriter {
    /// `element` is the type stored where the format leaves a choice, and `variable` the
    /// array's name in a MAT-file. Knowing `frames` lets a header go out first.
    pub fn create(
        path: &Path,
        format: Format,
        element: Element,
        side: usize,
        variable: &'static str,
        frames: Option<u64>,
    ) -> Result<Self> {
        let values = frames.map(|frames| frames.saturating_mul((side * side) as u64));
        let content = Content::Squares(side);
        Self::new(path, format, element, content, variable, values)
    }

    /// The same for an array of one axis. `values` counts two to a complex number.
    pub fn create_flat(
        path: &Path,
        format: Format,
        element: Element,
        complex: bool,
        variable: &'static str,
        values: Option<u64>,
    ) -> Result<Self> {
        let content = match complex {
            true => Content::Complex,
            false => Content::Real,
        };
        Self::new(path, format, element, content, variable, values)
    }

    /// The same for complex numbers in rows of two. A MAT-file has them in columns of two.
    pub fn create_pairs(
        path: &Path,
        format: Format,
        element: Element,
        variable: &'static str,
        values: Option<u64>,
    ) -> Result<Self> {
        let content = Content::ComplexPairs;
        Self::new(path, format, element, content, variable, values)
    }

    fn new(
        path: &Path,
        format: Format,
        element: Element,
        content: Content,
        variable: &'static str,
        values: Option<u64>,
    ) -> Result<Self> {
        let (name, complex) = (path.display(), content.is_complex());
        ensure!(
            compression::named(path).is_none(),
            "{name}: gzip, xz and zip are only read: write to `-`, and pipe that through one"
        );
        ensure!(
            format.is_writable(),
            "{name}: the {} format is only read: write .npy, .mat, text or a raw format",
            format.name()
        );
        ensure!(
            complex || !format.is_complex(),
            "{name}: the {} format holds I/Q pairs, and these values are real",
            format.name()
        );
        let mut writer = Self {
            output: Output::create(path)?,
            spool: None,
            imaginary: (complex && format == Format::Mat).then(spool).transpose()?,
            format,
            element: format.raw_element().unwrap_or(element),
            content,
            variable,
            promised: values,
            written: 0,
            bytes: Vec::new(),
            rearranged: Vec::new(),
        };
        let header = writer.header(values.unwrap_or(0))?;
        if writer.output.can_rewrite() {
            // Blanks, so that what a killed run leaves behind does not open as an array.
            writer.output.write_all(&vec![0; header.len()])?;
        } else if values.is_some() || header.is_empty() {
            writer.output.write_all(&header)?;
        } else {
            writer.spool = Some(spool()?);
        }
        Ok(writer)
    }

    pub fn format(&self) -> Format {
        self.format
    }

    /// Writes one row-major frame, or any number of values of a flat array.
    pub fn write(&mut self, values: impl Iterator<Item = f32>) -> Result<()> {
        let mut bytes = std::mem::take(&mut self.bytes);
        bytes.clear();
        match self.format {
            Format::Csv => self.print(values, b',', &mut bytes)?,
            Format::Txt => self.print(values, b' ', &mut bytes)?,
            _ => {
                self.element.append(values, &mut bytes);
                self.write_stored(&bytes)?;
            }
        }
        self.bytes = bytes;
        Ok(())
    }

    /// As [`FrameWriter::write`], but without a conversion where the file stores bytes. Unsigned
    /// formats take no negative values.
    pub fn write_i8(&mut self, values: &[i8]) -> Result<()> {
        if self.element.size() == 1 && !self.format.is_text() {
            self.write_stored(bytemuck::cast_slice(values))
        } else {
            self.write(values.iter().map(|&value| value.into()))
        }
    }

    /// Writes values that already have the stored type.
    pub(super) fn write_stored(&mut self, stored: &[u8]) -> Result<()> {
        let mut values = stored;
        let (size, first) = (self.element.size(), self.written);
        self.written += (values.len() / size) as u64;
        if self.format == Format::Mat {
            self.header(self.written)?;
            if let Content::Squares(side) = self.content {
                self.rearranged.resize(values.len(), 0);
                strides::transpose(side, values, &mut self.rearranged);
                values = &self.rearranged;
            } else if let Some(imaginary) = &mut self.imaginary {
                self.rearranged.clear();
                for (index, value) in (first..).zip(values.chunks_exact(size)) {
                    match index % 2 {
                        0 => self.rearranged.extend_from_slice(value),
                        _ => imaginary.write_all(value).context(SPOOL_FAILED)?,
                    }
                }
                values = &self.rearranged;
            }
        }
        match &mut self.spool {
            Some(spool) => spool.write_all(values).context(SPOOL_FAILED),
            None => Ok(self.output.write_all(values)?),
        }
    }

    /// Completes the format. The output still has to be committed.
    pub fn finish(mut self) -> Result<Output> {
        let complex = self.content.is_complex();
        ensure!(
            !complex || self.written.is_multiple_of(2),
            "the last symbol lacks its Q"
        );
        let header = self.header(self.written)?;
        if let Some(spool) = self.spool.take() {
            self.output.write_all(&header)?;
            copy_back(spool, &mut self.output)?;
        }
        if self.format == Format::Mat {
            let bytes = (self.written >> u8::from(complex)) * self.element.size() as u64;
            let padding = &[0; 8][..(bytes.next_multiple_of(8) - bytes) as usize];
            self.output.write_all(padding)?;
            if let Some(imaginary) = self.imaginary.take() {
                self.output.write_all(&header[header.len() - 8..])?;
                copy_back(imaginary, &mut self.output)?;
                self.output.write_all(padding)?;
            }
        }
        if self.output.can_rewrite() {
            self.output.rewrite_start(&header)?;
        } else if let Some(promised) = self.promised {
            ensure!(
                header.is_empty() || promised == self.written,
                "the input changed while it was read: {promised} values to write became {}",
                self.written
            );
        }
        Ok(self.output)
    }

    fn header(&self, values: u64) -> Result<Vec<u8>> {
        let (element, complex) = (self.element, self.content.is_complex());
        let count = values >> u8::from(complex);
        let (npy_shape, mat_shape) = match self.content {
            Content::Squares(side) => {
                let (side, frames) = (side as u64, values / (side * side) as u64);
                (vec![frames, side, side], vec![side, side, frames])
            }
            Content::Real | Content::Complex => (vec![count], vec![count, 1]),
            Content::ComplexPairs => (vec![count / 2, 2], vec![2, count / 2]),
        };
        match self.format {
            Format::Npy if complex => Ok(npy::complex_header(element, &npy_shape)),
            Format::Npy => Ok(npy::header(element, &npy_shape)),
            Format::Mat => {
                let array = Array::plain(element, mat_shape);
                mat::header(self.variable, &Array { complex, ..array })
            }
            _ => Ok(Vec::new()),
        }
    }

    /// A line holds a frame's row, one real value, or I and Q.
    fn print(
        &mut self,
        values: impl Iterator<Item = f32>,
        separator: u8,
        text: &mut Vec<u8>,
    ) -> Result<()> {
        let width = match self.content {
            Content::Squares(side) => side as u64,
            Content::Real => 1,
            Content::Complex => 2,
            Content::ComplexPairs => 4,
        };
        for value in values {
            write!(text, "{value}")?;
            self.written += 1;
            let ends_row = self.written.is_multiple_of(width);
            text.push(if ends_row { b'\n' } else { separator });
        }
        Ok(self.output.write_all(text)?)
    }
}

fn spool() -> Result<BufWriter<File>> {
    temporary_file().map(BufWriter::new)
}

fn copy_back(spool: BufWriter<File>, output: &mut Output) -> Result<()> {
    let mut file = spool.into_inner().context(SPOOL_FAILED)?;
    file.rewind()?;
    io::copy(&mut file, output)?;
    Ok(())
}
