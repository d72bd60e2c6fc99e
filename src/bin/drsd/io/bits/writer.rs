//! Writes a file of bits, a frame or step at a time.

use std::path::Path;

use anyhow::Result;

use super::{mirror, pack, unpack};
use crate::io::{BitOrder, Element, Format, FrameWriter, Framing, Output, Square};

pub struct BitWriter {
    frames: FrameWriter,
    framing: Framing,
    order: BitOrder,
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
        let frames = FrameWriter::create(path, format, Element::U8, side, variable, frames)?;
        Ok(Self::new(frames, square.into()))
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
        let frames = FrameWriter::create_flat(path, format, Element::U8, false, variable, bits)?;
        Ok(Self::new(frames, Framing::Steps(step_bits)))
    }

    fn new(frames: FrameWriter, framing: Framing) -> Self {
        Self {
            frames,
            framing,
            order: BitOrder::Msb,
            bits: Vec::new(),
        }
    }

    /// Sets how bits are packed, if the format packs them.
    pub fn in_order(self, order: BitOrder) -> Self {
        Self { order, ..self }
    }

    /// Writes a frame or step, which `packed` pads to a whole byte.
    pub fn write(&mut self, packed: &[u8]) -> Result<()> {
        let (count, kept) = (self.framing.values() as usize, self.bits.len());
        let is_packed = self.frames.format() == Format::Bin;
        if is_packed && (matches!(self.framing, Framing::Square(_)) || count.is_multiple_of(8)) {
            return self.write_bytes(packed);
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
        self.write_bytes(&packed)
    }

    fn write_bytes(&mut self, packed: &[u8]) -> Result<()> {
        if self.order == BitOrder::Msb {
            return self.frames.write_stored(packed);
        }
        let mut mirrored = packed.to_vec();
        mirror(&mut mirrored);
        self.frames.write_stored(&mirrored)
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
