//! What the samples tell about a capture: their signs, clipping, and the signal-to-noise ratio.

use super::wrap::Wrap;
use super::{Warning, WarningKind};
use crate::modem::subsample;
use crate::simd::{AnySimd, dispatch, kernel};
use crate::{Config, Samples};

/// The first frames are all looked at, and then one in `FRAME_STRIDE`.
const FIRST_FRAMES: u64 = 8;
const FRAME_STRIDE: u64 = 61;
const SAMPLES_PER_FRAME: usize = 4096;
/// Beyond this share of clipped samples, their moments say little about the noise.
const MAX_CLIPPED_FOR_MOMENTS: f64 = 0.05;
const MAX_CLAMPED: f64 = 0.01;
/// A capture with less than this share of one sign is no signal that carries random bits.
pub(super) const MIN_SIGN_SHARE: f64 = 0.1;

/// Gathers statistics of a capture, mostly from a small subsample.
#[derive(Clone, Debug, Default)]
pub struct Statistics {
    nan_samples: u64,
    seen: Seen,
    wrap: Option<Wrap>,
    frames: u64,
    samples: u64,
    at_peak: u64,
    signs: [u64; 2],
    /// Signed bytes, by the width that they need.
    widths: [u64; 9],
    measured_frames: u64,
    kurtosis_sum: f64,
    magnitudes: Vec<f32>,
}

/// The kinds of value met so far. One negative sample shows that the capture is signed, and ends
/// the search.
#[derive(Clone, Debug, Default)]
struct Seen {
    zero: bool,
    one: bool,
    other_positive: bool,
    negative: bool,
}

impl Statistics {
    /// Takes in the next frame or step. Hard bits tell nothing.
    pub fn observe(&mut self, samples: Samples) {
        self.frames += 1;
        match samples {
            Samples::I8(samples) => {
                self.inspect(samples);
                for run in self.runs(samples.len()) {
                    for &sample in &samples[run] {
                        // Two's complement has one more value on the negative side.
                        self.widths[9 - sample.max(!sample).leading_zeros() as usize] += 1;
                    }
                }
            }
            Samples::F32(samples) => {
                let nans = dispatch!(AnySimd::best(), simd => kernel!(simd, {
                    samples.iter().fold(0u32, |nans, y| nans.wrapping_add(y.is_nan().into()))
                }));
                self.nan_samples += u64::from(nans);
                self.inspect(samples);
            }
            Samples::Bits(_) => {}
        }
    }

    fn runs(&self, len: usize) -> impl Iterator<Item = std::ops::Range<usize>> + use<> {
        let is_taken = self.frames <= FIRST_FRAMES || self.frames.is_multiple_of(FRAME_STRIDE);
        subsample::runs(if is_taken { len } else { 0 }, SAMPLES_PER_FRAME)
    }

    fn inspect<T: Copy + Into<f32>>(&mut self, frame: &[T]) {
        if !self.seen.negative {
            for sample in frame.iter().map(|&sample| sample.into()) {
                self.seen.zero |= sample == 0.0;
                self.seen.one |= sample == 1.0;
                self.seen.other_positive |= sample > 0.0 && sample != 1.0;
                self.seen.negative |= sample < 0.0;
            }
        }
        if self.frames <= FIRST_FRAMES && !self.seen.negative {
            self.wrap = self.wrap.or_else(|| Wrap::of(frame));
        }
        self.magnitudes.clear();
        let signs_before = self.signs;
        let taken = self.runs(frame.len()).flat_map(|run| &frame[run]);
        for sample in taken.map(|&y| y.into()).filter(|y: &f32| y.is_finite()) {
            self.signs[usize::from(sample < 0.0)] += u64::from(sample != 0.0);
            self.magnitudes.push(sample.abs());
        }
        let peak = self.magnitudes.iter().copied().fold(0.0, f32::max);
        if peak == 0.0 {
            return;
        }

        // Two's complement clips one step further out on the negative side.
        let is_power_of_two = (4.0..=32768.0).contains(&peak) && peak.log2().fract() == 0.0;
        let other_peak = if is_power_of_two { peak - 1.0 } else { peak };
        let (mut second, mut fourth, mut at_peak) = (0.0, 0.0, 0);
        for &magnitude in &self.magnitudes {
            at_peak += u64::from(magnitude == peak || magnitude == other_peak);
            let square = f64::from(magnitude).powi(2);
            second += square;
            fourth += square * square;
        }
        // A stuck input says nothing of the gain or the noise.
        let count = self.magnitudes.len() as u64;
        let rarer = (self.signs[0] - signs_before[0]).min(self.signs[1] - signs_before[1]);
        if 32 * (count - at_peak + rarer) < count {
            return;
        }
        self.at_peak += at_peak;
        self.samples += count;
        self.kurtosis_sum += self.magnitudes.len() as f64 * fourth / (second * second);
        self.measured_frames += 1;
    }

