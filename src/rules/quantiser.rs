//! Floating-point samples of unknown scale to signed bytes.

use super::ranking::stride;

/// How many samples, roughly, set the scale. The ranking then measures the amplitude again.
const SCALE_SAMPLES: usize = 256;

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

/// The median magnitude of an even spread of an n×n frame's samples, with NaN as zero.
pub(crate) fn median_magnitude(samples: &[f32], n: usize) -> f32 {
    let mut magnitudes = [0; 2 * SCALE_SAMPLES];
    let mut count = 0;
    for sample in samples.iter().step_by(stride(n, SCALE_SAMPLES)) {
        // The bits of non-negative floats sort as the floats do.
        magnitudes[count] = if sample.is_nan() {
            0
        } else {
            sample.abs().to_bits()
        };
        count += 1;
    }
    f32::from_bits(*magnitudes[..count].select_nth_unstable((count - 1) / 2).1)
}
