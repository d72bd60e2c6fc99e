//! The component code by the textbook: Berlekamp–Massey and a search over all positions.

use crate::Family;
use crate::component::{Component, side_check};

fn has_odd_weight(word: &[u8]) -> bool {
    word.iter().fold(0, |parity, bit| parity ^ bit) == 1
}

/// Whether `word` fails a check beyond those of the BCH code.
fn fails_parity(code: &Component, word: &[u8]) -> bool {
    let ones = (0..word.len()).filter(|&position| word[position] == 1);
    let locators = ones.filter_map(|position| Some(code.field().alpha(code.degree(position)?)));
    code.has_even_weight() && has_odd_weight(word)
        || code.has_side_check() && locators.filter(|&locator| side_check(locator)).count() % 2 == 1
}

/// S₁ to S₂ₜ: the word's polynomial at α¹ to α²ᵗ.
fn syndromes(code: &Component, word: &[u8]) -> Vec<usize> {
    let ones = (0..word.len()).filter(|&position| word[position] == 1);
    let degrees: Vec<usize> = ones.filter_map(|position| code.degree(position)).collect();
    let at = |power| {
        degrees
            .iter()
            .fold(0, |sum, degree| sum ^ code.field().alpha(power * degree))
    };
    (1..=2 * code.t()).map(at).collect()
}

pub(crate) fn is_codeword(code: &Component, word: &[u8]) -> bool {
    !fails_parity(code, word) && syndromes(code, word).iter().all(|&syndrome| syndrome == 0)
}

/// The error locator polynomial, lowest degree first, and the number of errors that it implies.
fn berlekamp_massey(code: &Component, syndromes: &[usize]) -> (Vec<usize>, usize) {
    let field = code.field();
    let mut locator = vec![0; syndromes.len() + 1];
    locator[0] = 1;
    let (mut correction, mut errors) = (locator.clone(), 0);
    for step in 0..syndromes.len() {
        correction.insert(0, 0);
        let discrepancy =
            (0..=errors).fold(0, |sum, i| sum ^ field.mul(locator[i], syndromes[step - i]));
        let before = locator.clone();
        for (coefficient, &term) in locator.iter_mut().zip(&correction) {
            *coefficient ^= field.mul(discrepancy, term);
        }
        if discrepancy != 0 && 2 * errors <= step {
            errors = step + 1 - errors;
            correction = before
                .iter()
                .map(|&term| field.div(term, discrepancy))
                .collect();
        }
    }
    (locator, errors)
}

/// The codeword within distance t of `word`, if there is one.
pub(crate) fn bdd(code: &Component, word: &[u8]) -> Option<Vec<u8>> {
    let field = code.field();
    let (locator, errors) = berlekamp_massey(code, &syndromes(code, word));
    if errors > code.t() {
        return None;
    }
    let is_root = |degree| {
        let x = field.alpha(degree);
        locator[..=errors]
            .iter()
            .fold(0, |sum, &coefficient| field.mul(sum, x) ^ coefficient)
            == 0
    };
    let wrong: Vec<usize> = (0..word.len())
        .filter(|&position| code.degree(position).is_some_and(is_root))
        .collect();
    if wrong.len() != errors {
        return None;
    }
    let mut result = word.to_vec();
    wrong.iter().for_each(|&position| result[position] ^= 1);
    if code.family() == Family::Extended && has_odd_weight(&result) && errors < code.t() {
        result[word.len() - 1] ^= 1;
    }
    (!fails_parity(code, &result)).then_some(result)
}
