//! The error rate after decoding, its bounds, and the margin.

use serde::Serialize;

use super::Recording;
use super::replay::{Errors, Outcome, Replay, Source};
use super::symbols::{Noise, Symbols};
use crate::link::Link;
use crate::sim::heavy_failure;
use crate::sim::interval::Bursts;
use crate::{AnyCode, Error};

/// The BER after decoding above which a link counts as failed, unless the caller names another.
pub const DEFAULT_TARGET_BER: f64 = 1e-4;

/// A run is long enough for this many wrong bits at the target.
const ERRORS_AT_TARGET: f64 = 400.0;
const RESOLUTION_DB: f64 = 0.02;
const MAX_LOSS_DB: f64 = 128.0;
/// The points of a curve, as noise beyond that at the target.
const CURVE_DB: [f64; 8] = [-0.1, -0.05, 0.0, 0.05, 0.1, 0.2, 0.4, 0.8];

/// What a decoder makes of a recording. Bounds are at 95%, and count the recording once, however
/// often it looped.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Prediction {
    /// The message bits that the recording carries, counted once.
    pub message_bits: u64,
    /// The error rate of message bits, in the recording's order.
    pub ber: f64,
    /// The lower end of its interval.
    pub ber_low: f64,
    /// The upper end.
    pub ber_high: f64,
    /// The same with the symbols shuffled, as by an ideal interleaver.
    pub ber_shuffled: f64,
    /// The lower end of its interval.
    pub ber_shuffled_low: f64,
    /// The upper end.
    pub ber_shuffled_high: f64,
    /// Whether the recording misses the target, and shuffling would cut its BER tenfold.
    pub order_matters: bool,
    /// The BER that the margin is measured at.
    pub target_ber: f64,
    /// The SNR that the link may lose, in the recording's order; negative if it fails. LLRs have
    /// none.
    pub margin_db: Option<f64>,
    /// How often the recording went through the decoder.
    pub loops: usize,
}

/// A point of a code's curve in Gaussian noise.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CurvePoint {
    /// Before decoding.
    pub input_ber: f64,
    /// After it; zero if no error was seen.
    pub ber: f64,
    /// The message bits that were counted.
    pub bits: f64,
}

fn least_bits(target_ber: f64) -> Result<usize, Error> {
    if !(1e-8..=1e-2).contains(&target_ber) {
        let reason = format!("{target_ber:e} is outside 1e-8 to 1e-2");
        return Err(Error::setting("target BER", reason));
    }
    Ok((ERRORS_AT_TARGET / target_ber) as usize)
}

impl Recording {
    /// Decodes the recording in its own order and shuffled, and finds its margin at `target_ber`.
    /// `link` gives the code and the decoder, and the recording stands for its other stages.
    ///
    /// The time grows with the recording, and as 1 / `target_ber`.
    pub fn predict(&self, link: &Link, target_ber: f64) -> Result<Prediction, Error> {
        let least_bits = least_bits(target_ber)?;
        let mut replay = Replay::new(link, least_bits)?;
        let [ber_low, ber, ber_high] = self.judge(&mut replay, false)?;
        let [ber_shuffled_low, ber_shuffled, ber_shuffled_high] = self.judge(&mut replay, true)?;
        let passes = ber <= target_ber;
        let margin = |symbols| {
            crossing(passes, |loss_db| {
                let source = Source::Impaired(symbols, Noise::Recorded(loss_db));
                Ok(replay.run(source, target_ber)?.ber <= target_ber)
            })
        };
        Ok(Prediction {
            message_bits: self.message_bits(&link.code) as u64,
            ber,
            ber_low,
            ber_high,
            ber_shuffled,
            ber_shuffled_low,
            ber_shuffled_high,
            order_matters: !passes && ber > 10.0 * ber_shuffled,
            target_ber,
            margin_db: self.symbols.as_ref().map(margin).transpose()?.flatten(),
            loops: least_bits.div_ceil(self.llrs.len()),
        })
    }

