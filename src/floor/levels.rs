//! The levels that a sample can have, and their probabilities, in bins that a tilt weighs.

use std::ops::Range;

use rand::RngExt;

use super::Random;
use crate::Config;
use crate::channel::Channel;
use crate::gaussian::q;

/// Finer bins would follow a steep tilt better, and take longer to learn.
const BINS_PER_AMPLITUDE: f64 = 9.0;
/// All wrong levels beyond this many amplitudes share a bin.
const STRONGEST: f64 = 1.3;

/// A level is that of a sent 0, so a negative one is wrong.
pub(super) struct Levels {
    /// Each level that can occur, rising, with its probability.
    levels: Vec<(i8, f64)>,
    pub bins: Vec<Bin>,
    /// How many of the bins, from the first on, are wrong.
    wrong_bins: usize,
    bin_of: [u8; 256],
    pub amplitude: f64,
    /// The probability of a wrong sample.
    pub wrong: f64,
}

pub(super) struct Bin {
    levels: Range<usize>,
    /// Its probability among the samples of its sign.
    pub share: f64,
    /// Its mean level, in amplitudes over the noise's variance: half a log-likelihood ratio.
    pub evidence: f64,
    /// Whether its samples start erased.
    pub is_weak: bool,
}

impl Levels {
    /// `config` is what `channel` was made for.
    pub fn new(channel: &Channel, config: &Config) -> Self {
        let (amplitude, sigma) = (channel.i8_amplitude(), channel.sigma());
        let steps = channel.levels();
        let possible = steps.probabilities().filter(|&(_, mass)| mass > 0.0);
        let levels: Vec<_> = possible.map(|([level, ..], mass)| (level, mass)).collect();
        let wrong = q(1.0 / sigma);
        // The decoders tell weak from strong at the erasure level, so a bin ends there.
        let erased = (config.erasure_threshold.unwrap_or(0.0) * amplitude).floor();
        let width = (amplitude / BINS_PER_AMPLITUDE).round().max(1.0);
        let key = |&(level, _): &(i8, f64)| {
            let last = amplitude * if level < 0 { STRONGEST } else { 1.0 };
            let rank = ((f64::from(level.abs()).min(last) - erased) / width).ceil();
            (level < 0, config.is_soft().then_some(rank as i32))
        };
        let (mut bins, mut bin_of, mut start) = (Vec::new(), [0; 256], 0);
        for members in levels.chunk_by(|a, b| key(a) == key(b)) {
            let mass: f64 = members.iter().map(|(_, mass)| mass).sum();
            let moment = members.iter().map(|&(level, mass)| f64::from(level) * mass);
            let is_wrong = members[0].0 < 0;
            for &(level, _) in members {
                bin_of[usize::from(level as u8)] = bins.len() as u8;
            }
            bins.push(Bin {
                levels: start..start + members.len(),
                share: mass / if is_wrong { wrong } else { 1.0 - wrong },
                evidence: moment.sum::<f64>() / mass / amplitude / (sigma * sigma),
                is_weak: f64::from(members[0].0.abs()) <= erased,
            });
            start += members.len();
        }
        Self {
            wrong_bins: bins.partition_point(|bin| levels[bin.levels.start].0 < 0),
            levels,
            bins,
            bin_of,
            amplitude,
            wrong,
        }
    }

    /// The bins of the wrong samples, or of the right ones.
    pub fn sign(&self, wrong: bool) -> Range<usize> {
        match wrong {
            true => 0..self.wrong_bins,
            false => self.wrong_bins..self.bins.len(),
        }
    }

    pub fn bin_of(&self, level: i8) -> usize {
        self.bin_of[usize::from(level as u8)].into()
    }

    /// A level of `bin`, as the channel would give it.
    pub fn draw(&self, bin: usize, random: &mut Random) -> i8 {
        let members = &self.levels[self.bins[bin].levels.clone()];
        members[choose(members.iter().map(|&(_, mass)| mass), random)].0
    }
}

/// An index, with a probability in proportion to its weight.
pub(super) fn choose(weights: impl Iterator<Item = f64> + Clone, random: &mut Random) -> usize {
    let mut rest = random.random::<f64>() * weights.clone().sum::<f64>();
    let mut chosen = 0;
    for (index, weight) in weights.enumerate().filter(|&(_, weight)| weight > 0.0) {
        chosen = index;
        rest -= weight;
        if rest < 0.0 {
            break;
        }
    }
    chosen
}

/// `count` different numbers below `range`, in a random order.
pub(super) fn distinct(count: usize, range: usize, random: &mut Random) -> Vec<usize> {
    let mut chosen = Vec::with_capacity(count);
    while chosen.len() < count {
        let number = random.random_range(0..range);
        if !chosen.contains(&number) {
            chosen.push(number);
        }
    }
    chosen
}

pub(super) fn binomial(n: usize, k: usize) -> f64 {
    let factor = |i: usize| n.saturating_sub(i) as f64 / (i + 1) as f64;
    (0..k).map(factor).product()
}
