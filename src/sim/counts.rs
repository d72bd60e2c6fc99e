//! Tallies of frames, and the confidence intervals that follow from them.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use super::trial::Outcome;

/// The 97.5% quantile of the normal distribution: every interval here is two-sided, at 95%.
pub(super) const Z_95: f64 = 1.959_963_984_540_054;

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

    /// Wilson's score interval for the frame error rate.
    pub(super) fn frame_error_interval(&self) -> (f64, f64) {
        let (frames, errors) = (self.frames as f64, self.frame_errors as f64);
        let centre = errors + Z_95 * Z_95 / 2.0;
        let spread = Z_95 * (errors * (1.0 - errors / frames) + Z_95 * Z_95 / 4.0).sqrt();
        let end = |count: f64| (count / (frames + Z_95 * Z_95)).clamp(0.0, 1.0);
        (
            if self.frame_errors == 0 {
                0.0
            } else {
                end(centre - spread)
            },
            end(centre + spread),
        )
    }

    /// An interval for the mean number of wrong bits per frame, once an error has been seen.
    ///
    /// Frames are independent and bits are not, so the total is treated as a weighted Poisson
    /// sum: a gamma distribution of its mean and variance, and for the upper end the same with
    /// one more typical failure (after Fay and Feuer's gamma interval).
    pub(super) fn bit_errors_per_frame_interval(&self) -> Option<(f64, f64)> {
        if self.bit_errors == 0 {
            return None;
        }
        let frames = self.frames as f64;
        let (sum, squares) = (self.bit_errors as f64, self.squared_bit_errors as f64);
        // As if one more frame had been clean: a few equal frames do not prove zero variance.
        let variance = (squares - sum * sum / (frames + 1.0)).max(0.0);
        let failure = squares / sum;
        let low = gamma_quantile(sum, variance, -Z_95);
        let high = gamma_quantile(sum + failure, variance + failure * failure, Z_95);
        Some((low / frames, high / frames))
    }
}

/// Wilson and Hilferty's approximation, at the probability where a normal variable is `z`.
fn gamma_quantile(mean: f64, variance: f64, z: f64) -> f64 {
    let spread = variance / (9.0 * mean * mean);
    mean * (1.0 - spread + z * spread.sqrt()).max(0.0).powi(3)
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

#[cfg(test)]
mod tests {
    use super::*;

    fn count(errors: impl Iterator<Item = u32>) -> Counts {
        let mut counts = Counts::default();
        for bit_errors in errors {
            counts += Counts::of_frame(&Outcome {
                bit_errors,
                success: false,
                iterations: 1,
            });
        }
        counts
    }

    #[test]
    fn rare_single_errors_give_the_poisson_interval() {
        let counts = count((0..100_000).map(|frame| u32::from(frame < 10)));
        let (low, high) = counts.bit_errors_per_frame_interval().unwrap();
        // The exact interval for a count of 10, from tables of chi-squared.
        assert!((low * 1e5 - 4.795).abs() < 0.02 && (high * 1e5 - 18.39).abs() < 0.02);
    }

    #[test]
    fn the_frame_error_interval_is_wilsons() {
        let (low, high) = count((0..100).map(|frame| u32::from(frame < 10))).frame_error_interval();
        assert!((low - 0.0552).abs() < 1e-4 && (high - 0.1744).abs() < 1e-4);
    }

    #[test]
    fn the_interval_covers_the_truth_when_errors_come_in_bursts() {
        let mut state = 1u64;
        let mut uniform = move || {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1);
            (state >> 11) as f64 / (1u64 << 53) as f64
        };
        // One frame in 50 fails, with an exponentially distributed burst of 200 bits on average.
        let truth = 200.5 / 50.0;
        let mut burst = || {
            if uniform() < 0.02 {
                (-200.0 * uniform().ln()).ceil() as u32
            } else {
                0
            }
        };
        let covered = (0..1000)
            .filter_map(|_| count((0..1500).map(|_| burst())).bit_errors_per_frame_interval())
            .filter(|&(low, high)| low <= truth && truth <= high)
            .count();
        assert!((935..=985).contains(&covered), "{covered} of 1000");
    }
}
