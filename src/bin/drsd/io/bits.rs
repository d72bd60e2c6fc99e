//! Files of bits in any format, as the library's packed frames.

use std::path::Path;

use anyhow::{Result, bail, ensure};

use super::{Element, Format, FrameReader, FrameWriter, Output, ReadOptions, Square};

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
    frames: FrameReader,
    stored: Vec<u8>,
    bits: Vec<u8>,
}

impl BitReader {
    /// Opens a file of bits. One that does not tell its format is taken as packed.
    pub fn open(path: &Path, square: Square, options: ReadOptions) -> Result<Self> {
        let options = ReadOptions {
            fallback: Some(Format::Bin),
            ..options
        };
        let frames = FrameReader::open(path, square, options)?;
        Ok(Self {
            stored: vec![0; frames.frame_bytes()],
            bits: vec![0; square.values()],
            frames,
        })
    }

    pub fn name(&self) -> &str {
        self.frames.name()
    }

    /// The number of frames, where it is known before the end.
    pub fn frames(&self) -> Option<u64> {
        self.frames.frames()
    }

    /// Fills `packed` with the next frame, or returns `false` at the end.
    pub fn read(&mut self, packed: &mut [u8]) -> Result<bool> {
        let index = self.frames.frames_read();
        let side = self.frames.square().side();
        if self.frames.is_packed() {
            if !self.frames.read(packed)? {
                return Ok(false);
            }
            let padding = packed.len() * 8 - side * side;
            ensure!(
                packed[packed.len() - 1].trailing_zeros() as usize >= padding,
                "{}: frame {index} has ones in its padding, which would be lost: {side}×{side} \
                 bits leave the last {padding} bits of every {} bytes unused, and those must be \
                 zero (`drsd encode --random FRAMES` makes valid messages)",
                self.name(),
                packed.len()
            );
            return Ok(true);
        }

        if !self.frames.read(&mut self.stored)? {
            return Ok(false);
        }
        let element = self.frames.element();
        element.convert(&self.stored, &mut self.bits, |value| match value {
            0.0 => 0,
            1.0 => 1,
            _ => NOT_A_BIT,
        });
        if let Some(position) = self.bits.iter().position(|&bit| bit == NOT_A_BIT) {
            let mut value = [0.0];
            element.convert(&self.stored[position * element.size()..], &mut value, |v| v);
            bail!(
                "{}: bits must be 0 or 1, but frame {index}, row {}, column {} holds {:?}",
                self.name(),
                position / side,
                position % side,
                value[0]
            );
        }
        pack(&self.bits, packed);
        Ok(true)
    }
}

pub struct BitWriter {
    frames: FrameWriter,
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
        let format = format.or(Format::of_path(path)).unwrap_or(Format::Bin);
        let variable = match square {
            Square::Message(_) => "message",
            Square::Codeword(_) => "codeword",
        };
        Ok(Self {
            frames: FrameWriter::create(
                path,
                format,
                Element::U8,
                square.side(),
                variable,
                frames,
            )?,
            bits: vec![0; square.values()],
        })
    }

    pub fn write(&mut self, packed: &[u8]) -> Result<()> {
        if self.frames.format() == Format::Bin {
            return self.frames.write_stored(packed);
        }
        unpack(packed, &mut self.bits);
        self.frames.write_i8(bytemuck::cast_slice(&self.bits))
    }

    /// Completes the format. The output still has to be committed.
    pub fn finish(self) -> Result<Output> {
        self.frames.finish()
    }
}
