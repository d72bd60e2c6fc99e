//! What a framed line's handle holds, and its work on checked buffers.

use std::ffi::c_int;

use drsd::framing::{FrameFormat, FrameReport, Received, Receiver, Sender};

use crate::DRSD_ERROR_LENGTH;
use crate::bits::BitFormat;
use crate::boundary::{Failure, Handle};
use crate::options::Options;

/// A sender and a receiver of a framed line, from payload to symbols and back.
///
/// The rules of `drsd_codec` hold for it. A symbol is four floats: XI, XQ, YI and YQ.
pub struct FramedLine {
    sender: Sender,
    receiver: Receiver,
    received: Received,
    /// How many of those frames have been pulled.
    pulled: usize,
    latest: Option<FrameReport>,
    is_broken: bool,
}

impl Handle for FramedLine {
    const NAME: &str = "the line";

    fn is_broken(&mut self) -> &mut bool {
        &mut self.is_broken
    }
}

impl FramedLine {
    pub(crate) fn new(frame: &str, options: &str) -> Result<Self, Failure> {
        let names_preset = options
            .split_whitespace()
            .any(|item| item.starts_with("preset="));
        let default = if names_preset {
            ""
        } else {
            "decoder=drsd-list"
        };
        let options = Options::parse(&format!("{default} {options}"))?;
        let line = options.code("ofec")?.stream().and_then(|code| code.line());
        let line =
            line.ok_or_else(|| Failure::argument("give the option line=dp-qpsk or line=dp-16qam"))?;
        let format = FrameFormat::new(frame.parse()?, line);
        let config = options.config_for(&format.code().into())?;
        Ok(Self {
            sender: Sender::new(format),
            receiver: Receiver::with_plan(format, &config, &options.plan)?,
            received: Received::default(),
            pulled: 0,
            latest: None,
            is_broken: false,
        })
    }

    pub(crate) fn format(&self) -> FrameFormat {
        self.sender.format()
    }

    pub(crate) fn send(
        &mut self,
        payload: &[u8],
        values: &mut [f32],
        bits: BitFormat,
    ) -> Result<(), Failure> {
        let (bytes, each) = (self.format().payload_bytes(), 4 * self.format().symbols());
        let payload = bits.read(payload, 8 * bytes)?;
        let (expected, received) = (payload.len() / bytes * each, values.len());
        if expected != received {
            let cause =
                format!("wrong length of the output: expected {expected}, received {received}");
            return Err(Failure(DRSD_ERROR_LENGTH, cause));
        }
        for (payload, values) in payload.chunks(bytes).zip(values.chunks_mut(each)) {
            for (value, level) in values.iter_mut().zip(self.sender.send(payload)?) {
                *value = level;
            }
        }
        Ok(())
    }

    fn waiting(&self) -> c_int {
        (self.received.reports.len() - self.pulled)
            .try_into()
            .unwrap_or(c_int::MAX)
    }

    pub(crate) fn push(&mut self, values: &[f32]) -> Result<c_int, Failure> {
        let pulled = std::mem::take(&mut self.pulled);
        self.received
            .payload
            .drain(..pulled * self.sender.format().payload_bytes());
        self.received.reports.drain(..pulled);
        self.receiver.push(values, &mut self.received)?;
        Ok(self.waiting())
    }

    pub(crate) fn finish(&mut self) -> Result<c_int, Failure> {
        self.receiver.finish(&mut self.received)?;
        Ok(self.waiting())
    }

    pub(crate) fn pull(&mut self, payload: &mut [u8], bits: BitFormat) -> Result<c_int, Failure> {
        let Some(&report) = self.received.reports.get(self.pulled) else {
            return Ok(0);
        };
        let bytes = self.format().payload_bytes();
        bits.write(payload, 1, 8 * bytes, |packed| {
            packed.copy_from_slice(&self.received.payload[self.pulled * bytes..][..bytes]);
            Ok(())
        })?;
        (self.latest, self.pulled) = (Some(report), self.pulled + 1);
        Ok(1)
    }

    pub(crate) fn report(&self) -> Result<FrameReport, Failure> {
        self.latest
            .ok_or_else(|| Failure::argument("no frame has been pulled"))
    }
}
