//! All warnings about a capture that was decoded in one batch.

use std::ops::Range;

use super::follow::Follower;
use super::watch::Watch;
use super::{Alignment, Diagnosis, Signal, Statistics, Verdict, Warning, WarningKind};
use crate::bits::unpack_bytes;
use crate::{AnyCode, Config, Error, Samples};

/// Whether so many of a capture's frames failed that a mistake is likelier than noise.
pub fn needs_diagnosis(frames: u64, failed: u64) -> bool {
    10 * failed >= frames.max(1)
}

/// What to say if no frame decoded, and the [`Diagnosis`] found no cause.
pub fn nothing_decoded(code: &AnyCode) -> Warning {
    let (options, words) = match code.stream() {
        Some(_) => ("--code, --line", "its line format"),
        None => (
            "--code, --shorten, --poly",
            "its shortening or its polynomial",
        ),
    };
    let causes = "it is blank, far too noisy or not equalised, its bits have an order or labels \
                  that were not tried, or it has another code";
    Warning::new(
        WarningKind::NothingDecoded,
        format_args!(
            "no {} decoded, and no offset, sign or modulation that was tried helps",
            code.unit_name()
        ),
        format_args!(
            "{causes} ({options}). If what was sent is no codeword, `drsd predict` judges the recording"
        ),
        format_args!(
            "{causes} (check also {words}). If what was sent is no codeword, drsd.predict judges the recording"
        ),
    )
}

/// The warnings that the command would give after decoding `samples`.
///
/// The other slices have an entry for each frame or step: its packed message, whether it
/// succeeded, and its corrected bits. A stream's hard bits get no review.
pub fn review(
    code: &AnyCode,
    config: &Config,
    samples: Samples,
    messages: &[u8],
    successes: &[bool],
    corrected_bits: &[u32],
) -> Result<Vec<Warning>, Error> {
    let (units, unit, bytes) = (successes.len(), code.codeword_bits(), code.message_bytes());
    Error::check_length("the messages in bytes", units * bytes, messages.len())?;
    Error::check_length("the corrected bits", units, corrected_bits.len())?;
    let part = |index: usize| match (samples, code) {
        (Samples::I8(all), _) => all.chunks_exact(unit).nth(index).map(Samples::I8),
        (Samples::F32(all), _) => all.chunks_exact(unit).nth(index).map(Samples::F32),
        (Samples::Bits(all), AnyCode::Product(code)) => {
            let frame = all.chunks_exact(code.codeword_bytes()).nth(index);
            frame.map(Samples::Bits)
        }
        (Samples::Bits(_), AnyCode::Stream(_)) => None,
    };

    let signal = Signal::default();
    let (mut statistics, mut watch) = (Statistics::default(), Watch::new(code)?);
    for (index, samples) in (0..units).map_while(part).enumerate() {
        statistics.observe(samples);
        let corrected = successes[index].then_some(corrected_bits[index]);
        let message = &messages[index * bytes..];
        watch.judge(watch.digest(samples), message, corrected, false);
    }
    watch.finish();
    let mut warnings = statistics.warnings(config);
    warnings.extend(watch.warnings());
    let verdicts: Vec<Verdict> = std::iter::from_fn(|| watch.verdict()).collect();

    let floats = |range: Range<u64>| {
        let (start, end) = (range.start as usize, range.end as usize);
        let mut values = Vec::new();
        for samples in (start / unit..end.div_ceil(unit)).map_while(part) {
            match samples {
                Samples::I8(samples) => values.extend(samples.iter().map(|&y| f32::from(y))),
                Samples::F32(samples) => values.extend(samples),
                Samples::Bits(bits) => {
                    let bits = unpack_bytes(bits).take(unit);
                    values.extend(bits.map(|bit| 1.0 - 2.0 * f32::from(bit)));
                }
            }
        }
        values.drain(..values.len().min(start % unit));
        Ok::<_, Error>(values)
    };
    let count = |wanted| verdicts.iter().filter(|&&it| it == wanted).count() as u64;
    let (failed, slipped) = (count(Verdict::Failed), count(Verdict::Slipped));
    if slipped == 0 && failed > 0 {
        let (mut runs, mut end) = (Vec::new(), 0);
        for run in verdicts.chunk_by(|a, b| a == b) {
            end += run.len() as u64;
            runs.extend((run[0] == Verdict::Failed).then(|| end - run.len() as u64..end));
        }
        let follower = Follower::new(code, config, &signal, Alignment::default())?;
        warnings.extend(follower.explain(&runs, end, Some(floats))?);
    }

    if part(0).is_some()
        && (needs_diagnosis(units as u64, failed + slipped) || statistics.is_one_sided())
    {
        let head = floats(0..signal.head_len(code) as u64)?;
        let is_lost = !successes.contains(&true);
        match Diagnosis::new(code, config, &signal, 0)?.run(&head)? {
            // Where some frames decode, the caller can see that the others are too noisy.
            Some(remedy) if remedy.blames_noise_alone() && !is_lost => {}
            Some(remedy) => warnings.extend(remedy.warning()),
            None if is_lost => warnings.push(nothing_decoded(code)),
            None => {}
        }
    }
    Ok(warnings)
}
