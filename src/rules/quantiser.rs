//! Floating-point samples of unknown scale to signed bytes.

use super::subsample::Subsample;
use crate::Ranking;

/// How many samples, roughly, set the scale. The ranking then measures the amplitude again.
const SCALE_SAMPLES: usize = 256;

#[inline(always)]
pub(crate) const fn magnitude(sample: i8) -> u8 {
    sample.saturating_abs() as u8
}

/// Zero and NaN carry no information, and become 0. Anything else keeps its sign.
pub(crate) fn quantise(sample: f32, scale: f32, limit: i8) -> i8 {
    if sample == 0.0 || sample.is_nan() {
        return 0;
    }
    let level = (sample.abs() * scale)
        .clamp(1.0, limit.into())
        .round_ties_even() as i8;
    if sample < 0.0 { -level } else { level }
}

/// The factor that brings `amplitude` to `nominal`: finite and above zero, whatever the input.
pub(crate) fn scale(amplitude: f32, nominal: u8) -> f32 {
    (f32::from(nominal) / amplitude).clamp(f32::MIN_POSITIVE, f32::MAX)
}

/// Measures the scale of frames of floats.
pub(crate) struct Median {
    /// The bits of non-negative floats sort as the floats do.
    magnitudes: Vec<u32>,
}

impl Median {
    pub fn new() -> Self {
        Self {
            // Only known bits ever call for more.
            magnitudes: Vec::with_capacity(4 * SCALE_SAMPLES),
        }
    }

    /// The median magnitude of a subsample of an n×n frame, with NaN as zero.
    pub fn of(&mut self, samples: &[f32], n: usize, ranking: Ranking) -> f32 {
        const KNOWN: u32 = f32::INFINITY.to_bits();
        let subsample = Subsample::new(ranking, n, samples.len(), SCALE_SAMPLES);
        self.take(samples, subsample);
        if ranking.skips_known_bits()
            && self.magnitudes.contains(&KNOWN)
            && let Some(widened) = subsample.widened_past_known_bits(samples)
        {
            self.take(samples, widened);
            self.magnitudes.retain(|&magnitude| magnitude != KNOWN);
        }
        let middle = (self.magnitudes.len() - 1) / 2;
        f32::from_bits(*self.magnitudes.select_nth_unstable(middle).1)
    }

    fn take(&mut self, samples: &[f32], subsample: Subsample) {
        self.magnitudes.resize(subsample.count(), 0);
        let (magnitudes, mut taken) = (&mut self.magnitudes[..], 0);
        subsample.for_each(|index| {
            let size = samples[index].abs();
            magnitudes[taken] = if size.is_nan() { 0 } else { size.to_bits() };
            taken += 1;
        });
    }
}
