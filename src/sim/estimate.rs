//! The rates that follow from a point's counts.

use serde::Serialize;

use super::interval::{Bursts, binomial};
use super::{ChainCounts, CodeType, Counts, Point, Settings};
use crate::AnyCode;

/// A point's counts with the rates that follow from them. Intervals are at 95% confidence.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// Eb/N0 in dB.
    pub ebn0_db: f64,
    /// Es/N0 in dB.
    pub esn0_db: f64,
    /// The error rate of hard decisions at the decoder's input, from theory.
    pub channel_ber: f64,
    /// The message bits counted.
    pub bits: u64,
    /// The tallies.
    #[serde(flatten)]
    pub counts: Counts,
    /// The error rate of message bits.
    pub ber: f64,
    /// The lower end of the interval for `ber`.
    pub ber_low: f64,
    /// Its upper end. It allows for a heavy failure that has not shown yet, so where no error was
    /// seen it lies far above 1 / `bits`.
    pub ber_high: f64,
    /// The share of frames with a wrong message bit.
    pub fer: f64,
    /// The lower end of the interval for `fer`.
    pub fer_low: f64,
    /// Its upper end.
    pub fer_high: f64,
    /// Iterations per frame.
    pub mean_iterations: f64,
    /// Time spent, summed over all runs and machines.
    pub seconds: f64,
    /// Simulated message bits per second, in Gb/s, with source, encoder and channel.
    pub info_gbps: f64,
    /// What only a stream code has.
    #[serde(flatten)]
    pub chains: Option<ChainEstimate>,
}

/// The rates of a stream code that set its collapses apart.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ChainEstimate {
    /// The bits that arrive between a sample and the decision on it.
    pub latency_bits: u64,
    /// The bit error rate of the steps outside collapses, if there are any.
    pub ber_outside_collapses: Option<f64>,
    /// The lower end of the interval for the probability that a chain collapses.
    pub collapse_probability_low: f64,
    /// Its upper end. Where no chain has collapsed, `ber_high` does not allow for one that does.
    pub collapse_probability_high: f64,
    /// How often the decoder loses its window: collapses begun, for each message bit outside them.
    /// How long they last does not enter it.
    pub lost_window_rate: f64,
    /// The lower end of the interval for `lost_window_rate`.
    pub lost_window_rate_low: f64,
    /// Its upper end: about 3.69 / `bits`, where no window was lost.
    pub lost_window_rate_high: f64,
}

impl Estimate {
    pub(super) fn new(settings: &Settings<impl CodeType>, point: &Point) -> Self {
        let (ebn0_db, counts, seconds) = (point.ebn0_db, point.counts, point.seconds);
        let frames = counts.frames as f64;
        let bits = frames * settings.frame_bits() as f64;
        let channel_ber = point.channel_ber;
        let (fer_low, fer_high) = binomial(counts.frame_errors, counts.frames);
        let (sum, failed) = (counts.bit_errors as f64, counts.frame_errors as f64);
        let (low, high) = Bursts {
            trials: frames,
            failures: counts.chains.map_or(failed, |chains| chains.bursts as f64),
            sum,
            // The squares of very long chains saturate, and equal failures have the least.
            squares: (counts.squared_bit_errors as f64).max(sum * ratio(sum, failed)),
            heavy: heavy_failure(&settings.code.any(), settings.latency_bits(), channel_ber)
                .min(settings.frame_bits() as f64),
        }
        .interval();
        let chains = settings.latency_bits().map(|latency_bits| {
            ChainEstimate::new(latency_bits, &counts, settings.link().message_bits())
        });
        Self {
            ebn0_db,
            esn0_db: ebn0_db - settings.rate_loss_db(),
            channel_ber,
            bits: counts.frames.saturating_mul(settings.frame_bits()),
            counts,
            ber: ratio(sum, bits),
            ber_low: ratio(low, bits),
            ber_high: (high / bits).min(1.0),
            fer: ratio(failed, frames),
            fer_low,
            fer_high,
            mean_iterations: ratio(counts.total_iterations as f64, frames),
            seconds,
            info_gbps: ratio(bits, seconds) / 1e9,
            chains,
        }
    }

    /// The plain fact about a point without errors, as in `no error in 3e8 bits`.
    pub fn no_error_text(&self) -> Option<String> {
        // Rounded down to two digits, so that it stays true.
        let unit = 10u64.pow(self.bits.checked_ilog10()?.saturating_sub(1));
        let bits = self.bits / unit * unit;
        (self.counts.bit_errors == 0).then(|| format!("no error in {bits:e} bits"))
    }

    /// Half the width of the interval for ln(BER).
    pub(super) fn log_uncertainty(&self) -> f64 {
        (self.ber_high / self.ber_low).ln() / 2.0
    }
}

impl ChainEstimate {
    fn new(latency_bits: u64, counts: &Counts, step_message_bits: usize) -> Self {
        let ChainCounts {
            steps,
            collapses,
            collapsed_chains,
            collapse_steps,
            collapse_bit_errors,
            ..
        } = counts.chains.unwrap_or_default();
        let bits = (steps - collapse_steps) as f64 * step_message_bits as f64;
        let errors = (counts.bit_errors - collapse_bit_errors) as f64;
        let (low, high) = binomial(collapsed_chains, counts.frames);
        // A collapse can begin only outside another, so its first step is the last that counts.
        let steps_at_risk = steps - collapse_steps + collapses;
        let (step_low, step_high) = binomial(collapses, steps_at_risk);
        let per_bit = |per_step: f64| per_step / step_message_bits as f64;
        Self {
            latency_bits,
            ber_outside_collapses: (bits > 0.0).then(|| errors / bits),
            collapse_probability_low: low,
            collapse_probability_high: high,
            lost_window_rate: per_bit(ratio(collapses as f64, steps_at_risk as f64)),
            lost_window_rate_low: per_bit(step_low),
            lost_window_rate_high: per_bit(step_high),
        }
    }
}

/// The wrong bits of a frame or a window that is lost: twice the channel's errors, or those of
/// the nearest wrong codeword.
pub(crate) fn heavy_failure(code: &AnyCode, latency_bits: Option<u64>, channel_ber: f64) -> f64 {
    let (bits, least) = match code {
        AnyCode::Product(code) => (code.message_bits() as f64, code.distance().pow(2) as f64),
        AnyCode::Stream(code) => (latency_bits.unwrap_or(0) as f64 * code.rate(), 1.0),
    };
    (2.0 * channel_ber * bits).max(least)
}

/// Zero where nothing has been counted yet.
fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}
