//! Decodes the head of a capture, to learn whether it is read the right way.

use super::SlipWatch;
use crate::stream::{Decoded, StepReport, StreamCode, StreamDecoder};
use crate::{AnyCode, Config, Decoder, Error, Samples};

const MAX_FRAMES: usize = 64;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Outcome {
    /// Frames or steps tried.
    pub tried: usize,
    /// Those that decoded; none if they slipped.
    pub decoded: usize,
    pub slipped: bool,
    pub mid_stream: bool,
}

enum AnyDecoder {
    Product(Box<Decoder>),
    Stream(Box<StreamDecoder>),
}

pub(super) struct Prober {
    code: AnyCode,
    decoder: AnyDecoder,
    watch: SlipWatch,
}

impl Prober {
    pub fn new(code: &AnyCode, config: &Config) -> Result<Self, Error> {
        let decoder = match code {
            AnyCode::Product(code) => AnyDecoder::Product(Decoder::new(code, config)?.into()),
            AnyCode::Stream(code) => AnyDecoder::Stream(StreamDecoder::new(code, config)?.into()),
        };
        Ok(Self {
            code: code.clone(),
            decoder,
            watch: SlipWatch::new(code)?,
        })
    }

    pub fn code(&self) -> &AnyCode {
        &self.code
    }

    pub fn probe(&mut self, samples: &[f32]) -> Result<Outcome, Error> {
        let (unit, bytes) = (self.code.codeword_bits(), self.code.message_bytes());
        let (mut outcome, mut watch) = (Outcome::default(), self.watch.clone());
        let mut count = |samples: &[f32], message: &[u8], corrected: Option<u32>| {
            outcome.tried += 1;
            outcome.decoded += usize::from(corrected.is_some());
            watch.judge(watch.rim(samples.into()), message, corrected);
        };
        let mut mid_stream = false;
        match &mut self.decoder {
            AnyDecoder::Product(decoder) => {
                let mut message = vec![0; bytes];
                for (index, frame) in (0..).zip(samples.chunks_exact(unit).take(MAX_FRAMES)) {
                    let report = decoder.decode(frame, index, &mut message)?;
                    let corrected = report.success.then_some(report.corrected_bits);
                    count(frame, &message, corrected);
                }
            }
            AnyDecoder::Stream(decoder) => {
                let decoded;
                (decoded, mid_stream) = decode_from_anywhere(decoder, samples)?;
                let steps = samples
                    .chunks_exact(unit)
                    .zip(decoded.messages.chunks(bytes));
                let steps = steps.zip(&decoded.reports);
                for ((step, message), report) in steps.filter(|(_, report)| !report.head) {
                    let corrected = report.success.then_some(report.corrected_bits);
                    count(step, message, corrected);
                }
            }
        }
        watch.finish();
        // A slip late in the head leaves its first frames right.
        let slipped = 2 * watch.slipped() as usize > outcome.decoded;
        Ok(Outcome {
            decoded: if slipped { 0 } else { outcome.decoded },
            slipped,
            mid_stream,
            ..outcome
        })
    }
}

/// Decodes whole steps as the start of a stream, or as a later part if the first then fail.
fn decode_from_anywhere(
    decoder: &mut StreamDecoder,
    samples: &[f32],
) -> Result<(Decoded, bool), Error> {
    let code = decoder.code();
    let (step, memory) = (code.step_bits(), code.memory());
    let frontless_steps = code.encoder_steps().min(code.coupling().memory);
    let frontless_lines = code.encoders() * frontless_steps * code.lines_per_step();
    let mut decode = |join| {
        let mut decoded = Decoded::default();
        decoder.reset();
        if join {
            decoder.join();
        }
        decoder.push(
            Samples::F32(&samples[..samples.len() / step * step]),
            &mut decoded,
        )?;
        decoder.flush(&mut decoded)?;
        Ok::<_, Error>(decoded)
    };
    let successes = |reports: &[StepReport]| reports.iter().filter(|step| step.success).count();
    let fresh = decode(false)?;
    let (opening, later) = fresh.reports.split_at(memory.min(fresh.reports.len()));
    // The last step that a start gives zeros for fronts tells even a start one step late. Noise
    // may leave a few of its lines open, but wrong fronts leave most.
    let is_wide_open = |step: &StepReport| 4 * step.open_lines as usize >= frontless_lines;
    if opening.last().is_some_and(is_wide_open) {
        let joined = decode(true)?;
        if 2 * successes(&joined.reports) >= successes(later).max(1) {
            return Ok((joined, true));
        }
    }
    Ok((fresh, false))
}

/// Whether `samples`, which start with a step, come from later than the start of their stream.
/// If so, its decoder must [join](StreamDecoder::join) it.
pub fn is_mid_stream(code: &StreamCode, config: &Config, samples: &[f32]) -> Result<bool, Error> {
    let mut decoder = StreamDecoder::new(code, config)?;
    let needed = decoder.latency_bits() as usize + (code.memory() + 2) * code.step_bits();
    Ok(decode_from_anywhere(&mut decoder, &samples[..needed.min(samples.len())])?.1)
}
