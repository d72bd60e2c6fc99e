//! Bits as C holds them, packed or a byte each.

use std::borrow::Cow;
use std::ffi::c_int;

use drsd::bytewise::{pack, unpack};

use crate::boundary::Failure;
use crate::{DRSD_ERROR_LENGTH, DRSD_ERROR_SYSTEM, DRSD_PACKED, DRSD_UNPACKED};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum BitFormat {
    Unpacked,
    Packed,
}

impl BitFormat {
    pub(crate) fn new(code: c_int) -> Result<Self, Failure> {
        match code {
            DRSD_UNPACKED => Ok(Self::Unpacked),
            DRSD_PACKED => Ok(Self::Packed),
            _ => Err(Failure::argument(format!(
                "bit format {code} is neither DRSD_UNPACKED nor DRSD_PACKED"
            ))),
        }
    }

    pub(crate) fn length(self, bits: usize) -> usize {
        match self {
            Self::Unpacked => bits,
            Self::Packed => bits.div_ceil(8),
        }
    }

    /// Whole frames or steps of `bits` bits each, packed.
    pub(crate) fn read(self, input: &[u8], bits: usize) -> Result<Cow<'_, [u8]>, Failure> {
        let (received, frame) = (input.len(), self.length(bits));
        if !received.is_multiple_of(frame) {
            let cause =
                format!("{received} bytes are not a whole number of frames or steps of {frame}");
            return Err(Failure(DRSD_ERROR_LENGTH, cause));
        }
        if self == Self::Packed {
            return Ok(input.into());
        }
        require_bits(input)?;
        let mut packed = zeros(received / frame * bits.div_ceil(8))?;
        for (frame, bytes) in input.chunks(bits).zip(packed.chunks_mut(bits.div_ceil(8))) {
            pack(frame, bytes);
        }
        Ok(packed.into())
    }

    /// Fills `output` with the `frames` frames of `bits` bits that `produce` gives packed.
    pub(crate) fn write<T>(
        self,
        output: &mut [u8],
        frames: usize,
        bits: usize,
        produce: impl FnOnce(&mut [u8]) -> Result<T, drsd::Error>,
    ) -> Result<T, Failure> {
        let (expected, received) = (frames * self.length(bits), output.len());
        if expected != received {
            let cause =
                format!("wrong length of the output: expected {expected}, received {received}");
            return Err(Failure(DRSD_ERROR_LENGTH, cause));
        }
        if self == Self::Packed {
            return Ok(produce(output)?);
        }
        let mut packed = zeros(frames * bits.div_ceil(8))?;
        let outcome = produce(&mut packed)?;
        for (frame, bytes) in output.chunks_mut(bits).zip(packed.chunks(bits.div_ceil(8))) {
            unpack(bytes, frame);
        }
        Ok(outcome)
    }
}

fn require_bits(unpacked: &[u8]) -> Result<(), Failure> {
    match unpacked.iter().position(|&bit| bit > 1) {
        None => Ok(()),
        Some(place) => Err(Failure::argument(format!(
            "unpacked bit {place} is {}, not 0 or 1",
            unpacked[place]
        ))),
    }
}

/// Bits would decode to the all-zero message. Ones alone are that message without noise.
pub(crate) fn refuse_bits<T: Copy + Into<f32>>(
    samples: &[T],
    instead: &str,
) -> Result<(), Failure> {
    let values = || samples.iter().map(|&sample| Into::<f32>::into(sample));
    if values().all(|value| value == 0.0 || value == 1.0)
        && values().any(|value| value == 0.0)
        && values().any(|value| value == 1.0)
    {
        return Err(Failure::argument(format!(
            "the samples are only 0 and 1, so they look like bits: use {instead}"
        )));
    }
    Ok(())
}

fn zeros(length: usize) -> Result<Vec<u8>, Failure> {
    let mut bytes = Vec::new();
    bytes
        .try_reserve_exact(length)
        .map_err(|error| Failure(DRSD_ERROR_SYSTEM, error.to_string()))?;
    bytes.resize(length, 0);
    Ok(bytes)
}
