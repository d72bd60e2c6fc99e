//! An array as a `.npy` file. A dump may have any numeric type, in either order.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use anyhow::{Result, ensure};

use super::kind::{ArrayShape, UNKNOWN};
use crate::io::{Element, npy};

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
        ensure!(
            count.is_multiple_of(layer) && [shape.columns as u64, layer, count].contains(&last),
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
        Ok(Self {
            values: npy::row_major(file, &array)?,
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
