//! What a handle holds, and its work on checked buffers.

use std::ffi::{c_int, c_longlong};

use drsd::link::{AnyDecoder, Link, Sender};
use drsd::{Code, Report, Samples};

use crate::bits::{BitFormat, refuse_bits};
use crate::boundary::{Failure, Handle, first_index, item};
use crate::options::Options;

/// An encoder and a decoder for one code. One thread at a time may use it.
///
/// Frames are row-major. A buffer holds as many elements as its length says, and does not
/// overlap another. A negative result is an error code, and `drsd_last_error` gives the cause.
pub struct Codec {
    code: Code,
    sender: Sender,
    decoder: AnyDecoder,
    reports: Vec<Report>,
    is_broken: bool,
}

impl Handle for Codec {
    const NAME: &str = "the codec";

    fn is_broken(&mut self) -> &mut bool {
        &mut self.is_broken
    }
}

impl Codec {
    pub(crate) fn new(n: c_int, k: c_int, options: &Options) -> Result<Self, Failure> {
        if n < 0 || k < 0 {
            return Err(Failure::argument(format!("({n},{k}) has a negative size")));
        }
        let any = options.code(&format!("{n},{k}"))?;
        let link = Link::new(&any, &options.config_for(&any)?)?;
        // A simulator's process gets no threads that it did not ask for.
        let plan = (!options.plan.stays_on_caller()).then_some(&options.plan);
        Ok(Self {
            decoder: link.start_decoder(plan)?,
            sender: link.sender()?,
            code: any.product().expect("a size").clone(),
            reports: Vec::new(),
            is_broken: false,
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
        let Self { code, sender, .. } = self;
        let messages = format.read(messages, code.message_bits())?;
        let frames = messages.len() / code.message_bytes();
        format.write(codewords, frames, code.codeword_bits(), |packed| {
            sender.send_all(&messages, packed)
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
        refuse_bits(samples, "drsd_decode_hard")?;
        self.decode(samples.into(), first_frame, messages, format)
    }

    pub(crate) fn decode_hard(
        &mut self,
        bits: &[u8],
        first_frame: c_longlong,
        messages: &mut [u8],
        format: BitFormat,
    ) -> Result<c_int, Failure> {
        let bits = format.read(bits, self.code.codeword_bits())?;
        self.decode(Samples::Bits(&bits), first_frame, messages, format)
    }

    fn decode(
        &mut self,
        samples: Samples,
        first_frame: c_longlong,
        messages: &mut [u8],
        format: BitFormat,
    ) -> Result<c_int, Failure> {
        let (first, code) = (first_index(first_frame)?, &self.code);
        let frames = samples.frames(code)?;
        let decode = |packed: &mut [u8]| self.decoder.decode_batch(samples, first, packed);
        self.reports = format.write(messages, frames, code.message_bits(), decode)?;
        let failed = self.reports.iter().filter(|report| !report.success);
        Ok(failed.count().try_into().unwrap_or(c_int::MAX))
    }

    pub(crate) fn report(&self, frame: c_longlong) -> Result<&Report, Failure> {
        item(&self.reports, frame, "frame", "decoding")
    }
}
