//! A frame's group boundaries and erasure level, from a histogram in place of a sort.

use super::likelihood::LlrScale;
pub(crate) use super::quantiser::magnitude;
use super::subsample::Subsample;
use crate::{Config, Ranking};

/// How many samples, roughly, a sampled ranking looks at.
const RANKING_SAMPLES: usize = 1024;
/// How many samples, roughly, tell whether a frame is blank.
const BLANK_SAMPLES: usize = 256;
/// The score of the least reliable group.
const LOWEST_SCORE: u8 = 9;

/// [`magnitude`], for each sample read as a `u8`.
pub(crate) const MAGNITUDES: [u8; 256] = {
    let (mut magnitudes, mut sample) = ([0; 256], 0);
    while sample < 256 {
        magnitudes[sample] = magnitude(sample as i8);
        sample += 1;
    }
    magnitudes
};

/// Whether a frame carries too little to decode: most of a subsample is zero. Its hard decisions
/// might otherwise pass for the all-zero codeword.
pub(crate) fn is_blank(samples: &[i8], n: usize) -> bool {
    let subsample = Subsample::new(Ranking::Striped, n, samples.len(), BLANK_SAMPLES);
    is_mostly_zero(samples, subsample)
}

/// [`is_blank`], for a product code. The rankings other than `striped` look at its diagonal.
pub(crate) fn is_blank_frame(samples: &[i8], n: usize, ranking: Ranking) -> bool {
    match ranking {
        Ranking::Striped => is_blank(samples, n),
        Ranking::Sampled | Ranking::Exact => is_mostly_zero(samples, Subsample::diagonal(n)),
    }
}

fn is_mostly_zero(samples: &[i8], subsample: Subsample) -> bool {
    let needed = subsample.count().div_ceil(2);
    // The first two thirds nearly always tell.
    let nonzero = |subsample: Subsample| {
        let mut count = 0;
        subsample.for_each(|index| count += usize::from(samples[index] != 0));
        count
    };
    nonzero(subsample.before(samples.len() * 2 / 3)) < needed && nonzero(subsample) < needed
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
    /// For the decoders that [work on LLRs](crate::Algorithm::reads_llrs).
    pub(crate) llr_scale: LlrScale,
}

impl Levels {
    /// `amplitude` is in quantised units, where it is known. `floats` are what the samples were
    /// quantised from, if anything, and tell the known bits.
    pub(crate) fn of_floats(
        samples: &[i8],
        floats: Option<&[f32]>,
        n: usize,
        config: &Config,
        amplitude: Option<u32>,
    ) -> Self {
        let boundaries = config
            .boundaries
            .unwrap_or_else(|| Histogram::of_frame(samples, floats, n, config).boundaries());
        let amplitude = amplitude.unwrap_or(boundaries[7].into());
        let thousandths = (1000.0 * config.erasure_threshold.unwrap_or(0.0)).round() as u64;
        let level = thousandths * u64::from(amplitude) / 1000;
        let erasure_level = level.min(u64::from(config.magnitude_limit()) - 1) as u8;
        Self {
            boundaries,
            amplitude,
            erasure_level,
            llr_scale: LlrScale::default(),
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

/// How often each sample, read as a `u8`, occurs.
struct Histogram([u32; 256]);

impl Histogram {
    fn of_frame(samples: &[i8], floats: Option<&[f32]>, n: usize, config: &Config) -> Self {
        let subsample = match config.ranking {
            Ranking::Exact => Subsample::all(samples.len()),
            ranking => Subsample::new(ranking, n, samples.len(), RANKING_SAMPLES),
        };
        let mut counts = [0; 256];
        subsample.in_pieces(samples, |piece| {
            // Eight addresses come from one load, which would otherwise wait for the last store's.
            let (eights, rest) = bytemuck::cast_slice::<_, u8>(piece).as_chunks::<8>();
            for &eight in eights {
                eight
                    .into_iter()
                    .for_each(|sample| counts[usize::from(sample)] += 1);
            }
            rest.iter()
                .for_each(|&sample| counts[usize::from(sample)] += 1);
        });
        // A known bit has the largest magnitude, so most frames need no look at their floats.
        let limit = usize::from(config.magnitude_limit());
        if counts[limit] + counts[256 - limit] > 0
            && config.ranking.skips_known_bits()
            && let Some(floats) = floats
            && let Some(widened) = subsample.widened_past_known_bits(floats)
        {
            counts.fill(0);
            widened.for_each(|index| {
                counts[usize::from(samples[index] as u8)] +=
                    u32::from(!floats[index].is_infinite());
            });
        }
        Self(counts)
    }

    /// Boundary g is the magnitude of rank ⌈(g + 1) M / 16⌉ among the M samples taken.
    fn boundaries(&self) -> [u8; 15] {
        let mut at_most = [0; 127];
        let mut count = self.0[0];
        for (magnitude, at_most) in at_most.iter_mut().enumerate() {
            *at_most = count;
            count += self.0[magnitude + 1] + self.0[255 - magnitude];
        }
        let taken = count + self.0[128];
        std::array::from_fn(|group| {
            let rank = ((group as u32 + 1) * taken).div_ceil(16);
            at_most.partition_point(|&count| count < rank) as u8
        })
    }
}
