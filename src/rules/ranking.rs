//! A frame's group boundaries and erasure level, from a histogram in place of a sort.

use crate::{Config, Ranking};

/// How many samples, roughly, a sampled ranking looks at.
const RANKING_SAMPLES: usize = 1024;
/// The score of the least reliable group.
const LOWEST_SCORE: u8 = 9;

/// The distance between samples that takes from `wanted` to twice as many from an n×n frame, or
/// all of a smaller one. It is coprime to n, so that every column has its share.
pub(crate) fn stride(n: usize, wanted: usize) -> usize {
    fn gcd(a: usize, b: usize) -> usize {
        if b == 0 { a } else { gcd(b, a % b) }
    }
    let mut stride = (n * n / wanted).max(1);
    while gcd(stride, n) != 1 {
        stride += 1;
    }
    stride
}

#[inline(always)]
pub(crate) const fn magnitude(sample: i8) -> u8 {
    sample.saturating_abs() as u8
}

/// [`magnitude`], for each sample read as a `u8`.
pub(crate) const MAGNITUDES: [u8; 256] = {
    let (mut magnitudes, mut sample) = ([0; 256], 0);
    while sample < 256 {
        magnitudes[sample] = magnitude(sample as i8);
        sample += 1;
    }
    magnitudes
};

/// Whether a frame carries too little to decode: most of its diagonal is zero. Its hard
/// decisions might otherwise pass for the all-zero codeword.
pub(crate) fn is_blank(samples: &[i8], n: usize) -> bool {
    let (mut needed, mut index) = (n.div_ceil(2), 0);
    while needed > 0 && index < samples.len() {
        needed -= usize::from(samples[index] != 0);
        index += n + 1;
    }
    needed > 0
}

/// What the magnitudes of one frame's quantised samples mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Levels {
    /// For groups 0 to 14, the largest magnitude in each.
    pub boundaries: [u8; 15],
    /// The magnitude of a sample without noise.
    pub amplitude: u32,
    /// The largest magnitude that starts erased.
    pub erasure_level: u8,
}

impl Levels {
    /// `amplitude` is in quantised units, where it is known.
    pub(crate) fn new(samples: &[i8], n: usize, config: &Config, amplitude: Option<u32>) -> Self {
        let boundaries = config.boundaries.unwrap_or_else(|| match config.ranking {
            Ranking::Sampled => boundaries(samples, stride(n, RANKING_SAMPLES)),
            Ranking::Exact => boundaries(samples, 1),
        });
        let amplitude = amplitude.unwrap_or(boundaries[7].into());
        let thousandths = (1000.0 * config.erasure_threshold.unwrap_or(0.0)).round() as u64;
        let level = thousandths * u64::from(amplitude) / 1000;
        let erasure_level = level.min(u64::from(config.magnitude_limit()) - 1) as u8;
        Self {
            boundaries,
            amplitude,
            erasure_level,
        }
    }

    pub(crate) fn initial_score(&self, sample: i8) -> u8 {
        let below = self
            .boundaries
            .iter()
            .filter(|&&boundary| boundary < magnitude(sample));
        LOWEST_SCORE + below.count() as u8
    }

    /// [`Self::initial_score`] plus `offset`, for each sample read as a `u8`.
    #[inline(always)]
    pub(crate) fn initial_scores(&self, offset: u8) -> [u8; 256] {
        let mut scores = [LOWEST_SCORE + offset; 256];
        for boundary in self.boundaries {
            for (score, magnitude) in scores.iter_mut().zip(MAGNITUDES) {
                *score += u8::from(boundary < magnitude);
            }
        }
        scores
    }
}

/// Boundary g is the magnitude of rank ⌈(g + 1) M / 16⌉ among the M samples taken.
fn boundaries(samples: &[i8], stride: usize) -> [u8; 15] {
    let mut histogram = [0u32; 256];
    for &sample in samples.iter().step_by(stride) {
        histogram[usize::from(sample as u8)] += 1;
    }
    let mut at_most = [0; 127];
    let mut count = histogram[0];
    for (magnitude, at_most) in at_most.iter_mut().enumerate() {
        *at_most = count;
        count += histogram[magnitude + 1] + histogram[255 - magnitude];
    }
    let taken = samples.len().div_ceil(stride) as u32;
    std::array::from_fn(|group| {
        let rank = ((group as u32 + 1) * taken).div_ceil(16);
        at_most.partition_point(|&count| count < rank) as u8
    })
}
