//! Samples as probabilities of error, for the search.
//!
//! A sample's scale says little: it may be clipped, coarse, a hard bit or an LLR. So only its rank
//! among the magnitudes counts, and gives it the probability of that rank on a Gaussian channel
//! near the code's limit. A better channel only speeds the search.

use crate::gaussian::{q, q_inverse};
use crate::modem::mean::median;
use crate::modem::subsample;

/// A belief is an `i16`: the hard decision in the sign bit, then the level, then the doubt.
pub(super) const LEVEL_SHIFT: u32 = 10;
pub(super) const MAX_LEVEL: i16 = 31;
/// A level is the magnitude of the LLR in steps of this.
pub(super) const LEVEL_STEP: f32 = 0.4;
/// A doubt is −ln P(the decision is right) in steps of this.
pub(super) const DOUBT_STEP: f32 = 1.0 / 512.0;

const RANKED_SAMPLES: usize = 1 << 14;
const BINS: usize = 256;
const MEDIAN_BIN: f32 = 64.0;

fn belief(error_probability: f64) -> i16 {
    let llr = (error_probability.recip() - 1.0).ln() as f32;
    let level = ((llr / LEVEL_STEP).round() as i16).clamp(0, MAX_LEVEL);
    let doubt = (-f32::from(level) * LEVEL_STEP).exp().ln_1p() / DOUBT_STEP;
    level << LEVEL_SHIFT | doubt.round() as i16
}

/// An input BER that the best decoders of a code of this rate just correct: a little above the
/// one at which hard decisions have no more capacity.
fn limit_ber(rate: f64) -> f64 {
    let entropy = |p: f64| -p * p.log2() - (1.0 - p) * (1.0 - p).log2();
    let mut steps = (1..800).map(|step| f64::from(step) * 1e-4);
    steps
        .find(|&p| entropy(p / 1.1) > 1.0 - rate)
        .unwrap_or(0.08)
}

/// For rising magnitudes: the share of samples below each, and the share that is below and wrong.
fn error_profile(ber: f64) -> Vec<(f64, f64)> {
    let amplitude = q_inverse(ber);
    let point = |step| {
        let magnitude = (amplitude + 6.0) * f64::from(step) / 512.0;
        let wrong = ber - q(amplitude + magnitude);
        (q(amplitude - magnitude) - ber + wrong, wrong)
    };
    (0..=512).map(point).collect()
}

/// The beliefs in `samples`, and then `padding` that carry no information.
pub(super) fn beliefs(samples: &[f32], rate: f64, padding: usize) -> Vec<i16> {
    let runs = subsample::runs(samples.len(), RANKED_SAMPLES);
    let magnitudes = runs.flat_map(|run| &samples[run]).map(|y| y.abs());
    let mut ranked: Vec<f32> = magnitudes.filter(|m| m.is_finite() && *m > 0.0).collect();
    let median = median(&mut ranked).unwrap_or(1.0);
    let bin = |magnitude: f32| usize::from((magnitude / median * MEDIAN_BIN) as u8);
    let mut counts = [0u32; BINS];
    for &magnitude in &ranked {
        counts[bin(magnitude)] += 1;
    }

    let profile = error_profile(limit_ber(rate));
    let wrong_below = |share: f64| {
        let next = profile.partition_point(|point| point.0 < share);
        let next = next.clamp(1, profile.len() - 1);
        let (low, high) = (profile[next - 1], profile[next]);
        low.1 + (high.1 - low.1) * ((share - low.0) / (high.0 - low.0)).clamp(0.0, 1.0)
    };
    let (total, mut below) = ((ranked.len() + 1) as f64, 0.0);
    let table = counts.map(|count| {
        let share = f64::from(count.max(1)) / total;
        let wrong = wrong_below(below + share) - wrong_below(below);
        below += f64::from(count) / total;
        belief((wrong / share).clamp(1e-9, 0.5))
    });

    let (blank, certain) = (belief(0.5), belief(1e-9));
    let of_sample = |&sample: &f32| {
        let belief = match sample.abs() {
            f32::INFINITY => certain,
            magnitude if magnitude > 0.0 => table[bin(magnitude)],
            _ => blank,
        };
        belief | if sample < 0.0 { i16::MIN } else { 0 }
    };
    let padding = std::iter::repeat_n(blank, padding);
    samples.iter().map(of_sample).chain(padding).collect()
}