    /// The code's waterfall around `target_ber`, for the same sent symbols in Gaussian noise. For
    /// LLRs it is that of a binary link.
    pub fn gaussian_curve(&self, link: &Link, target_ber: f64) -> Result<Vec<CurvePoint>, Error> {
        let mut replay = Replay::new(link, least_bits(target_ber)?)?;
        let binary = Symbols::binary();
        let symbols = self.symbols.as_ref().unwrap_or(&binary);
        let mut run = |loss_db, enough_ber| {
            replay.run(
                Source::Impaired(symbols, Noise::Gaussian(loss_db)),
                enough_ber,
            )
        };
        let mut passes = |loss_db| Ok(run(loss_db, target_ber)?.ber <= target_ber);
        let Some(threshold_db) = crossing(passes(0.0)?, passes)? else {
            return Ok(Vec::new());
        };
        let point = |excess_db: &f64| {
            let Outcome {
                input_ber,
                ber,
                bits,
                ..
            } = run(threshold_db + excess_db, 1.0)?;
            Ok(CurvePoint {
                input_ber,
                ber,
                bits,
            })
        };
        CURVE_DB.iter().map(point).collect()
    }

    fn message_bits(&self, code: &AnyCode) -> f64 {
        self.llrs.len() as f64 * code.rate()
    }

    /// The BER between its bounds.
    fn judge(&self, replay: &mut Replay, is_shuffled: bool) -> Result<[f64; 3], Error> {
        let (llrs, width) = (&self.llrs[..], self.summary.bits_per_symbol);
        let mut run = |errors, enough_ber| {
            replay.run(
                Source::Recorded {
                    llrs,
                    width,
                    is_shuffled,
                    errors,
                },
                enough_ber,
            )
        };
        let outcome = run(Errors::AsRecorded, 1.0)?;
        let ber = outcome.ber;
        // So far past the decoder's limit a failure is no chance event, and the BER follows the input's.
        if outcome.is_lost_throughout()
            && let eased = run(Errors::Fewer, 1.0)?
            && eased.is_lost_throughout()
        {
            return Ok([
                eased.ber.min(ber),
                ber,
                run(Errors::More, 1.0)?.ber.max(ber),
            ]);
        }
        let has_room = ber == 0.0 && run(Errors::More, 0.0)?.ber == 0.0;
        let (low, high) = self.bounds(replay, &outcome, has_room);
        Ok([low, ber, high])
    }

    /// Loops bring no new noise, so all counts shrink to those of one.
    ///
    /// A failure that has not shown may be the loss of a frame or a window. If the decoder
    /// `has_room` for more errors, it is far from that, and only a small stall is left to fear.
    fn bounds(&self, replay: &Replay, outcome: &Outcome, has_room: bool) -> (f64, f64) {
        let (code, window) = (replay.code, replay.window());
        let share = self.llrs.len() as f64 / (outcome.errors.len() * code.codeword_bits()) as f64;
        let bits = self.message_bits(code);
        // A stream's errors hang together for longer than a window.
        let trials = outcome.errors.chunks(window.map_or(1, |steps| 4 * steps));
        let sizes: Vec<f64> =
            (trials.map(|units| units.iter().copied().map(f64::from).sum())).collect();
        let total = |of: fn(f64) -> f64| share * sizes.iter().copied().map(of).sum::<f64>();
        let latency_bits = window.map(|steps| (steps * code.codeword_bits()) as u64);
        let unseen = match has_room {
            true => smallest_stall(code),
            false => heavy_failure(code, latency_bits, outcome.input_ber),
        };
        let (low, high) = Bursts {
            trials: share * sizes.len() as f64,
            failures: total(|size| size.min(1.0)),
            sum: total(|size| size),
            squares: total(|size| size * size),
            heavy: unseen.min(bits),
        }
        .interval();
        (low / bits, (high / bits).max(outcome.ber).min(1.0))
    }
}

/// The wrong bits where t + 1 lines cross t + 1 others.
fn smallest_stall(code: &AnyCode) -> f64 {
    let t = match code {
        AnyCode::Product(code) => code.t(),
        AnyCode::Stream(code) => code.coupling().component().t(),
    };
    (t + 1).pow(2) as f64
}

/// The loss in dB at which a link stops passing: doubling steps from 0, then bisection.
fn crossing(
    passes_at_zero: bool,
    mut passes: impl FnMut(f64) -> Result<bool, Error>,
) -> Result<Option<f64>, Error> {
    let (mut near, mut far) = (0.0, if passes_at_zero { 1.0 } else { -1.0f64 });
    while passes(far)? == passes_at_zero {
        if far.abs() >= MAX_LOSS_DB {
            return Ok(None);
        }
        (near, far) = (far, 2.0 * far);
    }
    while (far - near).abs() > 2.0 * RESOLUTION_DB {
        let middle = near.midpoint(far);
        match passes(middle)? == passes_at_zero {
            true => near = middle,
            false => far = middle,
        }
    }
    Ok(Some(near.midpoint(far)))
}
