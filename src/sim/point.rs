//! One operating point: what was counted there, and the rates that follow.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::interval::{Bursts, binomial};
use super::ranges::FrameSet;
use super::{Counts, Settings};

/// How many indices of failed frames a point remembers.
const FAILURES_KEPT: usize = 100;

/// The frames counted at one Eb/N0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Point {
    /// Eb/N0 in dB.
    pub ebn0_db: f64,
    /// The tallies.
    #[serde(flatten)]
    pub counts: Counts,
    /// Time spent, summed over all runs and machines.
    pub seconds: f64,
    /// The indices of the first 100 frames with errors.
    pub failed_frames: Vec<u64>,
    pub(super) frame_ranges: FrameSet,
}

impl Point {
    pub(super) fn empty(ebn0_db: f64) -> Self {
        let (counts, failed_frames, frame_ranges) = Default::default();
        Self {
            ebn0_db,
            counts,
            seconds: 0.0,
            failed_frames,
            frame_ranges,
        }
    }

    /// Adds counts of frames that this point does not hold yet.
    pub(super) fn add(
        &mut self,
        ranges: impl IntoIterator<Item = Range<u64>>,
        counts: Counts,
        seconds: f64,
        failed_frames: &[u64],
    ) {
        ranges
            .into_iter()
            .for_each(|range| self.frame_ranges.insert(range));
        self.counts += counts;
        self.seconds += seconds;
        self.failed_frames.extend(failed_frames);
        self.failed_frames.sort_unstable();
        self.failed_frames.truncate(FAILURES_KEPT);
    }
}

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
    /// The tallies.
    #[serde(flatten)]
    pub counts: Counts,
    /// The error rate of message bits.
    pub ber: f64,
    /// The lower end of the interval for `ber`.
    pub ber_low: f64,
    /// Its upper end: an upper bound, where no error was seen.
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
}

impl Estimate {
    /// `point` must hold a frame.
    pub(super) fn new(settings: &Settings, point: &Point) -> Self {
        let (ebn0_db, counts, seconds) = (point.ebn0_db, point.counts, point.seconds);
        let (frames, frame_bits) = (counts.frames as f64, settings.frame_bits() as f64);
        let channel_ber = settings.channel_ber(ebn0_db);
        let (fer_low, fer_high) = binomial(counts.frame_errors, counts.frames);
        // Twice the channel's errors, or the nearest wrong codeword.
        let wrong_codeword = (settings.code.distance() as f64).powi(2);
        let heavy = wrong_codeword.max(2.0 * channel_ber * frame_bits);
        let (low, high) = Bursts {
            trials: frames,
            failures: counts.frame_errors as f64,
            sum: counts.bit_errors as f64,
            squares: counts.squared_bit_errors as f64,
            heavy: heavy.min(frame_bits),
        }
        .interval();
        Self {
            ebn0_db,
            esn0_db: ebn0_db - settings.rate_loss_db(),
            channel_ber,
            counts,
            ber: counts.bit_errors as f64 / (frames * frame_bits),
            ber_low: low / (frames * frame_bits),
            ber_high: (high / (frames * frame_bits)).min(1.0),
            fer: counts.frame_errors as f64 / frames,
            fer_low,
            fer_high,
            mean_iterations: counts.total_iterations as f64 / frames,
            seconds,
            info_gbps: if seconds > 0.0 {
                frames * frame_bits / seconds / 1e9
            } else {
                0.0
            },
        }
    }

    /// Half the width of the interval for ln(BER).
    pub(super) fn log_uncertainty(&self) -> f64 {
        (self.ber_high / self.ber_low).ln() / 2.0
    }
}
