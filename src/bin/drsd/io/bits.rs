//! Files of bits in any format, as the library's packed frames or steps.

use std::path::Path;

use anyhow::{Result, bail, ensure};

use super::{Element, Format, FrameWriter, Framing, Output, ReadOptions, Square, ValueReader};

const NOT_A_BIT: u8 = 2;

/// Spreads packed bits, most significant first, to one a byte.
pub fn unpack(packed: &[u8], bits: &mut [u8]) {
    let spread = |byte: u8| std::array::from_fn::<u8, 8, _>(|bit| byte >> (7 - bit) & 1);
    let (whole, rest) = bits.as_chunks_mut();
    for (eight, &byte) in whole.iter_mut().zip(packed) {
        *eight = spread(byte);
    }
    if let Some(&last) = packed.get(whole.len()) {
        rest.copy_from_slice(&spread(last)[..rest.len()]);
    }
}

/// Packs bytes of 0 and 1, most significant bit first, and pads with zeros.
pub fn pack(bits: &[u8], packed: &mut [u8]) {
    for (byte, eight) in packed.iter_mut().zip(bits.chunks(8)) {
        *byte = eight.iter().fold(0, |byte, bit| byte << 1 | bit) << (8 - eight.len());
    }
}

/// Copies a packed square with its rows and columns exchanged, and its padding as it is.
pub fn transpose(side: usize, from: &[u8], to: &mut [u8]) {
    let mut bits = vec![0; from.len() * 8];
    unpack(from, &mut bits);
    let mut transposed = bits.clone();
    let area = side * side;
    Element::U8.transpose(side, &bits[..area], &mut transposed[..area]);
    pack(&transposed, to);
}

pub struct BitReader {
    values: ValueReader,
    framing: Framing,
    transpose: bool,
    frames: Option<u64>,
    frames_read: u64,
    stored: Vec<u8>,
    /// Bits that are read but not handed out, one a byte.
    bits: Vec<u8>,
}

impl BitReader {
    /// Opens a file of whole frames. One that does not tell its format is taken as packed.
    pub fn open(path: &Path, square: Square, options: ReadOptions) -> Result<Self> {
        Self::open_as(path, square.into(), options)
    }

    /// The same for a stream, whose steps have no padding between them and need not be whole.
    pub fn open_flat(path: &Path, step_bits: usize, options: ReadOptions) -> Result<Self> {
        Self::open_as(path, Framing::Steps(step_bits), options)
    }

    fn open_as(path: &Path, framing: Framing, options: ReadOptions) -> Result<Self> {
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
        let frames = values.values().map(|count| match framing {
            Framing::Square(_) => values.require_whole(count),
            Framing::Steps(_) if values.is_packed() => Ok(count * 8 / framing.values()),
            Framing::Steps(_) => Ok(count / framing.values()),
        });
        Ok(Self {
            frames: frames.transpose()?,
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
            self.values.read_stored(packed)? == packed.len()
        } else {
            self.read_bits(packed)?
        };
        if !more {
            self.values.require_whole(self.values.position())?;
            return Ok(false);
        }
        let padding = packed.len() * 8 - side * side;
        ensure!(
            packed[packed.len() - 1].trailing_zeros() as usize >= padding,
            "{}: frame {} has ones in its padding, which would be lost: {side}×{side} bits leave \
             the last {padding} bits of every {} bytes unused, and those must be zero (`drsd \
             encode --random FRAMES` makes valid messages)",
            self.name(),
            self.frames_read,
            packed.len()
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
            return Ok(false);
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

pub struct BitWriter {
    frames: FrameWriter,
    framing: Framing,
    /// Bits that are not written yet, one a byte.
    bits: Vec<u8>,
}

impl BitWriter {
    /// Prepares a file of bits. Without a format or a known extension they are packed.
    pub fn create(
        path: &Path,
        format: Option<Format>,
        square: Square,
        frames: Option<u64>,
    ) -> Result<Self> {
        let variable = match square {
            Square::Message(_) => "message",
            Square::Codeword(_) => "codeword",
        };
        let (format, side) = (format_of_bits(path, format), square.side());
        Ok(Self {
            frames: FrameWriter::create(path, format, Element::U8, side, variable, frames)?,
            framing: square.into(),
            bits: Vec::new(),
        })
    }

    /// The same for a stream, with no padding between its steps.
    pub fn create_flat(
        path: &Path,
        format: Option<Format>,
        step_bits: usize,
        variable: &'static str,
        steps: Option<u64>,
    ) -> Result<Self> {
        let format = format_of_bits(path, format);
        let bits = steps.map(|steps| steps.saturating_mul(step_bits as u64));
        Ok(Self {
            frames: FrameWriter::create_flat(path, format, Element::U8, false, variable, bits)?,
            framing: Framing::Steps(step_bits),
            bits: Vec::new(),
        })
    }

    /// Writes a frame or step, which `packed` pads to a whole byte.
    pub fn write(&mut self, packed: &[u8]) -> Result<()> {
        let (count, kept) = (self.framing.values() as usize, self.bits.len());
        let is_packed = self.frames.format() == Format::Bin;
        if is_packed && (matches!(self.framing, Framing::Square(_)) || count.is_multiple_of(8)) {
            return self.frames.write_stored(packed);
        }
        self.bits.resize(kept + count, 0);
        unpack(packed, &mut self.bits[kept..]);
        if is_packed {
            return self.write_packed(self.bits.len() / 8 * 8);
        }
        self.frames.write_i8(bytemuck::cast_slice(&self.bits))?;
        self.bits.clear();
        Ok(())
    }

    fn write_packed(&mut self, count: usize) -> Result<()> {
        let mut packed = vec![0; count.div_ceil(8)];
        pack(&self.bits[..count], &mut packed);
        self.bits.drain(..count);
        self.frames.write_stored(&packed)
    }

    /// Completes the format. The output still has to be committed.
    pub fn finish(mut self) -> Result<Output> {
        if !self.bits.is_empty() {
            self.write_packed(self.bits.len())?;
        }
        self.frames.finish()
    }
}

fn format_of_bits(path: &Path, format: Option<Format>) -> Format {
    format.or(Format::of_path(path)).unwrap_or(Format::Bin)
}
