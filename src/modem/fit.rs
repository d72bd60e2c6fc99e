//! The scale, the noise and the shaping of received symbols, by expectation-maximisation.

use super::constellation::{Alphabet, square};
use super::signal::Signal;
use super::subsample;

/// Symbols times points: for the rough fits, for the final one, and for following a drift.
const ROUGH_WORK: usize = 1 << 11;
const FINAL_WORK: usize = 1 << 16;
const TRACKING_WORK: usize = 1 << 10;
const MIN_SYMBOLS: usize = 1024;
const MAX_SYMBOLS: usize = 1 << 14;
const MIN_TRACKED_SYMBOLS: usize = 64;
/// Starting scales, relative to the one that explains the power. Uneven data needs the larger.
const STARTS: [f64; 4] = [1.0, 0.85, 1.3, 1.7];
const SHAPED_STARTS: [f64; 6] = [1.12, 1.27, 1.45, 1.65, 1.9, 2.2];
/// Symbols beyond this many times the upper quartile of the magnitudes are glitches.
const OUTLIER: f64 = 6.0;
/// Keeps the LLRs of a capture without noise finite.
const MIN_VARIANCE: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Fit {
    /// The capture's units for one of the alphabet's.
    pub gain: f64,
    /// Of the noise on each axis, in the alphabet's units.
    pub variance: f64,
    /// The λ of [shaping](super::shaping); 0 where the points are equally likely.
    pub shaping: f64,
    /// The mean log-likelihood of a value, but for a constant.
    pub likelihood: f64,
}

/// About `wanted` symbols, less those that say nothing of the scale: gaps and glitches.
pub(crate) fn usable(values: &[f32], axes: usize, wanted: usize) -> Vec<[f64; 2]> {
    let runs = subsample::runs(values.len() / axes, wanted);
    let symbols = runs.flatten().map(|index| {
        let mut symbol = [0.0; 2];
        for (slot, &value) in symbol.iter_mut().zip(&values[index * axes..][..axes]) {
            *slot = value.into();
        }
        symbol
    });
    let mut symbols: Vec<_> = symbols
        .filter(|symbol| square(*symbol).is_finite())
        .collect();
    // A coarse converter rounds some symbols to zero, and those count. A gap holds many more.
    let zeros = symbols.iter().filter(|s| square(**s) == 0.0).count();
    if 8 * zeros > symbols.len() {
        symbols.retain(|symbol| square(*symbol) > 0.0);
    }
    let mut squares: Vec<f64> = symbols.iter().copied().map(square).collect();
    if !squares.is_empty() {
        let rank = 3 * squares.len() / 4;
        let quartile = *squares.select_nth_unstable_by(rank, f64::total_cmp).1;
        symbols.retain(|symbol| square(*symbol) <= OUTLIER * OUTLIER * quartile);
    }
    symbols
}

fn power(symbols: &[[f64; 2]]) -> f64 {
    symbols.iter().copied().map(square).sum::<f64>() / symbols.len() as f64
}

/// Codes of high rate work near this ratio of signal to noise.
fn usual_snr(alphabet: &Alphabet) -> f64 {
    2f64.powf(2.0 * alphabet.bits as f64 / alphabet.axes as f64)
}

/// The likeliest, and the first of equals.
fn best(fits: impl IntoIterator<Item = Fit>) -> Fit {
    let better = |best: Fit, other: Fit| match other.likelihood > best.likelihood + 1e-3 {
        true => other,
        false => best,
    };
    fits.into_iter().reduce(better).expect("there is a start")
}

impl Fit {
    /// `None` if no symbol is finite and other than zero.
    pub fn new(alphabet: &Alphabet, values: &[f32]) -> Option<Self> {
        let take = |work: usize| {
            let wanted = (work / alphabet.points.len()).clamp(MIN_SYMBOLS, MAX_SYMBOLS);
            usable(values, alphabet.axes, wanted)
        };
        let all = take(FINAL_WORK);
        let few = Some(take(ROUGH_WORK)).filter(|few| few.len() >= MIN_SYMBOLS / 4);
        let few = few.as_ref().unwrap_or(&all);
        let power = power(&all);
        if power.is_nan() || power == 0.0 {
            return None;
        }
        let rough = |start: f64, shaped| Self::rough(alphabet, few, power, start, shaped);
        let even = best(STARTS.map(|start| rough(start, false))).converged(alphabet, &all, 10);
        if !alphabet.may_be_shaped(&all, usual_snr(alphabet)) {
            return Some(even);
        }
        let shaped = best(SHAPED_STARTS.map(|start| rough(start, true)));
        let shaped = shaped.converged(alphabet, &all, 30);
        let margin = (12.0 / all.len() as f64).max(3e-3);
        let is_shaped = shaped.likelihood > even.likelihood + margin
            && alphabet.shaped_energy(shaped.shaping) < 0.92 * alphabet.energy();
        Some(if is_shaped { shaped } else { even })
    }

