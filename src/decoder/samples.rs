//! The forms that received frames come in.

use std::ops::Range;

use crate::{Code, Error};

/// Received frames, each n×n and row-major. A positive sample means bit 0, and any scale will do.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Samples<'a> {
    /// Signed bytes, decoded in place. Zero carries no information, and −128 counts as −127.
    I8(&'a [i8]),
    /// Floats. Zero and NaN carry no information; an infinity is a known bit.
    F32(&'a [f32]),
    /// Hard bits, highest bit first, with each frame padded to a whole byte.
    Bits(&'a [u8]),
}

impl<'a> Samples<'a> {
    /// How many frames of `code` these are.
    pub fn frames(self, code: &Code) -> Result<usize, Error> {
        let (received, frame) = self.lengths(code);
        if !received.is_multiple_of(frame) {
            return Err(Error::PartialFrame { frame, received });
        }
        Ok(received / frame)
    }

    /// The length of the whole, and of one frame.
    fn lengths(self, code: &Code) -> (usize, usize) {
        match self {
            Self::I8(samples) => (samples.len(), code.codeword_bits()),
            Self::F32(samples) => (samples.len(), code.codeword_bits()),
            Self::Bits(bytes) => (bytes.len(), code.codeword_bytes()),
        }
    }

    pub(crate) fn check_one_frame(self, code: &Code) -> Result<(), Error> {
        let (received, frame) = self.lengths(code);
        let what = match self {
            Self::Bits(_) => "the frame in bytes",
            _ => "the frame in samples",
        };
        Error::check_length(what, frame, received)
    }

    /// One of the frames, or nothing beyond the last.
    pub(crate) fn frame(self, code: &Code, index: usize) -> Self {
        let frame = self.lengths(code).1;
        self.part(index * frame..(index + 1) * frame)
    }

    /// In samples, or for hard bits in bytes.
    pub(crate) fn len(self) -> usize {
        match self {
            Self::I8(samples) => samples.len(),
            Self::F32(samples) => samples.len(),
            Self::Bits(bytes) => bytes.len(),
        }
    }

    /// As much of `range` as there is.
    pub(crate) fn part(self, range: Range<usize>) -> Self {
        let range = range.start.min(self.len())..range.end.min(self.len());
        match self {
            Self::I8(samples) => Self::I8(&samples[range]),
            Self::F32(samples) => Self::F32(&samples[range]),
            Self::Bits(bytes) => Self::Bits(&bytes[range]),
        }
    }

    pub(crate) fn bytes(self) -> &'a [u8] {
        match self {
            Self::I8(samples) => bytemuck::cast_slice(samples),
            Self::F32(samples) => bytemuck::cast_slice(samples),
            Self::Bits(bytes) => bytes,
        }
    }
}

impl<'a> From<&'a [i8]> for Samples<'a> {
    fn from(samples: &'a [i8]) -> Self {
        Self::I8(samples)
    }
}

impl<'a> From<&'a [f32]> for Samples<'a> {
    fn from(samples: &'a [f32]) -> Self {
        Self::F32(samples)
    }
}

/// One frame to decode, with what only the crate's own callers know about it.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    pub samples: Samples<'a>,
    pub index: u64,
    /// The packed codeword that was sent, or nothing.
    pub sent: &'a [u8],
    /// The frame that comes next, or nothing.
    pub upcoming: &'a [u8],
}

impl<'a> Input<'a> {
    pub fn new(samples: Samples<'a>, index: u64) -> Self {
        Self {
            samples,
            index,
            sent: &[],
            upcoming: &[],
        }
    }
}
