//! Writes square frames in any format.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::{Element, Format, Output, mat, npy};

pub struct FrameWriter {
    output: Output,
    /// Holds the values back where a pipe needs a header whose count is not yet known.
    spool: Option<BufWriter<File>>,
    format: Format,
    element: Element,
    side: usize,
    variable: &'static str,
    promised: Option<u64>,
    written: u64,
    bytes: Vec<u8>,
    transposed: Vec<u8>,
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
        let mut writer = Self {
            output: Output::create(path)?,
            spool: None,
            format,
            element: format.raw_element().unwrap_or(element),
            side,
            variable,
            promised: frames,
            written: 0,
            bytes: Vec::new(),
            transposed: Vec::new(),
        };
        let header = writer.header(frames.unwrap_or(0))?;
        if writer.output.can_rewrite() {
            // Blanks, so that what a killed run leaves behind does not open as an array.
            writer.output.write_all(&vec![0; header.len()])?;
        } else if frames.is_some() || header.is_empty() {
            writer.output.write_all(&header)?;
        } else {
            let file = tempfile::tempfile().context("cannot create a temporary file")?;
            writer.spool = Some(BufWriter::new(file));
        }
        Ok(writer)
    }

    pub fn format(&self) -> Format {
        self.format
    }

    /// Writes one row-major frame.
    pub fn write(&mut self, values: impl Iterator<Item = f32>) -> Result<()> {
        let mut bytes = std::mem::take(&mut self.bytes);
        bytes.clear();
        match self.format {
            Format::Csv => self.print(values, b',', &mut bytes)?,
            Format::Txt => self.print(values, b' ', &mut bytes)?,
            _ => self.element.append(values, &mut bytes),
        }
        self.write_stored(&bytes)?;
        self.bytes = bytes;
        Ok(())
    }

    /// As [`FrameWriter::write`], but without a conversion where the file stores bytes. Unsigned
    /// formats take no negative values.
    pub fn write_i8(&mut self, values: &[i8]) -> Result<()> {
        if self.element.size() == 1 && !matches!(self.format, Format::Csv | Format::Txt) {
            self.write_stored(bytemuck::cast_slice(values))
        } else {
            self.write(values.iter().map(|&value| value.into()))
        }
    }

    /// Writes one row-major frame that already has the stored type.
    pub(super) fn write_stored(&mut self, frame: &[u8]) -> Result<()> {
        let mut frame = frame;
        self.written += 1;
        if self.format == Format::Mat {
            self.header(self.written)?;
            self.transposed.resize(frame.len(), 0);
            self.element
                .transpose(self.side, frame, &mut self.transposed);
            frame = &self.transposed;
        }
        match &mut self.spool {
            Some(spool) => spool
                .write_all(frame)
                .context("cannot write a temporary file"),
            None => Ok(self.output.write_all(frame)?),
        }
    }

    /// Completes the format. The output still has to be committed.
    pub fn finish(mut self) -> Result<Output> {
        let header = self.header(self.written)?;
        if let Some(spool) = self.spool.take() {
            let mut file = spool
                .into_inner()
                .context("cannot write a temporary file")?;
            file.rewind()?;
            self.output.write_all(&header)?;
            io::copy(&mut file, &mut self.output)?;
        }
        if self.format == Format::Mat {
            let bytes = self.written * self.transposed.len() as u64;
            self.output
                .write_all(&[0; 8][..(bytes.next_multiple_of(8) - bytes) as usize])?;
        }
        if self.output.can_rewrite() {
            self.output.rewrite_start(&header)?;
        } else if let Some(promised) = self.promised {
            ensure!(
                header.is_empty() || promised == self.written,
                "the input changed while it was read: {promised} frames became {}",
                self.written
            );
        }
        Ok(self.output)
    }

    fn header(&self, frames: u64) -> Result<Vec<u8>> {
        let side = self.side as u64;
        match self.format {
            Format::Npy => Ok(npy::header(self.element, &[frames, side, side])),
            Format::Mat => mat::header(self.variable, self.element, self.side, frames),
            _ => Ok(Vec::new()),
        }
    }

    fn print(
        &self,
        values: impl Iterator<Item = f32>,
        separator: u8,
        text: &mut Vec<u8>,
    ) -> io::Result<()> {
        for (index, value) in values.enumerate() {
            write!(text, "{value}")?;
            let ends_row = (index + 1).is_multiple_of(self.side);
            text.push(if ends_row { b'\n' } else { separator });
        }
        Ok(())
    }
}
