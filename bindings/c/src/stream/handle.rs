//! What a stream's handle holds, and its work on checked buffers.

use std::ffi::{c_int, c_longlong};

use drsd::Samples;
use drsd::stream::{Decoded, StepReport, StreamCode, StreamDecoder, StreamEncoder};

use crate::DRSD_ERROR_LENGTH;
use crate::bits::{BitFormat, refuse_bits};
use crate::boundary::{Failure, Handle, item};
use crate::options::Options;

/// Fewer samples than this can be only 0 and 1 by chance.
const FEWEST_TELLING_SAMPLES: usize = 64;

/// An encoder and a decoder for oFEC or a staircase code, each with its own place in a stream.
///
/// The rules of `drsd_codec` hold for it, with a step in the place of a frame.
pub struct Stream {
    encoder: StreamEncoder,
    decoder: StreamDecoder,
    decoded: Decoded,
    /// How many of those steps have been pulled.
    pulled: usize,
    /// Those of the latest pull.
    reports: Vec<StepReport>,
    is_broken: bool,
}

impl Handle for Stream {
    const NAME: &str = "the stream";

    fn is_broken(&mut self) -> &mut bool {
        &mut self.is_broken
    }
}

impl Stream {
    pub(crate) fn new(name: &str, options: &Options) -> Result<Self, Failure> {
        let code = options.code(name)?;
        let config = options.config_for(&code)?;
        let code = code
            .stream()
            .ok_or_else(|| Failure::argument(format!("{code} is a product code: use drsd_new")))?;
        Ok(Self {
            encoder: StreamEncoder::new(code),
            decoder: StreamDecoder::with_plan(code, &config, &options.plan)?,
            decoded: Decoded::default(),
            pulled: 0,
            reports: Vec::new(),
            is_broken: false,
        })
    }

    pub(crate) fn code(&self) -> &StreamCode {
        self.decoder.code()
    }

    pub(crate) fn latency_bits(&self) -> u64 {
        self.decoder.latency_bits()
    }

    pub(crate) fn restart(&mut self, joined: bool) {
        self.encoder.reset();
        if joined {
            self.decoder.join();
        } else {
            self.decoder.reset();
        }
        self.decoded.clear();
        self.reports.clear();
        self.pulled = 0;
    }

    pub(crate) fn encode(
        &mut self,
        messages: &[u8],
        bits: &mut [u8],
        format: BitFormat,
    ) -> Result<(), Failure> {
        let code = self.code();
        let messages = format.read(messages, code.message_bits())?;
        let steps = messages.len() / code.message_bytes();
        format.write(bits, steps, code.step_bits(), |packed| {
            self.encoder.encode(&messages, packed)
        })
    }

    fn waiting(&self) -> usize {
        self.decoded.reports.len() - self.pulled
    }

    fn push(
        &mut self,
        push: impl FnOnce(&mut StreamDecoder, &mut Decoded) -> Result<(), drsd::Error>,
    ) -> Result<c_int, Failure> {
        // Moving the rest only once half is gone keeps single pulls cheap.
        if self.pulled >= self.waiting() {
            let bytes = self.pulled * self.code().message_bytes();
            self.decoded.messages.drain(..bytes);
            self.decoded
                .reports
                .drain(..std::mem::take(&mut self.pulled));
        }
        push(&mut self.decoder, &mut self.decoded)?;
        Ok(count(self.waiting()))
    }

    pub(crate) fn push_soft<'a, T: Copy + Into<f32>>(
        &mut self,
        samples: &'a [T],
    ) -> Result<c_int, Failure>
    where
        &'a [T]: Into<Samples<'a>>,
    {
        if samples.len() >= FEWEST_TELLING_SAMPLES {
            refuse_bits(samples, "drsd_stream_push_hard")?;
        }
        self.push(|decoder, out| decoder.push(samples, out))
    }

    pub(crate) fn push_hard(&mut self, bits: &[u8], format: BitFormat) -> Result<c_int, Failure> {
        self.push(|decoder, out| match format {
            BitFormat::Packed => decoder.push(Samples::Bits(bits), out),
            BitFormat::Unpacked => decoder.push_unpacked(bits, out),
        })
    }

    pub(crate) fn drop_partial_step(&mut self) -> c_int {
        count(self.decoder.drop_partial_step())
    }

    pub(crate) fn flush(&mut self) -> Result<c_int, Failure> {
        self.push(StreamDecoder::flush)
    }

    pub(crate) fn pull(
        &mut self,
        messages: &mut [u8],
        format: BitFormat,
    ) -> Result<c_int, Failure> {
        let (bits, bytes) = (self.code().message_bits(), self.code().message_bytes());
        let (room, each) = (messages.len(), format.length(bits));
        if room < each {
            let cause = format!("an output of length {room} cannot hold a message of {each}");
            return Err(Failure(DRSD_ERROR_LENGTH, cause));
        }
        let steps = self.waiting().min(room / each).min(c_int::MAX as usize);
        format.write(&mut messages[..steps * each], steps, bits, |packed| {
            packed.copy_from_slice(&self.decoded.messages[self.pulled * bytes..][..steps * bytes]);
            Ok(())
        })?;
        self.decoded.reports[self.pulled..][..steps].clone_into(&mut self.reports);
        self.pulled += steps;
        Ok(count(steps))
    }

    pub(crate) fn report(&self, index: c_longlong) -> Result<&StepReport, Failure> {
        item(&self.reports, index, "step", "pull")
    }
}

fn count(items: usize) -> c_int {
    items.try_into().unwrap_or(c_int::MAX)
}
