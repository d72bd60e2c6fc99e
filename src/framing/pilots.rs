//! One polarisation of a capture, and what its known symbols say without a carrier.
//!
//! All here is in f64, so that products hold at any scale of f32.

use num_complex::Complex64;

use super::known::{BLOCK, KNOWN, OPENING, PILOTS, SUBFRAME, TRAINING};

/// Pilots agree with their neighbours by S / (S + N). Noise reaches this once in 25,000 subframes.
const LEAST_COHERENCE: f64 = 0.3;
/// A pilot of more than so many times the usual energy is a glitch.
const GLITCH: f64 = 25.0;

/// A stretch of the capture.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub symbols: &'a [[f32; 4]],
    /// The number of its first symbol.
    pub first: i64,
}

impl<'a> View<'a> {
    pub fn end(self) -> i64 {
        self.first + self.symbols.len() as i64
    }

    pub fn part(self, start: i64, len: usize) -> &'a [[f32; 4]] {
        &self.symbols[(start - self.first) as usize..][..len]
    }
}

/// Where and how a capture holds one polarisation of a frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Track {
    /// 0 for X, and 1 for Y.
    pub polarisation: usize,
    /// Which of the capture's two.
    pub column: usize,
    pub is_conjugated: bool,
    /// The frame's first symbol.
    pub start: i64,
}

#[inline(always)]
pub(super) fn magnitude(value: Complex64) -> f64 {
    value.norm_sqr().sqrt()
}

/// `value` at magnitude 1, or zero if it has no direction.
#[inline(always)]
pub(super) fn direction(value: Complex64) -> Complex64 {
    let size = magnitude(value);
    if size.is_normal() {
        value * size.recip()
    } else {
        Complex64::ZERO
    }
}

pub(super) fn complex([i, q]: [i8; 2]) -> Complex64 {
    Complex64::new(i.into(), q.into())
}

/// The sum of each value times the conjugate of the one `lag` before it.
pub(super) fn correlation(values: &[Complex64], lag: usize) -> Complex64 {
    let later = values.iter().skip(lag);
    later
        .zip(values)
        .map(|(late, early)| late * early.conj())
        .sum()
}

impl Track {
    pub fn moved(self, subframes: i64) -> Self {
        let start = self.start + subframes * SUBFRAME as i64;
        Self { start, ..self }
    }

    pub fn subframe(self, view: View<'_>, subframe: usize) -> &[[f32; 4]] {
        view.part(self.moved(subframe as i64).start, SUBFRAME)
    }

    /// What a symbol with these signs was multiplied by, times the outer level.
    #[inline(always)]
    fn response(self, symbol: &[f32; 4], signs: [i8; 2]) -> Complex64 {
        let [i, q] = symbol.as_chunks().0[self.column].map(f64::from);
        if !(i + q).is_finite() {
            return Complex64::ZERO;
        }
        Complex64::new(i, if self.is_conjugated { -q } else { q }) * complex(signs).conj() * 0.5
    }

    /// The responses of a subframe's first symbols, as if the alignment word were there.
    pub fn opening(self, view: View, subframe: usize) -> [Complex64; OPENING] {
        let (symbols, known) = (self.subframe(view, subframe), &KNOWN[self.polarisation]);
        std::array::from_fn(|slot| self.response(&symbols[slot], known.opening[slot]))
    }

    /// How much a subframe seems to hold the alignment word: 1 without noise, about 0.2 if not.
    pub fn word_score(self, view: View, subframe: usize) -> f64 {
        let word = self.opening(view, subframe).map(direction);
        magnitude(correlation(&word[TRAINING - 1..], 1)) / (OPENING - TRAINING) as f64
    }

    pub fn pilots(self, view: View, subframe: usize) -> Pilots {
        let (symbols, known) = (self.subframe(view, subframe), &KNOWN[self.polarisation]);
        let mut responses = [Complex64::ZERO; PILOTS];
        for (pilot, response) in responses.iter_mut().enumerate() {
            *response = self.response(&symbols[pilot * BLOCK], known.pilots[pilot]);
        }
        let mut some: [f64; PILOTS / 8] =
            std::array::from_fn(|index| responses[8 * index].norm_sqr());
        let limit = GLITCH * *some.select_nth_unstable_by(PILOTS / 10, f64::total_cmp).1;
        let mut energy = 0.0;
        for response in &mut responses {
            if response.norm_sqr() > limit {
                *response = Complex64::ZERO;
            }
            energy += response.norm_sqr();
        }
        let turn = correlation(&responses, 1);
        Pilots {
            responses,
            turn: direction(turn),
            is_coherent: magnitude(turn) > LEAST_COHERENCE * energy,
        }
    }
}

/// One polarisation's pilots in a subframe.
pub(super) struct Pilots {
    pub responses: [Complex64; PILOTS],
    /// The carrier's turn from one to the next.
    pub turn: Complex64,
    /// Whether they are there at all.
    pub is_coherent: bool,
}
