//! The file of one array, in either encoding.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::kind::{ArrayShape, Kind};
use super::{hex, npy};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Encoding {
    Npy,
    Hex,
}

impl Encoding {
    pub const ALL: [Self; 2] = [Self::Npy, Self::Hex];

    pub fn file_name(self, kind: Kind) -> String {
        format!("{}.{self:?}", kind.name()).to_lowercase()
    }

    pub fn write_header(
        self,
        kind: Kind,
        description: &str,
        shape: ArrayShape,
        out: &mut impl Write,
    ) -> io::Result<()> {
        match self {
            Self::Npy => npy::write_header(shape, out),
            Self::Hex => hex::write_header(&format!("{} {description}", kind.name()), shape, out),
        }
    }

    /// `values` holds whole rows, a byte for each value.
    pub fn write_rows(
        self,
        shape: ArrayShape,
        values: &[u8],
        out: &mut impl Write,
    ) -> io::Result<()> {
        match self {
            Self::Npy => out.write_all(values),
            Self::Hex => hex::write_rows(shape, values, out),
        }
    }
}

/// Reads an array a layer at a time, so that memory does not grow with the file.
pub struct ArrayReader<'a> {
    path: &'a Path,
    source: Source,
    layer: Vec<i64>,
}

enum Source {
    Npy(npy::Reader),
    Hex(hex::Reader),
}

impl<'a> ArrayReader<'a> {
    /// The file may have more or fewer layers than `shape`.
    pub fn open(path: &'a Path, encoding: Encoding, shape: ArrayShape) -> Result<Self> {
        let source = match encoding {
            Encoding::Npy => npy::Reader::open(path, shape).map(Source::Npy),
            Encoding::Hex => hex::Reader::open(path, shape).map(Source::Hex),
        };
        Ok(Self {
            path,
            source: source.with_context(|| path.display().to_string())?,
            layer: vec![0; shape.layer_len()],
        })
    }

    /// The next layer, in row-major order.
    pub fn next_layer(&mut self) -> Result<Option<&[i64]>> {
        let present = match &mut self.source {
            Source::Npy(reader) => reader.read(&mut self.layer),
            Source::Hex(reader) => reader.read(&mut self.layer),
        };
        let present = present.with_context(|| self.path.display().to_string())?;
        Ok(present.then_some(&self.layer))
    }
}
