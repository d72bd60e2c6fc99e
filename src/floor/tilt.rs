//! How a plant draws its samples, and how it learns from its failures.
//!
//! Each planted line draws how many of its cells are wrong, then which, and then each cell's bin
//! among those of its sign. Both histograms are fitted to the weighted failures, which is the
//! cross-entropy method.

use libm::{exp, hypot, log, pow};
use serde::{Deserialize, Serialize};

use super::Random;
use super::levels::{Bin, Levels, binomial, choose, distinct};

/// Far from the best tilt, one failure outweighs all others. The fit then takes the first of these
/// powers of the weights that leaves enough failures to learn from.
const POWERS: [f64; 6] = [1.0, 0.5, 0.25, 0.125, 0.0625, 0.0];
const ENOUGH_FAILURES: f64 = 5.0;
/// The tilt in use counts as this many failures in a fit.
const INERTIA: f64 = 2.0;
/// The part of each histogram that is not fitted, so that nothing becomes impossible.
const RESERVE: f64 = 0.02;
/// The part of a plant's lines whose cells are wrong independently, and a little less often. A fit
/// favours the patterns that it has met, and would miss those with the errors laid out otherwise.
const SCATTERED: f64 = 0.35;
const LIGHTER: f64 = 0.9;
/// What is left of the lessons after a round.
const MEMORY: f64 = 0.5;
const SMOOTHING_STEPS: usize = 150;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Tilt {
    /// By the number of wrong cells in a line.
    counts: Vec<f64>,
    /// By bin, among the samples of its sign.
    bins: Vec<f64>,
}

/// A line's probability under a tilt, over that on the channel, is the product of one of `counts`,
/// one of `bins` for each cell, and e to the `divergence`.
pub(super) struct Ratios {
    pub counts: Vec<f64>,
    pub bins: Vec<f64>,
    /// The mean logarithm of that ratio. Set apart, it keeps products within the range of floats.
    pub divergence: f64,
}

fn normalise(shares: &mut [f64]) {
    let sum: f64 = shares.iter().sum();
    shares.iter_mut().for_each(|share| *share /= sum);
}

/// Replaces `shares` by the likeliest distribution whose ratio to the channel's is a Gaussian, with
/// a step at the erasure level. A few failures cannot fill a histogram, but they can fix that.
fn smooth(shares: &mut [f64], bins: &[Bin]) {
    let mean =
        |shares: &[f64], of: &[f64]| -> f64 { shares.iter().zip(of).map(|(a, b)| a * b).sum() };
    let centred = |feature: &dyn Fn(&Bin) -> f64| {
        let values: Vec<f64> = bins.iter().map(feature).collect();
        let centre = mean(shares, &values);
        values
            .iter()
            .map(|value| value - centre)
            .collect::<Vec<_>>()
    };
    let centre = bins[0].evidence - centred(&|bin| bin.evidence)[0];
    let features = [
        centred(&|bin| bin.evidence),
        centred(&|bin| (bin.evidence - centre).powi(2)),
        centred(&|bin| bin.is_weak.into()),
    ];
    for (share, bin) in shares.iter_mut().zip(bins) {
        *share = bin.share;
    }
    // Newton's method, for one feature at a time, brings the mean of each to zero.
    for feature in features.iter().cycle().take(SMOOTHING_STEPS) {
        let excess = mean(shares, feature);
        let squares: Vec<f64> = feature.iter().map(|at| (at - excess).powi(2)).collect();
        let variance = mean(shares, &squares);
        if variance > 1e-12 {
            let longest = feature.iter().fold(0.0, |most, at| at.abs().max(most));
            let step = (excess / variance).clamp(-2.0 / longest, 2.0 / longest);
            for (share, value) in shares.iter_mut().zip(feature) {
                *share *= exp(-step * value);
            }
            normalise(shares);
        }
    }
}

impl Tilt {
    /// Lines of `cells` cells, with about `wrong` wrong ones.
    pub fn new(cells: usize, wrong: usize, levels: &Levels) -> Self {
        let near = |count: usize| pow(0.2, count.abs_diff(wrong) as f64);
        let stronger = |bin: &Bin| bin.share * exp(-0.5 * bin.evidence);
        let mut tilt = Self {
            counts: (0..=cells).map(near).collect(),
            bins: levels.bins.iter().map(stronger).collect(),
        };
        tilt.normalise(levels);
        tilt
    }

    fn zero(&self) -> Self {
        Self {
            counts: vec![0.0; self.counts.len()],
            bins: vec![0.0; self.bins.len()],
        }
    }

    fn entries(&mut self) -> impl Iterator<Item = &mut f64> {
        self.counts.iter_mut().chain(&mut self.bins)
    }

    fn normalise(&mut self, levels: &Levels) {
        normalise(&mut self.counts);
        for wrong in [true, false] {
            normalise(&mut self.bins[levels.sign(wrong)]);
        }
    }

    pub fn has_size_of(&self, other: &Self) -> bool {
        (self.counts.len(), self.bins.len()) == (other.counts.len(), other.bins.len())
    }

    /// Whether it can draw every line.
    pub fn is_sound(&self) -> bool {
        let mut shares = self.counts.iter().chain(&self.bins);
        // Rounding can take a lone share just past 1.
        shares.all(|&share| share > 0.0 && share < 1.0 + 1e-9)
    }

