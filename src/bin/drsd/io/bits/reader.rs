//! Reads a file of bits, a frame or step at a time.

use std::path::Path;

use anyhow::{Result, bail, ensure};

use super::{pack, transpose, unpack};
use crate::io::{Format, Framing, ReadOptions, ValueReader};

const NOT_A_BIT: u8 = 2;

pub struct BitReader {
    values: ValueReader,
    framing: Framing,
    transpose: bool,
    pad: bool,
    padded_bits: u64,
    frames: Option<u64>,
    frames_read: u64,
    stored: Vec<u8>,
    /// Bits that are read but not handed out, one a byte.
    bits: Vec<u8>,
}

impl BitReader {
    /// Opens a stream, whose steps have no padding between them and need not be whole.
    pub fn open_flat(path: &Path, step_bits: usize, options: ReadOptions) -> Result<Self> {
        Self::open(path, Framing::Steps(step_bits), options)
    }

    /// A file that does not tell its format is taken as packed.
    pub fn open(path: &Path, framing: impl Into<Framing>, options: ReadOptions) -> Result<Self> {
        let framing = framing.into();
        let options = ReadOptions {
            fallback: Some(Format::Bin),
            ..options
        };
        let values = ValueReader::open(path, framing, options)?;
        ensure!(
            !values.is_complex(),
            "{}: it holds complex values, but each bit needs one real value",
            values.name()
        );
        Ok(Self {
            frames: count_frames(&values, framing, options.pad)?,
            pad: options.pad,
            padded_bits: 0,
            values,
            framing,
            transpose: options.transpose,
            frames_read: 0,
            stored: Vec::new(),
            bits: Vec::new(),
        })
    }

    pub fn name(&self) -> &str {
        self.values.name()
    }

    /// The number of whole frames or steps, where it is known before the end.
    pub fn frames(&self) -> Option<u64> {
        self.frames
    }

    pub fn is_packed(&self) -> bool {
        self.values.is_packed()
    }

    /// After the end, the zeros that filled the last frame or step.
    pub fn padded_bits(&self) -> u64 {
        self.padded_bits
    }

    /// After the end, the bits of an unfinished step. Zeros that fill the last byte are none.
    pub fn leftover_bits(&self) -> u64 {
        let is_padding = self.values.is_packed() && self.bits.len() < 8 && !self.bits.contains(&1);
        if is_padding {
            0
        } else {
            self.bits.len() as u64
        }
    }

    /// Fills `packed` with the next frame or step, or returns `false` at the end.
    pub fn read(&mut self, packed: &mut [u8]) -> Result<bool> {
        let more = match self.framing {
            Framing::Square(square) => self.read_frame(square.side(), packed)?,
            Framing::Steps(_) => self.read_bits(packed)?,
        };
        self.frames_read += u64::from(more);
        Ok(more)
    }

    fn read_frame(&mut self, side: usize, packed: &mut [u8]) -> Result<bool> {
        let more = if self.values.is_packed() {
            let count = self.values.read_stored(packed)?;
            let is_padded = self.pad && (1..packed.len()).contains(&count);
            if is_padded {
                packed[count..].fill(0);
                self.padded_bits = (side * side - count * 8) as u64;
            }
            is_padded || count == packed.len()
        } else {
            self.read_bits(packed)?
        };
        if !more {
            if self.padded_bits == 0 || self.values.stray_bytes() > 0 {
                self.values.require_whole(self.values.position())?;
            }
            return Ok(false);
        }
        let padding = packed.len() * 8 - side * side;
        let last = packed[packed.len() - 1];
        ensure!(
            last.trailing_zeros() as usize >= padding,
            "{}: frame {} has ones in its padding, which would be lost: {side}×{side} bits leave \
             the last {padding} bits of every {} bytes unused, and those must be zero (`drsd \
             encode --random FRAMES` makes valid messages). Arbitrary bytes need a side that is a \
             multiple of 4{}",
            self.name(),
            self.frames_read,
            packed.len(),
            match last.leading_zeros() as usize >= padding {
                true => ". This frame would fit the other --bit-order",
                false => "",
            }
        );
        if self.transpose {
            packed.clone_into(&mut self.stored);
            transpose(side, &self.stored, packed);
        }
        Ok(true)
    }

    fn read_bits(&mut self, packed: &mut [u8]) -> Result<bool> {
        let (wanted, kept) = (self.framing.values() as usize, self.bits.len());
        let missing = wanted.saturating_sub(kept);
        if self.values.is_packed() {
            self.stored.resize(missing.div_ceil(8), 0);
            let count = self.values.read_stored(&mut self.stored)?;
            if kept == 0 && count * 8 == wanted {
                packed.copy_from_slice(&self.stored);
                return Ok(true);
            }
            self.bits.resize(kept + count * 8, 0);
            unpack(&self.stored, &mut self.bits[kept..]);
        } else {
            self.read_values(missing)?;
        }
        if self.bits.len() < wanted {
            if !self.pad || self.leftover_bits() == 0 {
                return Ok(false);
            }
            self.padded_bits = (wanted - self.bits.len()) as u64;
            self.bits.resize(wanted, 0);
        }
        pack(&self.bits[..wanted], packed);
        self.bits.drain(..wanted);
        Ok(true)
    }

    fn read_values(&mut self, count: usize) -> Result<()> {
        let (element, kept) = (self.values.element(), self.bits.len());
        self.stored.resize(count * element.size(), 0);
        let count = self.values.read_stored(&mut self.stored)? / element.size();
        self.bits.resize(kept + count, 0);
        let bits = &mut self.bits[kept..];
        element.convert(&self.stored, bits, |value| match value {
            0.0 => 0,
            1.0 => 1,
            _ => NOT_A_BIT,
        });
        let Some(position) = bits.iter().position(|&bit| bit == NOT_A_BIT) else {
            return Ok(());
        };
        let mut value = [0.0];
        element.convert(&self.stored[position * element.size()..], &mut value, |v| v);
        let place = match self.framing {
            Framing::Square(square) => {
                let side = square.side();
                format!("row {}, column {}", position / side, position % side)
            }
            Framing::Steps(_) => format!("position {position}"),
        };
        bail!(
            "{}: bits must be 0 or 1, but {} {}, {place} holds {:?}",
            self.name(),
            self.framing.noun(),
            self.frames_read,
            value[0]
        );
    }
}

/// The frames or steps that `values` will give, where its length tells.
fn count_frames(values: &ValueReader, framing: Framing, pad: bool) -> Result<Option<u64>> {
    let (Some(count), size) = (values.values(), framing.values()) else {
        return Ok(None);
    };
    let is_packed = values.is_packed();
    let bits = if is_packed { count * 8 } else { count };
    Ok(match framing {
        Framing::Square(_) if !pad => Some(values.require_whole(count)?),
        Framing::Square(_) if is_packed => Some(count.div_ceil(size.div_ceil(8))),
        Framing::Steps(_) if !pad => Some(bits / size),
        // Only their values tell whether these bits merely fill the last byte.
        Framing::Steps(_) if is_packed && (1..8).contains(&(bits % size)) => None,
        _ => Some(bits.div_ceil(size)),
    })
}
