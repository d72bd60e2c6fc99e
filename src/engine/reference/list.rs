//! The rule of `drsd-list` for one line.

use super::component::{bdd, is_codeword};
use super::line::Line;
use crate::Config;
use crate::component::Component;
use crate::rules::list::{WEAK_PER_LINE, codeword_penalty, is_endgame};
use crate::rules::ranking::Levels;

/// What a line knows of its bits, besides their values.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub magnitudes: &'a [u8],
    /// Whether each crossing line was no codeword when the half-iteration or stage began.
    pub open: &'a [bool],
    pub levels: &'a Levels,
}

/// `line.erasures` marks the weak bits, and never changes.
pub(super) fn decode(
    code: &Component,
    config: &Config,
    line: &mut Line,
    context: &Context,
    anchor_threshold: Option<u8>,
) {
    let Context {
        magnitudes,
        open,
        levels,
    } = *context;
    if is_codeword(code, &line.bits) {
        if anchor_threshold.is_some() {
            line.reward();
        }
        return;
    }
    let endgame = is_endgame(open.iter().filter(|&&open| open).count(), code.n());
    let is_erased = |i: usize| open[i] && (endgame || line.erasures[i] == 1);

    let mut weakest: Vec<usize> = (0..code.n()).collect();
    weakest.sort_by_key(|&i| (magnitudes[i], i));
    if !endgame {
        weakest.truncate(WEAK_PER_LINE);
    }
    let tested: Vec<usize> = weakest
        .into_iter()
        .filter(|&i| is_erased(i))
        .take(config.effort.map_or(0, usize::from))
        .collect();

    let candidate = |fill: usize| {
        let (mut word, mut cost) = (line.bits.clone(), 0);
        for (_, &i) in tested
            .iter()
            .enumerate()
            .filter(|(slot, _)| fill >> slot & 1 == 1)
        {
            word[i] ^= 1;
            cost += u32::from(magnitudes[i]);
        }
        let weight = word.iter().filter(|&&bit| bit == 1).count();
        if code.has_even_weight() && !tested.is_empty() && weight % 2 != code.t() % 2 {
            return None;
        }
        let result = bdd(code, &word)?;
        let corrected: Vec<usize> = (0..code.n()).filter(|&i| result[i] != word[i]).collect();
        for &i in &corrected {
            cost += u32::from(magnitudes[i])
                + u32::from(if open[i] { 0 } else { codeword_penalty(levels) });
        }
        Some((cost, result, corrected))
    };
    let Some((_, result, mut flips)) = (0..1 << tested.len())
        .filter_map(candidate)
        .min_by_key(|found| found.0)
    else {
        return;
    };
    flips.retain(|&i| !is_erased(i));
    if line.respects_known(&result)
        && anchor_threshold.is_none_or(|threshold| line.admits(&flips, threshold))
    {
        line.bits = result;
    }
}
