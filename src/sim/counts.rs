//! Tallies of frames, and of the chains of a stream code.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use super::{CodeType, Settings};
use crate::Work;

/// What was counted over some frames. Errors are those of message bits.
///
/// For a stream code, each of these frames is a whole chain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counts {
    /// Frames decoded.
    pub frames: u64,
    /// Wrong bits.
    pub bit_errors: u64,
    /// Frames with a wrong bit.
    pub frame_errors: u64,
    /// Frames with a wrong bit for which the decoder reported success.
    pub undetected_frame_errors: u64,
    /// The sum over frames of the square of their wrong bits, which gives the variance.
    pub squared_bit_errors: u64,
    /// The sum over frames of their iterations. A stream has none.
    pub total_iterations: u64,
    /// Frames that the first decoder failed, and the fallback took.
    #[serde(default)]
    pub fallback_frames: u64,
    /// What happened within the chains of a stream code.
    #[serde(flatten)]
    pub chains: Option<ChainCounts>,
    /// What the receiver of a framed line found.
    #[serde(flatten)]
    pub line: Option<LineCounts>,
    /// Nothing, unless the decoder counts it.
    #[serde(skip)]
    pub(super) work: Work,
}

/// What the receiver of a framed line found in some chains, whose steps are its frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LineCounts {
    /// The spans of payload that have a CRC.
    pub crc_spans: u64,
    /// Those that fail it, or never came out.
    pub crc_failures: u64,
    /// The frames that never came out. Half of their bits count as wrong.
    pub missed_frames: u64,
    /// How often the lock was lost.
    pub lock_losses: u64,
}

/// What was counted within some chains.
///
/// A step is lost if it keeps a tenth of the input's error rate. A collapse begins with a window
/// of lost steps, and ends with a window that has none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ChainCounts {
    /// Steps counted.
    pub steps: u64,
    /// Steps with a wrong bit.
    pub step_errors: u64,
    /// Those of them for which the decoder reported success.
    pub undetected_step_errors: u64,
    /// Groups of such steps, with at least a window of correct steps between them.
    pub bursts: u64,
    /// Collapses begun.
    pub collapses: u64,
    /// Chains with a collapse.
    pub collapsed_chains: u64,
    /// The steps within collapses.
    pub collapse_steps: u64,
    /// Their wrong bits, which [`Counts::bit_errors`] includes.
    pub collapse_bit_errors: u64,
}

impl Counts {
    pub(super) fn of_trial(bit_errors: u64, reported_success: bool) -> Self {
        Self {
            frames: 1,
            bit_errors,
            frame_errors: u64::from(bit_errors > 0),
            undetected_frame_errors: u64::from(bit_errors > 0 && reported_success),
            squared_bit_errors: bit_errors.saturating_mul(bit_errors),
            ..Self::default()
        }
    }

    pub(super) fn collapses(&self) -> u64 {
        self.chains.map_or(0, |chains| chains.collapses)
    }

    /// Whether any frames of `settings` could give these counts.
    pub(super) fn is_consistent(&self, settings: &Settings<impl CodeType>) -> bool {
        self.frames > 0
            && self.undetected_frame_errors <= self.frame_errors
            && self.frame_errors <= self.frames.min(self.bit_errors)
            && self.bit_errors <= self.frame_errors.saturating_mul(settings.frame_bits())
            && self.bit_errors <= self.squared_bit_errors
            && self.fallback_frames <= self.frames
            && self.chains.is_some() == settings.chain_bits.is_some()
            && self.line.is_some() == settings.frame.is_some()
            && self.chains.is_none_or(|chains| chains.fits(self))
    }
}

impl ChainCounts {
    fn fits(&self, whole: &Counts) -> bool {
        [
            whole.frame_errors,
            self.bursts,
            self.step_errors,
            self.steps,
        ]
        .is_sorted()
            && self.undetected_step_errors <= self.step_errors
            && [
                self.collapsed_chains,
                self.collapses,
                self.collapse_steps,
                self.steps,
            ]
            .is_sorted()
            && self.collapsed_chains <= whole.frame_errors
            && self.collapse_bit_errors <= whole.bit_errors
    }
}

macro_rules! add_fields {
    ($sum:ident, $term:ident: $($field:ident),+) => {
        $($sum.$field = $sum.$field.saturating_add($term.$field);)+
    };
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        add_fields!(self, other: frames, bit_errors, frame_errors, undetected_frame_errors);
        add_fields!(self, other: squared_bit_errors, total_iterations, fallback_frames);
        self.work += other.work;
        if let Some(term) = other.line {
            let sum = self.line.get_or_insert_default();
            add_fields!(sum, term: crc_spans, crc_failures, missed_frames, lock_losses);
        }
        if let Some(term) = other.chains {
            let sum = self.chains.get_or_insert_default();
            add_fields!(sum, term: steps, step_errors, undetected_step_errors, bursts);
            add_fields!(sum, term: collapses, collapsed_chains, collapse_steps, collapse_bit_errors);
        }
    }
}
