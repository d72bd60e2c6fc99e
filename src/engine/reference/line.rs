//! The rules for one line. They do not know the frame's shape.

use super::component::is_codeword;
use super::meter::Metered;
use crate::rules::MAX_SCORE;
use crate::rules::random::Pattern;

/// One word of the component, a byte per bit.
pub(super) struct LineState {
    pub bits: Vec<u8>,
    pub erasures: Vec<u8>,
    pub scores: Vec<u8>,
    /// How many of the first bits are known to be zero. No result may set one.
    pub known: usize,
}

impl LineState {
    pub fn erasure_count(&self) -> usize {
        self.erasures.iter().filter(|&&erased| erased == 1).count()
    }

    pub fn is_clean(&self, code: &Metered) -> bool {
        self.erasure_count() == 0 && is_codeword(code, &self.bits)
    }

    /// The unerased positions where `result` differs.
    pub fn flips(&self, result: &[u8]) -> Vec<usize> {
        (0..result.len())
            .filter(|&i| self.erasures[i] == 0 && self.bits[i] != result[i])
            .collect()
    }

    /// The word, with `fill` XORed onto its erased positions.
    pub fn filled(&self, fill: impl Fn(usize) -> u8) -> Vec<u8> {
        let bit = |i| {
            if self.erasures[i] == 1 {
                self.bits[i] ^ fill(i)
            } else {
                self.bits[i]
            }
        };
        (0..self.bits.len()).map(bit).collect()
    }

    /// The error-and-erasure decoder's result. Without erasures, that of plain BDD.
    pub fn eaed(&self, code: &Metered, pattern: Pattern) -> Option<Vec<u8>> {
        if self.erasure_count() >= code.distance() {
            return None;
        }
        let attempt = |complement| code.decode(&self.filled(|i| pattern.bit(i) ^ complement));
        (0..=u8::from(self.erasure_count() > 0))
            .filter_map(attempt)
            .min_by_key(|result| self.flips(result).len())
    }

    pub fn respects_known(&self, result: &[u8]) -> bool {
        !result[..self.known].contains(&1)
    }

    pub fn accept(&mut self, result: Option<Vec<u8>>) {
        if let Some(result) = result.filter(|result| self.respects_known(result)) {
            self.bits = result;
            self.erasures.fill(0);
        }
    }

    pub fn reward(&mut self) {
        self.scores
            .iter_mut()
            .for_each(|score| *score = (*score + 1).min(MAX_SCORE));
    }

    /// Whether none of `flips` is an anchor. Those that are lose a point; if none is, all do.
    pub fn admits(&mut self, flips: &[usize], anchor_threshold: u8) -> bool {
        let anchors: Vec<usize> = flips
            .iter()
            .copied()
            .filter(|&i| self.scores[i] > anchor_threshold)
            .collect();
        for &i in if anchors.is_empty() { flips } else { &anchors } {
            self.scores[i] = self.scores[i].saturating_sub(1);
        }
        anchors.is_empty()
    }

    pub fn drsd(&mut self, code: &Metered, pattern: Pattern, anchor_threshold: u8) {
        if self.is_clean(code) {
            self.reward();
        } else if let Some(result) = self.eaed(code, pattern)
            && self.respects_known(&result)
            && self.admits(&self.flips(&result), anchor_threshold)
        {
            self.accept(Some(result));
        }
    }
}
