//! All warnings about a capture that was decoded in one batch.

use super::{Diagnosis, Signal, SlipWatch, Statistics, Warning, unit_name};
use crate::bits::unpack_bytes;
use crate::{AnyCode, Config, Error, Samples};

/// Whether so many of a capture's frames failed that a mistake is likelier than noise.
pub fn needs_diagnosis(frames: u64, failed: u64) -> bool {
    10 * failed >= frames.max(1)
}

/// What to say if no frame decoded, and the [`Diagnosis`] found no cause.
pub fn nothing_decoded(code: &AnyCode) -> Warning {
    Warning::new(
        format_args!(
            "no {} decoded, nor with another offset, sign or modulation",
            unit_name(code)
        ),
        "unless the signal is blank or too noisy, check --code, --convention and --poly",
        "unless the signal is blank or too noisy, check the code, its convention and its polynomial",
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
    let (mut statistics, mut watch) = (Statistics::default(), SlipWatch::new(code)?);
    for (index, samples) in (0..units).map_while(part).enumerate() {
        statistics.observe(samples);
        let corrected = successes[index].then_some(corrected_bits[index]);
        watch.judge(watch.rim(samples), &messages[index * bytes..], corrected);
    }
    watch.finish();
    let mut warnings = statistics.warnings(config);
    warnings.extend(watch.warning());

    let failed = successes.iter().filter(|&&success| !success).count() as u64 + watch.slipped();
    if part(0).is_some() && (needs_diagnosis(units as u64, failed) || statistics.is_one_sided()) {
        let mut head = Vec::new();
        for samples in (0..signal.head_len(code).div_ceil(unit)).map_while(part) {
            match samples {
                Samples::I8(samples) => head.extend(samples.iter().map(|&y| f32::from(y))),
                Samples::F32(samples) => head.extend(samples),
                Samples::Bits(bits) => {
                    let bits = unpack_bytes(bits).take(unit);
                    head.extend(bits.map(|bit| 1.0 - 2.0 * f32::from(bit)));
                }
            }
        }
        let mut diagnosis = Diagnosis::new(code, config, &signal, 0)?;
        let remedy = match diagnosis.in_place(&head)? {
            None => diagnosis.realigned(&head)?,
            found => found,
        };
        match remedy {
            Some(remedy) => warnings.extend(remedy.warning()),
            None if !successes.contains(&true) => warnings.push(nothing_decoded(code)),
            None => {}
        }
    }
    Ok(warnings)
}