    /// The levels of one line's cells.
    pub fn draw(&self, levels: &Levels, random: &mut Random) -> Vec<i8> {
        let cells = self.counts.len() - 1;
        let count = choose(self.counts.iter().copied(), random);
        let wrong = distinct(count, cells, random);
        let level = |cell| {
            let bins = levels.sign(wrong.contains(&cell));
            let bin = bins.start + choose(self.bins[bins].iter().copied(), random);
            levels.draw(bin, random)
        };
        (0..cells).map(level).collect()
    }

    pub fn ratios(&self, levels: &Levels) -> Ratios {
        let cells = self.counts.len() - 1;
        let bins = self.bins.iter().zip(&levels.bins);
        let bins: Vec<f64> = bins.map(|(share, bin)| share / bin.share).collect();
        let [of_wrong, of_right] = [true, false].map(|wrong| {
            let terms = levels
                .sign(wrong)
                .map(|bin| self.bins[bin] * log(bins[bin]));
            terms.sum::<f64>()
        });
        let (mut logarithms, mut divergence) = (Vec::new(), 0.0);
        for (count, &share) in self.counts.iter().enumerate() {
            let (wrong, right) = (count as f64, (cells - count) as f64);
            let ratio = log(share / binomial(cells, count))
                - wrong * log(levels.wrong)
                - right * log(1.0 - levels.wrong);
            divergence += share * (ratio + wrong * of_wrong + right * of_right);
            logarithms.push(ratio);
        }
        let counts = logarithms.iter().map(|ratio| exp(ratio - divergence));
        Ratios {
            counts: counts.collect(),
            bins,
            divergence,
        }
    }

    /// Makes wrong samples more frequent and stronger, and right ones weaker.
    pub fn sharpen(&mut self, step: f64, levels: &Levels) {
        for (count, share) in self.counts.iter_mut().enumerate() {
            *share *= exp(step * count as f64);
        }
        for (share, bin) in self.bins.iter_mut().zip(&levels.bins) {
            *share *= exp(-0.3 * step * bin.evidence);
        }
        self.normalise(levels);
        self.keep_reserve(levels);
    }

    /// Moves towards the failures in `lessons`, of which there must be one.
    pub fn fit(&mut self, lessons: &Lessons, levels: &Levels) {
        let is_broad = |lesson: &&Lesson| lesson.effective_failures() >= ENOUGH_FAILURES;
        let lesson = lessons.0.iter().find(is_broad);
        let lesson = lesson.unwrap_or(&lessons.0[POWERS.len() - 1]);
        let failures = lesson.effective_failures();
        let blend = |shares: &mut [f64], seen: &[f64]| {
            let total: f64 = seen.iter().sum();
            for (share, seen) in shares.iter_mut().zip(seen).filter(|_| total > 0.0) {
                *share = (INERTIA * *share + failures * seen / total) / (INERTIA + failures);
            }
        };
        blend(&mut self.counts, &lesson.seen.counts);
        for bins in [true, false].map(|wrong| levels.sign(wrong)) {
            let shares = &mut self.bins[bins.clone()];
            blend(shares, &lesson.seen.bins[bins.clone()]);
            smooth(shares, &levels.bins[bins]);
        }
        self.scatter();
        self.keep_reserve(levels);
    }

    fn scatter(&mut self) {
        let cells = self.counts.len() - 1;
        let terms = (0..).zip(&self.counts);
        let mean: f64 = terms.map(|(count, share)| f64::from(count) * share).sum();
        let wrong = LIGHTER * mean / cells as f64;
        for (count, share) in self.counts.iter_mut().enumerate() {
            let one = pow(wrong, count as f64) * pow(1.0 - wrong, (cells - count) as f64);
            *share += SCATTERED * (binomial(cells, count) * one - *share);
        }
    }

    fn keep_reserve(&mut self, levels: &Levels) {
        let even = 1.0 / self.counts.len() as f64;
        for share in &mut self.counts {
            *share += RESERVE * (even - *share);
        }
        for (share, bin) in self.bins.iter_mut().zip(&levels.bins) {
            *share += RESERVE * (bin.share.min(1.0) - *share);
        }
    }
}

/// What a plant's failures looked like, under each of the [`POWERS`] of their weights.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Lessons([Lesson; POWERS.len()]);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Lesson {
    sum: f64,
    /// The root of the sum of the weights' squares.
    norm: f64,
    seen: Tilt,
}

impl Lesson {
    fn effective_failures(&self) -> f64 {
        (self.sum / self.norm).powi(2)
    }
}

impl Lessons {
    pub fn new(tilt: &Tilt) -> Self {
        Self(POWERS.map(|_| Lesson {
            sum: 0.0,
            norm: 0.0,
            seen: tilt.zero(),
        }))
    }

    pub fn is_empty(&self) -> bool {
        self.0[POWERS.len() - 1].sum == 0.0
    }

    pub fn suit(&self, tilt: &Tilt) -> bool {
        self.0.iter().all(|lesson| lesson.seen.has_size_of(tilt))
    }

    /// Takes in a failure, given the planted levels of each line.
    pub fn add(&mut self, lines: &[Vec<i8>], weight: f64, levels: &Levels) {
        for (lesson, power) in self.0.iter_mut().zip(POWERS) {
            let weight = pow(weight, power);
            lesson.sum += weight;
            lesson.norm = hypot(lesson.norm, weight);
            for line in lines {
                lesson.seen.counts[line.iter().filter(|&&level| level < 0).count()] += weight;
                for &level in line {
                    lesson.seen.bins[levels.bin_of(level)] += weight;
                }
            }
        }
    }

    pub fn fade(&mut self) {
        for Lesson { sum, norm, seen } in &mut self.0 {
            let all = seen.entries().chain([sum, norm]);
            all.for_each(|value| *value *= MEMORY);
        }
    }
}
