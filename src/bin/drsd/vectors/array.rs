//! The files of a frame's arrays.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::kind::{Kind, UNKNOWN};
use super::{Manifest, hex};
use crate::io::{Element, Input, npy};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Encoding {
    Npy,
    Hex,
}

impl Kind {
    pub fn path(self, folder: &Path, encoding: Encoding) -> PathBuf {
        folder
            .join(self.name())
            .with_extension(format!("{encoding:?}").to_lowercase())
    }

    /// `values` holds a byte each; those of the input are signed.
    pub fn write(
        self,
        manifest: &Manifest,
        values: &[u8],
        encoding: Encoding,
        out: &mut impl Write,
    ) -> Result<()> {
        if encoding == Encoding::Hex {
            return Ok(hex::write(self, manifest, values, out)?);
        }
        let (side, steps) = (
            self.side(manifest) as u64,
            (values.len() / self.step_len(manifest)) as u64,
        );
        let shape: &[u64] = match self {
            Self::Patterns => &[steps, side],
            _ if self.is_state() => &[steps, side, side],
            _ => &[side, side],
        };
        out.write_all(&npy::header(
            if self == Self::Input {
                Element::I8
            } else {
                Element::U8
            },
            shape,
        ))?;
        Ok(out.write_all(values)?)
    }

    /// The values in row-major order, at most `limit`, if `folder` has the file.
    pub fn read(
        self,
        manifest: &Manifest,
        folder: &Path,
        encoding: Encoding,
        limit: usize,
    ) -> Result<Option<Vec<i64>>> {
        let path = self.path(folder, encoding);
        if !path.try_exists()? {
            return Ok(None);
        }
        let mut input = Input::open(&path)?;
        let values = match encoding {
            Encoding::Hex => hex::read(self, manifest, input, limit),
            Encoding::Npy => self.read_npy(manifest, &mut input, limit),
        };
        values.map(Some).with_context(|| path.display().to_string())
    }

    fn read_npy(self, manifest: &Manifest, input: &mut Input, limit: usize) -> Result<Vec<i64>> {
        let array = npy::read_header(input)?;
        let (claimed, size, step) = (
            array.bytes()?,
            array.element.size(),
            self.step_len(manifest) as u64,
        );
        let (count, side) = (claimed / size as u64, self.side(manifest) as u64);
        let last = array
            .shape
            .iter()
            .rev()
            .find(|&&length| length != 1)
            .copied()
            .unwrap_or(1);
        ensure!(
            count.is_multiple_of(step) && [side, step, count].contains(&last),
            "its shape is {:?}, but the array is {}",
            array.shape,
            self.description()
        );
        let mut bytes = Vec::new();
        input.take(claimed).read_to_end(&mut bytes)?;
        ensure!(
            bytes.len() as u64 == claimed,
            "its header claims {claimed} bytes of values, but {} follow",
            bytes.len()
        );
        if array.big_endian {
            array.element.swap_bytes(&mut bytes);
        }
        let mut stored = vec![0; count as usize];
        array.element.convert(&bytes, &mut stored, |value| {
            if value.fract() == 0.0 {
                value as i64
            } else {
                UNKNOWN
            }
        });
        let place = |index: usize| {
            if !array.column_major {
                return index;
            }
            // The digits of a row-major index, in the opposite order.
            let reverse = |(place, rest), &length: &u64| {
                (
                    place * length as usize + rest % length as usize,
                    rest / length as usize,
                )
            };
            array.shape.iter().rev().fold((0, index), reverse).0
        };
        Ok((0..stored.len().min(limit))
            .map(|index| stored[place(index)])
            .collect())
    }
}
