//! What a decoder says about a frame.

use std::time::Duration;

use crate::rules::random::Pattern;
use crate::{Config, Levels, State, Work};

/// The outcome of one frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// Whether every row and column ended as an erasure-free codeword. Very rarely it is not the
    /// codeword that was sent.
    pub success: bool,
    /// Whether the decoder failed, and its [fallback](crate::Config::fallback) took the frame.
    /// The message, `success` and `corrected_bits` are then the fallback's.
    pub fallback: bool,
    /// The iterations begun, with any of the fallback.
    pub iterations: u32,
    /// The half-iterations run, with any of the fallback.
    pub half_iterations: u32,
    /// How many of the n² bits end up different from the channel's hard decisions.
    pub corrected_bits: u32,
    /// The amplitude that a soft decoder worked with, in the input's units.
    pub amplitude: Option<f32>,
    /// Where the time went, if the decoder is [timed](crate::Decoder::set_timed).
    pub timing: Option<Timing>,
    /// The work, with any of the fallback, if it is [counted](crate::Config::count_work).
    pub work: Option<Work>,
}

impl Report {
    /// The outcome of this failed attempt and of the fallback's together.
    pub(super) fn followed_by(self, second: Self) -> Self {
        Self {
            success: second.success,
            iterations: self.iterations + second.iterations,
            half_iterations: self.half_iterations + second.half_iterations,
            amplitude: self.amplitude.or(second.amplitude),
            work: self
                .work
                .zip(second.work)
                .map(|(own, more)| own + more.for_message(0)),
            ..self
        }
    }
}

/// The time that one frame took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// From samples to planes and syndromes, with the ranking.
    pub front_end: Duration,
    /// All half-iterations, and any run of the fallback.
    pub iterations: Duration,
    /// Packing the message, and counting the corrected bits.
    pub output: Duration,
    /// From the first of these to the last, with any wait for a partner core.
    pub latency: Duration,
}

/// The fill pattern of one pass as a trace shows it: a byte for each of `n` positions.
pub(super) fn traced_pattern(config: &Config, index: u64, pass: u32, n: usize) -> Vec<u8> {
    let pattern = Pattern::new(config.seed, index, pass);
    let len = n * usize::from(config.algorithm.has_random_fills());
    (0..len).map(|position| pattern.bit(position)).collect()
}

/// Quantised samples as a trace shows them, with −128 as −127.
pub(super) fn traced_samples(samples: &[i8]) -> Vec<i8> {
    samples.iter().map(|&sample| sample.max(-i8::MAX)).collect()
}

/// Everything about the decoding of one frame. It takes three bytes per bit and half-iteration.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// The quantised samples.
    pub samples: Vec<i8>,
    /// Their group boundaries and erasure level; all zero for `ibdd`.
    pub levels: Levels,
    /// The state before the first half-iteration, and after each.
    pub states: Vec<State>,
    /// For each half-iteration, its fill pattern, a byte per bit. Empty without random fills.
    pub patterns: Vec<Vec<u8>>,
    /// For each half-iteration, the score above which a bit was an anchor, if scores were in use.
    pub anchor_thresholds: Vec<Option<u8>>,
    /// The fallback's own trace, if it took the frame. What stands above is the first decoder's.
    pub fallback: Option<Box<Trace>>,
    /// The packed message.
    pub message: Vec<u8>,
    /// The outcome.
    pub report: Report,
}
