//! What a handle holds, and its work on checked buffers.

use std::borrow::Cow;
use std::ffi::{c_int, c_longlong};

use drsd::schedule::Pool;
use drsd::{Algorithm, Code, Decoder, Encoder, Report, Samples};

use crate::boundary::Failure;
use crate::options::Options;
use crate::{DRSD_ERROR_LENGTH, DRSD_ERROR_SYSTEM, DRSD_PACKED, DRSD_UNPACKED};

/// An encoder and a decoder for one code. One thread at a time may use it.
///
/// Frames are row-major. A buffer holds as many elements as its length says, and does not
/// overlap another. A negative result is an error code, and `drsd_last_error` gives the cause.
pub struct Codec {
    code: Code,
    encoder: Encoder,
    workers: Workers,
    reports: Vec<Report>,
}

enum Workers {
    /// A simulator's process gets no threads that it did not ask for.
    Caller(Box<Decoder>),
    Pool(Pool),
}

impl Codec {
    pub(crate) fn new(Options { spec, config, plan }: &Options) -> Result<Self, Failure> {
        let code = spec.build()?;
        if config.algorithm == Algorithm::Ideal {
            return Err(drsd::Error::NeedsGenie.into());
        }
        let workers = if plan.threads == Some(1) && !plan.pin {
            Workers::Caller(Box::new(Decoder::new(&code, config)?))
        } else {
            Workers::Pool(Pool::new(&code, config, plan)?)
        };
        Ok(Self {
            encoder: Encoder::new(&code),
            code,
            workers,
            reports: Vec::new(),
        })
    }

    pub(crate) fn code(&self) -> &Code {
        &self.code
    }

    pub(crate) fn encode(
        &mut self,
        messages: &[u8],
        codewords: &mut [u8],
        format: BitFormat,
    ) -> Result<(), Failure> {
        let Self { code, encoder, .. } = self;
        let messages = format.read(messages, code.message_bits())?;
        let messages = messages.chunks(code.message_bytes());
        format.write(codewords, messages.len(), code.codeword_bits(), |packed| {
            let mut pairs = messages.zip(packed.chunks_mut(code.codeword_bytes()));
            pairs.try_for_each(|(message, codeword)| encoder.encode(message, codeword))
        })
    }

    pub(crate) fn decode_soft<'a, T: Copy + Into<f32>>(
        &mut self,
        samples: &'a [T],
        first_frame: c_longlong,
        messages: &mut [u8],
        format: BitFormat,
    ) -> Result<c_int, Failure>
    where
        &'a [T]: Into<Samples<'a>>,
    {
        // Bits would decode to the all-zero message. Ones alone are that message without noise.
        let values = || samples.iter().map(|&sample| Into::<f32>::into(sample));
        if values().all(|value| value == 0.0 || value == 1.0)
            && values().any(|value| value == 0.0)
            && values().any(|value| value == 1.0)
        {
            return Err(Failure::argument(
                "the samples are only 0 and 1, so they look like bits: use drsd_decode_hard",
            ));
        }
        let frame = self.code.codeword_bits();
        self.decode(samples, frame, Into::into, first_frame, messages, format)
    }

    pub(crate) fn decode_hard(
        &mut self,
        bits: &[u8],
        first_frame: c_longlong,
        messages: &mut [u8],
        format: BitFormat,
    ) -> Result<c_int, Failure> {
        let bits = format.read(bits, self.code.codeword_bits())?;
        let frame = self.code.codeword_bytes();
        self.decode(&bits, frame, Samples::Bits, first_frame, messages, format)
    }

    fn decode<'a, T>(
        &mut self,
        input: &'a [T],
        frame_length: usize,
        samples: fn(&'a [T]) -> Samples<'a>,
        first_frame: c_longlong,
        messages: &mut [u8],
        format: BitFormat,
    ) -> Result<c_int, Failure> {
        let first = u64::try_from(first_frame)
            .map_err(|_| Failure::argument(format!("frame number {first_frame} is negative")))?;
        let code = &self.code;
        let frames = samples(input).frames(code)?;
        let decode = |packed: &mut [u8]| match &mut self.workers {
            Workers::Pool(pool) => pool.decode_batch(samples(input), first, packed),
            Workers::Caller(decoder) => input
                .chunks(frame_length)
                .zip(packed.chunks_mut(code.message_bytes()))
                .zip(first..)
                .map(|((frame, message), index)| decoder.decode(samples(frame), index, message))
                .collect(),
        };
        self.reports = format.write(messages, frames, code.message_bits(), decode)?;
        let failed = self.reports.iter().filter(|report| !report.success);
        Ok(failed.count().try_into().unwrap_or(c_int::MAX))
    }

    pub(crate) fn report(&self, frame: c_longlong) -> Result<&Report, Failure> {
        let place = usize::try_from(frame).ok();
        place.and_then(|i| self.reports.get(i)).ok_or_else(|| {
            let frames = self.reports.len();
            Failure::argument(format!(
                "there is no frame {frame}: the latest decoding had {frames}"
            ))
        })
    }
}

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

    fn length(self, bits: usize) -> usize {
        match self {
            Self::Unpacked => bits,
            Self::Packed => bits.div_ceil(8),
        }
    }

    /// Whole frames of `bits` bits each, packed.
    fn read(self, input: &[u8], bits: usize) -> Result<Cow<'_, [u8]>, Failure> {
        let (received, frame) = (input.len(), self.length(bits));
        if !received.is_multiple_of(frame) {
            let cause = format!("{received} bytes are not a whole number of frames of {frame}");
            return Err(Failure(DRSD_ERROR_LENGTH, cause));
        }
        if self == Self::Packed {
            return Ok(input.into());
        }
        if let Some(place) = input.iter().position(|&bit| bit > 1) {
            let cause = format!("unpacked bit {place} is {}, not 0 or 1", input[place]);
            return Err(Failure::argument(cause));
        }
        let mut packed = zeros(received / frame * bits.div_ceil(8))?;
        let octets = input.chunks(bits).flat_map(|frame| frame.chunks(8));
        for (byte, octet) in packed.iter_mut().zip(octets) {
            *byte = octet.iter().fold(0, |sum, bit| sum << 1 | bit) << (8 - octet.len());
        }
        Ok(packed.into())
    }

    /// Fills `output` with the `frames` frames of `bits` bits that `produce` gives packed.
    fn write<T>(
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
            let (octets, rest) = frame.as_chunks_mut();
            for (octet, &byte) in octets.iter_mut().zip(bytes) {
                *octet = spread(byte);
            }
            let length = rest.len();
            rest.copy_from_slice(&spread(bytes[bytes.len() - 1])[..length]);
        }
        Ok(outcome)
    }
}

/// The bits of `byte`, highest first. The product holds eight copies of it, nine bits apart.
fn spread(byte: u8) -> [u8; 8] {
    (u64::from(byte).wrapping_mul(0x8040_2010_0804_0201) >> 7 & 0x0101_0101_0101_0101).to_le_bytes()
}

fn zeros(length: usize) -> Result<Vec<u8>, Failure> {
    let mut bytes = Vec::new();
    bytes
        .try_reserve_exact(length)
        .map_err(|error| Failure(DRSD_ERROR_SYSTEM, error.to_string()))?;
    bytes.resize(length, 0);
    Ok(bytes)
}
