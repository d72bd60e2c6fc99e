//! An array as a `.npy` file. A dump may have any numeric type, in either order.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::Path;

use anyhow::{Result, ensure};

use super::kind::{ArrayShape, UNKNOWN};
use crate::io::{Element, npy};

/// How many values of a column-major array are put in order at once.
const BATCH_VALUES: u64 = 1 << 22;

pub fn write_header(shape: ArrayShape, out: &mut impl Write) -> io::Result<()> {
    let element = if shape.is_signed {
        Element::I8
    } else {
        Element::U8
    };
    out.write_all(&npy::header(element, &shape.axes()))
}

pub struct Reader {
    /// The values in row-major order.
    values: Box<dyn Read>,
    element: Element,
    big_endian: bool,
    layers_left: u64,
    bytes: Vec<u8>,
}

impl Reader {
    pub fn open(path: &Path, shape: ArrayShape) -> Result<Self> {
        let mut file = File::open(path)?;
        let array = npy::read_header(&mut file)?;
        let (claimed, size) = (array.bytes()?, array.element.size());
        let (count, layer) = (claimed / size as u64, shape.layer_len() as u64);
        let mut axes = array.shape.clone();
        axes.retain(|&length| length != 1);
        let last = axes.last().copied().unwrap_or(1);
        let is_transposed = array.column_major && axes.len() > 1 && count > 0;
        ensure!(
            count.is_multiple_of(layer)
                && [shape.columns as u64, layer, count].contains(&last)
                && !(is_transposed && count / axes[0] > BATCH_VALUES),
            "its shape is {:?}, but the set's is {:?}",
            array.shape,
            shape.axes()
        );
        let start = file.stream_position()?;
        let present = file.metadata()?.len().saturating_sub(start);
        ensure!(
            present == claimed,
            "its header claims {claimed} bytes of values, but {present} follow"
        );
        let file = BufReader::new(file);
        Ok(Self {
            values: if is_transposed {
                Box::new(ColumnMajor {
                    file,
                    start,
                    size,
                    axes,
                    next: 0,
                    batch: io::Cursor::default(),
                })
            } else {
                Box::new(file)
            },
            element: array.element,
            big_endian: array.big_endian,
            layers_left: count / layer,
            bytes: vec![0; shape.layer_len() * size],
        })
    }

    /// Fills `layer`, or returns `false` at the end.
    pub fn read(&mut self, layer: &mut [i64]) -> Result<bool> {
        if self.layers_left == 0 {
            return Ok(false);
        }
        self.layers_left -= 1;
        self.values.read_exact(&mut self.bytes)?;
        if self.big_endian {
            self.element.swap_bytes(&mut self.bytes);
        }
        self.element.convert(&self.bytes, layer, |value| {
            if value.fract() == 0.0 {
                value as i64
            } else {
                UNKNOWN
            }
        });
        Ok(true)
    }
}

/// Reads a column-major array in row-major order, a stretch of its first axis at a time.
struct ColumnMajor {
    file: BufReader<File>,
    start: u64,
    /// The bytes of one value.
    size: usize,
    axes: Vec<u64>,
    /// Where the next stretch begins.
    next: u64,
    batch: io::Cursor<Vec<u8>>,
}

impl ColumnMajor {
    fn load_batch(&mut self) -> io::Result<()> {
        let (first, others, size) = (self.axes[0], &self.axes[1..], self.size);
        let runs: u64 = others.iter().product();
        let stretch = (BATCH_VALUES / runs).min(first - self.next);
        let mut run = vec![0; stretch as usize * size];
        let mut batch = vec![0; run.len() * runs as usize];
        let offset = self.start + self.next * size as u64;
        self.file.seek(io::SeekFrom::Start(offset))?;
        for stored in 0..runs {
            self.file.read_exact(&mut run)?;
            self.file
                .seek_relative((first - stretch) as i64 * size as i64)?;
            // The digits of the stored index, in the opposite order.
            let reverse = |(place, rest), length| (place * length + rest % length, rest / length);
            let (place, _) = others.iter().copied().fold((0, stored), reverse);
            for (row, value) in (0..).zip(run.chunks(size)) {
                batch[(row * runs + place) as usize * size..][..size].copy_from_slice(value);
            }
        }
        self.next += stretch;
        self.batch = io::Cursor::new(batch);
        Ok(())
    }
}

impl Read for ColumnMajor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let used_up = self.batch.position() == self.batch.get_ref().len() as u64;
        if used_up && self.next < self.axes[0] {
            self.load_batch()?;
        }
        self.batch.read(buffer)
    }
}
