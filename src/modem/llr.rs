//! Symbols to max-log likelihood ratios, in loops that the compiler turns into vector code.

use super::constellation::{Alphabet, square};
use crate::simd::{AnySimd, Simd, dispatch, kernel};

/// How many symbols the search over all points takes at once.
const LANES: usize = 32;
const LARGE_LLR: f32 = 10.0;
/// A point whose cost is this far above another's adds nothing to their sum.
const NEGLIGIBLE_COST: f32 = 6.0;

impl Alphabet {
    /// Fills `llrs` from whole `symbols` in the points' units. `precision` is 1/σ², and its sign
    /// goes to the result.
    pub fn demap(&self, symbols: &[f32], precision: f32, llrs: &mut [f32]) {
        self.demap_shaped(symbols, precision, 0.0, llrs);
    }

    /// The same where a point x is sent in proportion to exp(−`shaping`·|x|²).
    pub(super) fn demap_shaped(
        &self,
        symbols: &[f32],
        precision: f32,
        shaping: f32,
        llrs: &mut [f32],
    ) {
        debug_assert_eq!(symbols.len() * self.bits, llrs.len() * self.axes);
        dispatch!(AnySimd::best(), simd => match (self.gray && shaping == 0.0, self.bits) {
            (true, 1) => gray::<_, 1>(simd, symbols, 2.0 * precision, llrs),
            (true, 2) => gray::<_, 2>(simd, symbols, 2.0 * precision, llrs),
            (true, 3) => gray::<_, 3>(simd, symbols, 2.0 * precision, llrs),
            _ => search(simd, self, symbols, 0.5 * precision, shaping, llrs),
        })
    }

    /// Turns the LLRs that [`Self::demap`] gave into sums over all points. Large ones stay as they
    /// are, as the nearest points are all that counts there.
    pub fn make_exact(&self, symbols: &[f32], precision: f32, llrs: &mut [f32]) {
        let narrow =
            |(label, &[i, q]): (usize, &[f64; 2])| [i, q, self.rarity(label)].map(|v| v as f32);
        let points: Vec<[f32; 3]> = self.points.iter().enumerate().map(narrow).collect();
        let (mut costs, mut sums) = (vec![0.0; points.len()], vec![[0.0f32; 2]; self.bits]);
        for (symbol, llrs) in symbols
            .chunks_exact(self.axes)
            .zip(llrs.chunks_exact_mut(self.bits))
        {
            let (i, q) = (symbol[0], symbol.get(1).copied().unwrap_or(0.0));
            for (cost, point) in costs.iter_mut().zip(&points) {
                let (di, dq) = (i - point[0], q - point[1]);
                *cost = 0.5 * precision * (di * di + dq * dq) + point[2];
            }
            let least = costs
                .iter()
                .fold(f32::MAX, |a, &b| if b < a { b } else { a });
            sums.fill([0.0; 2]);
            for (label, &cost) in costs.iter().enumerate() {
                if cost - least < LARGE_LLR + NEGLIGIBLE_COST {
                    let weight = (least - cost).exp();
                    for (bit, sums) in sums.iter_mut().rev().enumerate() {
                        sums[label >> bit & 1] += weight;
                    }
                }
            }
            for (llr, [zero, one]) in llrs.iter_mut().zip(&sums) {
                if llr.abs() < LARGE_LLR {
                    *llr = (zero / one).ln();
                }
            }
        }
    }
}

/// Each bit is the sign of a value, whose magnitude less a half-width is the next bit's value.
/// The LLR grows steeper at each boundary that the value passes.
fn gray<S: Simd, const BITS: usize>(simd: S, values: &[f32], gain: f32, llrs: &mut [f32]) {
    kernel!(simd, {
        for (llrs, &value) in llrs.as_chunks_mut::<BITS>().0.iter_mut().zip(values) {
            let mut folded = value;
            for (bit, llr) in llrs.iter_mut().enumerate() {
                let half_width = 1 << (BITS - 1 - bit);
                let mut sum = folded;
                for boundary in 1..half_width {
                    let edge = (2 * boundary) as f32;
                    sum += folded - folded.clamp(-edge, edge);
                }
                *llr = sum * gain;
                folded = folded.abs() - half_width as f32;
            }
        }
    });
}

/// The squared distance to the nearest point with a 1, less that to the nearest with a 0. A symbol
/// that is not finite gives NaN, which carries no information.
fn search<S: Simd>(
    simd: S,
    alphabet: &Alphabet,
    symbols: &[f32],
    gain: f32,
    shaping: f32,
    llrs: &mut [f32],
) {
    let rarity = f64::from(shaping / gain.abs());
    let (axes, bits) = (alphabet.axes, alphabet.bits);
    let mut nearest = vec![[[0.0; LANES]; 2]; bits];
    kernel!(simd, {
        let groups = symbols.chunks(LANES * axes);
        for (symbols, llrs) in groups.zip(llrs.chunks_mut(LANES * bits)) {
            let mut received = [[0.0; LANES]; 2];
            for (lane, symbol) in symbols.chunks_exact(axes).enumerate() {
                for (axis, &value) in received.iter_mut().zip(symbol) {
                    axis[lane] = value;
                }
            }
            nearest.fill([[f32::INFINITY; LANES]; 2]);
            for (label, point) in alphabet.points.iter().enumerate() {
                let handicap =
                    rarity * square(*point) + alphabet.rarity(label) / f64::from(gain.abs());
                let mut distances = [handicap as f32; LANES];
                for (axis, &coordinate) in received.iter().zip(point) {
                    for (distance, value) in distances.iter_mut().zip(axis) {
                        let difference = value - coordinate as f32;
                        *distance += difference * difference;
                    }
                }
                for (bit, nearest) in nearest.iter_mut().rev().enumerate() {
                    for (least, &distance) in nearest[label >> bit & 1].iter_mut().zip(&distances) {
                        *least = if distance < *least { distance } else { *least };
                    }
                }
            }
            for (lane, llrs) in llrs.chunks_exact_mut(bits).enumerate() {
                for (llr, [zero, one]) in llrs.iter_mut().zip(&nearest) {
                    *llr = (one[lane] - zero[lane]) * gain;
                }
            }
        }
    });
}