    /// The same with what the user knows. A symbol has `parts` of the alphabet's.
    pub fn overruled(self, alphabet: &Alphabet, parts: usize, signal: &Signal) -> Self {
        let amplitude = (alphabet.shaped_energy(self.shaping) * parts as f64).sqrt();
        let gain = signal.scale.map_or(self.gain, |scale| scale / amplitude);
        let variance = match signal.sigma {
            Some(sigma) => (sigma / gain).powi(2).max(MIN_VARIANCE),
            None => self.variance * (self.gain / gain).powi(2),
        };
        Self {
            gain,
            variance,
            ..self
        }
    }

    /// A quick fit, to compare ways of turning the same symbols.
    pub fn quick(alphabet: &Alphabet, symbols: &[[f64; 2]]) -> Self {
        let power = power(symbols);
        let even = Self::rough(alphabet, symbols, power, 1.0, false);
        let may_be_shaped = alphabet.may_be_shaped(symbols, usual_snr(alphabet));
        let starts = SHAPED_STARTS.into_iter().filter(|_| may_be_shaped);
        let shaped = starts.map(|start| Self::rough(alphabet, symbols, power, start, true));
        best(std::iter::once(even).chain(shaped))
    }

    fn rough(
        alphabet: &Alphabet,
        symbols: &[[f64; 2]],
        power: f64,
        start: f64,
        shaped: bool,
    ) -> Self {
        let (energy, snr) = (alphabet.energy(), usual_snr(alphabet));
        let start = Self {
            gain: start * (power / energy / (1.0 + 1.0 / snr)).sqrt(),
            variance: energy / snr / alphabet.axes as f64,
            shaping: match shaped {
                true => alphabet.shaping_for(energy / (start * start)),
                false => 0.0,
            },
            likelihood: 0.0,
        };
        start.converged(alphabet, symbols, 5)
    }

    fn converged(mut self, alphabet: &Alphabet, symbols: &[[f64; 2]], most_steps: usize) -> Self {
        for _ in 0..most_steps {
            let before = self;
            self = self.improved(alphabet, symbols);
            let gain_moved = (self.gain / before.gain - 1.0).abs() > 1e-3;
            if !gain_moved && (self.variance / before.variance - 1.0).abs() < 5e-3 {
                break;
            }
        }
        self
    }

    /// Moves the gain a little towards that of `values`, unless they look like a fault.
    pub fn track(&mut self, alphabet: &Alphabet, values: &[f32]) {
        let wanted = (TRACKING_WORK / alphabet.points.len()).max(MIN_TRACKED_SYMBOLS);
        let symbols = usable(values, alphabet.axes, wanted);
        let now = self.improved(alphabet, &symbols);
        if (now.gain / self.gain - 1.0).abs() < 0.1 && now.variance < 2.0 * self.variance {
            self.gain += (now.gain - self.gain) / 4.0;
        }
    }

    /// One step. The likelihood returned is that of `self`.
    pub fn improved(self, alphabet: &Alphabet, symbols: &[[f64; 2]]) -> Self {
        let (mut received, mut mixed, mut sent, mut likelihood) = (0.0, 0.0, 0.0, 0.0);
        let steepness = 0.5 / self.variance;
        for symbol in symbols {
            let [i, q] = symbol.map(|value| value / self.gain);
            let cost = |(label, point): (usize, &[f64; 2])| {
                steepness * square([i - point[0], q - point[1]])
                    + self.shaping * square(*point)
                    + alphabet.rarity(label)
            };
            let least = alphabet
                .points
                .iter()
                .enumerate()
                .map(cost)
                .fold(f64::MAX, f64::min);
            let (mut total, mut products, mut energies) = (0.0, 0.0, 0.0);
            for (label, point) in alphabet.points.iter().enumerate() {
                let excess = cost((label, point)) - least;
                if excess < 12.0 {
                    let weight = f64::from((-excess as f32).exp());
                    total += weight;
                    products += weight * (i * point[0] + q * point[1]);
                    energies += weight * square(*point);
                }
            }
            received += square([i, q]);
            mixed += products / total;
            sent += energies / total;
            likelihood += f64::from((total as f32).ln()) - least;
        }
        let ratio = mixed / sent;
        if !(ratio > 0.0 && ratio.is_finite()) {
            let likelihood = f64::MIN;
            return Self { likelihood, ..self };
        }
        let values = (symbols.len() * alphabet.axes) as f64;
        let residual = (received - ratio * mixed) / values;
        let prior = alphabet.total_weight(self.shaping).ln() / alphabet.axes as f64;
        Self {
            gain: self.gain * ratio,
            variance: (residual / (ratio * ratio)).max(MIN_VARIANCE),
            shaping: match self.shaping > 0.0 {
                true => alphabet.shaping_for(sent / symbols.len() as f64),
                false => 0.0,
            },
            likelihood: likelihood / values - prior - (self.gain * self.variance.sqrt()).ln(),
        }
    }
}
