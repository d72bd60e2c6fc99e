//! Decodes the head of a capture, to learn whether it is read the right way.

use super::watch::{Watch, is_beyond_chance};
use crate::link::{AnyDecoder, Verdict};
use crate::stream::{Decoded, StepReport, StreamCode, StreamDecoder};
use crate::{AnyCode, Config, Error, Samples};

const MAX_FRAMES: usize = 64;
/// Bounds a search that finds nothing to some seconds. Only the longest steps need so much.
pub(super) const SEARCH_WORK: usize = 8 << 30;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Outcome {
    /// Frames or steps tried.
    pub tried: usize,
    /// Those that decoded; none if they slipped.
    pub decoded: usize,
    /// The first and the last of those.
    pub first: usize,
    pub last: usize,
    pub slipped: bool,
    pub mid_stream: bool,
}

impl Outcome {
    /// Whether at least half decoded, and more than one of several.
    pub fn is_most(self) -> bool {
        2 * self.decoded >= self.tried && self.decoded >= self.tried.clamp(1, 2)
    }

    /// Whether the frames that decoded reach into the later half.
    pub fn is_steady(self) -> bool {
        self.decoded > 0 && self.last >= self.tried / 2
    }
}

pub(super) struct Prober {
    code: AnyCode,
    decoder: AnyDecoder,
    watch: Watch,
    /// What the searches for an offset may still spend.
    pub search_work: usize,
}

impl Prober {
    pub fn new(code: &AnyCode, config: &Config) -> Result<Self, Error> {
        Ok(Self {
            code: code.clone(),
            decoder: AnyDecoder::new(code, config, None)?,
            watch: Watch::new(code)?,
            search_work: SEARCH_WORK,
        })
    }

    pub fn code(&self) -> &AnyCode {
        &self.code
    }

    pub fn probe(&mut self, samples: &[f32]) -> Result<Outcome, Error> {
        let (unit, bytes) = (self.code.codeword_bits(), self.code.message_bytes());
        let (mut outcome, mut watch) = (Outcome::default(), self.watch.clone());
        if let AnyDecoder::Steps(decoder) = &mut self.decoder {
            let decoded;
            (decoded, outcome.mid_stream) = decode_from_anywhere(decoder, samples)?;
            let steps = samples
                .chunks_exact(unit)
                .zip(decoded.messages.chunks(bytes));
            let steps = steps.zip(&decoded.reports);
            for ((step, message), report) in steps.filter(|(_, report)| !report.head) {
                let corrected = report.success.then_some(report.corrected_bits);
                watch.judge(watch.digest(step.into()), message, corrected, report.tail);
            }
        } else {
            let count = (samples.len() / unit).min(MAX_FRAMES);
            let (samples, mut messages) = (&samples[..count * unit], vec![0; count * bytes]);
            let reports = self
                .decoder
                .decode_batch(samples.into(), 0, &mut messages)?;
            let frames = samples.chunks(unit).zip(messages.chunks(bytes));
            for ((frame, message), report) in frames.zip(reports) {
                let corrected = report.success.then_some(report.corrected_bits);
                watch.judge(watch.digest(frame.into()), message, corrected, false);
            }
        }
        watch.finish();
        let mut slipped = 0;
        while let Some(verdict) = watch.verdict() {
            if verdict == Verdict::Aligned {
                if outcome.decoded == 0 {
                    outcome.first = outcome.tried;
                }
                (outcome.decoded, outcome.last) = (outcome.decoded + 1, outcome.tried);
            }
            slipped += usize::from(verdict == Verdict::Slipped);
            outcome.tried += usize::from(verdict != Verdict::Stuck);
        }
        // A slip late in the head leaves its first frames right.
        if slipped > outcome.decoded {
            (outcome.slipped, outcome.decoded) = (true, 0);
        }
        Ok(outcome)
    }
}

/// Decodes whole steps as the start of a stream, or as a later part if the first then fail.
fn decode_from_anywhere(
    decoder: &mut StreamDecoder,
    samples: &[f32],
) -> Result<(Decoded, bool), Error> {
    let code = decoder.code().clone();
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
    // Even noise decodes in the last steps.
    let unchecked = (samples.len() / step).saturating_sub(memory) as u64;
    let is_sure = |step: &&StepReport| {
        step.success && (step.step < unchecked || is_beyond_chance(&code, step.corrected_bits))
    };
    let successes = |reports: &[StepReport]| reports.iter().filter(is_sure).count();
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
