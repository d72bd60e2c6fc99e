//! Reads any format as whole, row-major frames of little-endian values.

use std::path::Path;

use anyhow::{Result, ensure};

use super::{Element, ReadOptions, Square, ValueReader, bits};

pub struct FrameReader {
    values: ValueReader,
    square: Square,
    transpose: bool,
    frames: Option<u64>,
    frames_read: u64,
    untransposed: Vec<u8>,
}

impl FrameReader {
    /// Opens `path`, and refuses at once a file whose size or shape does not fit `square`.
    pub fn open(path: &Path, square: Square, options: ReadOptions) -> Result<Self> {
        let values = ValueReader::open(path, square, options)?;
        require_real(&values)?;
        let frames = values.values().map(|count| values.require_whole(count));
        Ok(Self {
            frames: frames.transpose()?,
            values,
            square,
            transpose: options.transpose,
            frames_read: 0,
            untransposed: Vec::new(),
        })
    }

    pub fn name(&self) -> &str {
        self.values.name()
    }

    pub fn square(&self) -> Square {
        self.square
    }

    pub fn element(&self) -> Element {
        self.values.element()
    }

    /// Whether frames come as packed bits, not as one element a value.
    pub fn is_packed(&self) -> bool {
        self.values.is_packed()
    }

    /// The length of the buffer that [`FrameReader::read`] fills.
    pub fn frame_bytes(&self) -> usize {
        if self.is_packed() {
            self.square.values().div_ceil(8)
        } else {
            self.square.values() * self.element().size()
        }
    }

    /// The number of frames, where it is known before the end.
    pub fn frames(&self) -> Option<u64> {
        self.frames
    }

    pub fn frames_read(&self) -> u64 {
        self.frames_read
    }

    /// Fills `frame`, or returns `false` at the proper end of the file.
    pub fn read(&mut self, frame: &mut [u8]) -> Result<bool> {
        if self.values.read_stored(frame)? < frame.len() {
            self.values.require_whole(self.values.position())?;
            return Ok(false);
        }
        self.frames_read += 1;
        if self.transpose {
            frame.clone_into(&mut self.untransposed);
            let side = self.square.side();
            if self.is_packed() {
                bits::transpose(side, &self.untransposed, frame);
            } else {
                self.element().transpose(side, &self.untransposed, frame);
            }
        }
        Ok(true)
    }
}

pub(super) fn require_real(values: &ValueReader) -> Result<()> {
    ensure!(
        !values.is_complex(),
        "{}: it holds complex values, but each bit needs one real value",
        values.name()
    );
    Ok(())
}