    /// How many samples were NaN.
    pub fn nan_samples(&self) -> u64 {
        self.nan_samples
    }

    /// If there are ones and nothing else but zeros: whether there are zeros.
    pub fn looks_like_bits(&self) -> Option<bool> {
        let seen = &self.seen;
        (seen.one && !seen.other_positive && !seen.negative).then_some(seen.zero)
    }

    /// Whether there were positive samples other than 1, and never a negative one.
    pub fn lacks_negative_samples(&self) -> bool {
        self.seen.other_positive && !self.seen.negative
    }

    /// What to say if the samples look like two's complement that is listed as unsigned.
    pub(super) fn wrap_warning(&self) -> Option<Warning> {
        self.wrap.filter(|_| !self.seen.negative).map(Wrap::warning)
    }

    /// Whether nearly all samples have one sign. A large offset then passes for the zero codeword.
    pub fn is_one_sided(&self) -> bool {
        let [positive, negative] = self.signs;
        (positive.min(negative) as f64) < MIN_SIGN_SHARE * (positive + negative) as f64
    }

    /// The share of samples at their frame's largest magnitude.
    fn clipped_share(&self) -> f64 {
        self.at_peak as f64 / self.samples.max(1) as f64
    }

    /// Amplitude² / σ² of a binary signal in Gaussian noise, from its second and fourth moments.
    pub fn signal_to_noise(&self) -> Option<f64> {
        // With the power S + N scaled to 1, the fourth moment is 3 − 2S².
        let kurtosis = self.kurtosis_sum / self.measured_frames as f64;
        let signal = ((3.0 - kurtosis) / 2.0).sqrt();
        let is_telling = self.clipped_share() <= MAX_CLIPPED_FOR_MOMENTS;
        (is_telling && signal > 0.0 && signal < 1.0).then(|| signal / (1.0 - signal))
    }

    /// What in the samples so far harms a decoder with these settings.
    pub fn warnings(&self, config: &Config) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if self.nan_samples > 0 {
            let count = self.nan_samples;
            let text = format!("{count} samples are NaN, and count as no information");
            warnings.push(Warning::plain(WarningKind::Nan, text));
        }
        warnings.extend(self.wrap_warning());
        if self.lacks_negative_samples() && !self.wrap.is_some_and(|wrap| wrap.certain) {
            warnings.push(Warning::new(
                WarningKind::NoSign,
                "no sample is negative, which reads as every bit being the same",
                "turn probabilities into LLRs, or subtract an offset with --remove-dc",
                "turn probabilities into LLRs, or subtract the mean",
            ));
        }
        if !config.is_soft() {
            return warnings;
        }
        // The decoder takes the median magnitude for the amplitude.
        let percent = 100.0 * self.clipped_share();
        if percent > 50.0 && config.amplitude.is_none() {
            warnings.push(Warning::new(
                WarningKind::Clipped,
                format_args!(
                    "{percent:.0}% of the samples have the largest magnitude. If they are clipped, \
                     that hides the signal's amplitude"
                ),
                "give it with --amplitude, or capture with less gain",
                "give it with amplitude=, or capture with less gain",
            ));
        }
        let bits = config.input_bits;
        let beyond: u64 = self.widths.iter().skip(usize::from(bits) + 1).sum();
        let clamped = beyond as f64 / self.widths.iter().sum::<u64>() as f64;
        if clamped > MAX_CLAMPED {
            let (percent, limit) = (100.0 * clamped, config.magnitude_limit());
            warnings.push(Warning::new(
                WarningKind::Clipped,
                format_args!(
                    "{percent:.0}% of the bytes lie beyond the ±{limit} of a {bits}-bit input, \
                     and are clamped, not rescaled"
                ),
                "leave out --input-bits, or scale the capture to that range",
                "leave out input_bits=, or scale the samples to that range",
            ));
        }
        warnings
    }
}
