//! The steady phase of complex symbols, up to a quarter turn, which only the code can tell.

use crate::modem::constellation::Alphabet;
use crate::modem::fit::{Fit, usable};
use crate::modem::front::with_signs;
use crate::modem::mean::Mean;
use crate::receiver::Signal;

/// In degrees: between two phases that are compared, and the least that is worth undoing.
const STEP: f64 = 3.0;
const HARMLESS: f64 = 1.0;
const ROUGH_SYMBOLS: usize = 1024;
const MAX_PEAKS: usize = 4;

pub(super) struct Phases {
    alphabet: Alphabet,
    is_complex: bool,
    symbols: Vec<[f64; 2]>,
}

/// From −45° to 45°, in thousandths of a degree.
fn folded(degrees: f64) -> i32 {
    let degrees = (degrees + 45.0).rem_euclid(90.0) - 45.0;
    if degrees.abs() < HARMLESS {
        0
    } else {
        (1e3 * degrees) as i32
    }
}

impl Phases {
    /// `None` unless `head` has complex symbols.
    pub fn new(signal: &Signal, head: &[f32]) -> Option<Self> {
        let constellation = signal.constellation.as_ref()?;
        let mut values = Vec::new();
        let head = with_signs(signal.signed_bits, head, &mut values);
        let head = Some(head).filter(|_| signal.values_per_symbol() == 2)?;
        let mut alphabet = constellation.alphabet();
        let wanted = ((1 << 16) / alphabet.points.len()).clamp(ROUGH_SYMBOLS, 1 << 13);
        let mut symbols = usable(head, 2, wanted);
        if signal.remove_dc {
            let mean = Mean::new(head, 2).value.map(f64::from);
            symbols
                .iter_mut()
                .for_each(|[i, q]| (*i, *q) = (*i - mean[0], *q - mean[1]));
            alphabet = alphabet.centred();
        }
        symbols
            .iter()
            .any(|symbol| *symbol != [0.0; 2])
            .then_some(Self {
                alphabet,
                is_complex: constellation.is_complex(),
                symbols,
            })
    }

    /// About `wanted` symbols, turned back, as the alphabet takes them.
    fn turned(&self, degrees: f64, wanted: usize) -> Vec<[f64; 2]> {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let some = self
            .symbols
            .iter()
            .step_by((self.symbols.len() / wanted).max(1));
        let turned = some.map(|[i, q]| [i * cos + q * sin, q * cos - i * sin]);
        match self.alphabet.axes {
            1 => turned.flatten().map(|value| [value, 0.0]).collect(),
            _ => turned.collect(),
        }
    }

    fn rough_fit(&self, degrees: f64) -> Fit {
        Fit::quick(&self.alphabet, &self.turned(degrees, ROUGH_SYMBOLS))
    }

    /// The peak of the likelihood that lies uphill of `degrees`.
    fn climb(&self, mut degrees: f64) -> f64 {
        for _ in 0..(45.0 / STEP) as usize {
            let fit = self.rough_fit(degrees);
            let [below, here, above] = [-STEP, 0.0, STEP].map(|change| {
                let symbols = self.turned(degrees + change, usize::MAX);
                fit.improved(&self.alphabet, &symbols).likelihood
            });
            if here > below.max(above) {
                return degrees + STEP * (above - below) / (2.0 * (2.0 * here - above - below));
            }
            degrees += STEP.copysign(above - below);
        }
        degrees
    }

    /// The phase that is likely if the symbols are nearly straight.
    pub fn nearest(&self) -> i32 {
        if self.is_complex {
            return folded(self.climb(0.0));
        }
        // Points on a line square to one direction.
        let sum = |of: fn(&[f64; 2]) -> f64| self.symbols.iter().map(of).sum::<f64>();
        let doubled = sum(|[i, q]| 2.0 * i * q).atan2(sum(|[i, q]| i * i - q * q));
        folded(doubled.to_degrees() / 2.0)
    }

    /// All phases that fit about as well as the best, which comes first.
    pub fn peaks(&self) -> Vec<i32> {
        if !self.is_complex {
            return Vec::new();
        }
        let circle = if self.alphabet.gray { 90.0 } else { 360.0 };
        let count = (circle / STEP) as usize;
        let likelihood = |index| self.rough_fit(index as f64 * STEP).likelihood;
        let grid: Vec<f64> = (0..count).map(likelihood).collect();
        let best = grid.iter().copied().fold(f64::MIN, f64::max);
        let mean = grid.iter().sum::<f64>() / count as f64;
        let is_peak = |&index: &usize| {
            let around = [grid[(index + 1) % count], grid[(index + count - 1) % count]];
            grid[index] >= around[0].max(around[1]).max((best + mean) / 2.0)
        };
        let mut peaks: Vec<usize> = (0..count).filter(is_peak).collect();
        peaks.sort_by(|&a, &b| grid[b].total_cmp(&grid[a]));
        // Noise has many peaks, all of them low.
        let is_clear = (best - mean) * (2 * ROUGH_SYMBOLS) as f64 > 8.0;
        let most = if is_clear { MAX_PEAKS } else { 1 };
        let mut quadrant: Vec<usize> = Vec::new();
        for peak in peaks {
            let is_twin = |other: &usize| (other.abs_diff(peak) + 1) % (90.0 / STEP) as usize <= 2;
            if quadrant.len() < most && !quadrant.iter().any(is_twin) {
                quadrant.push(peak);
            }
        }
        let refined = |peak| folded(self.climb(peak as f64 * STEP));
        quadrant.into_iter().map(refined).collect()
    }
}
