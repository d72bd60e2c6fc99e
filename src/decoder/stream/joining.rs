//! Tells the start of a stream from a later part of it.

use crate::stream::{Decoded, StepReport, StreamCode, StreamDecoder};
use crate::{Config, Error, Samples};

/// Whether a step took so few corrections that it cannot be noise, which needs some in each line.
pub(crate) fn is_beyond_chance(code: &StreamCode, corrected_bits: u32) -> bool {
    let lines = code.encoders() * code.encoder_steps() * code.lines_per_step();
    2 * (corrected_bits as usize) < lines
}

/// Decodes whole steps as the start of a stream, or as a later part if the first then fail.
pub(crate) fn decode_from_anywhere(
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
