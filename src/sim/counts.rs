//! Tallies of frames.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use super::trial::Outcome;

/// What was counted over some frames. Errors are those of message bits.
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
    /// The sum over frames of their iterations.
    pub total_iterations: u64,
}

impl Counts {
    pub(super) fn of_frame(outcome: &Outcome) -> Self {
        let bit_errors = u64::from(outcome.bit_errors);
        Self {
            frames: 1,
            bit_errors,
            frame_errors: u64::from(bit_errors > 0),
            undetected_frame_errors: u64::from(bit_errors > 0 && outcome.success),
            squared_bit_errors: bit_errors * bit_errors,
            total_iterations: u64::from(outcome.iterations),
        }
    }

    /// Whether any frames of `frame_bits` bits could give these counts.
    pub(super) fn is_consistent(&self, frame_bits: u64) -> bool {
        self.frames > 0
            && self.undetected_frame_errors <= self.frame_errors
            && self.frame_errors <= self.frames.min(self.bit_errors)
            && self.bit_errors <= self.frame_errors.saturating_mul(frame_bits)
            && self.bit_errors <= self.squared_bit_errors
    }
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        for (sum, term) in [
            (&mut self.frames, other.frames),
            (&mut self.bit_errors, other.bit_errors),
            (&mut self.frame_errors, other.frame_errors),
            (
                &mut self.undetected_frame_errors,
                other.undetected_frame_errors,
            ),
            (&mut self.squared_bit_errors, other.squared_bit_errors),
            (&mut self.total_iterations, other.total_iterations),
        ] {
            *sum = sum.saturating_add(term);
        }
    }
}
