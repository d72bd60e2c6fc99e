//! The rule of `drsd-list` for one line.

use super::component::is_codeword;
use super::line::LineState;
use super::meter::Metered;
use crate::Config;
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

impl Context<'_> {
    fn is_endgame(&self) -> bool {
        let open = self.open.iter().filter(|&&open| open).count();
        is_endgame(open, self.open.len())
    }
}

struct Candidate {
    cost: i32,
    word: Vec<u8>,
    /// The corrections that are not erased.
    flips: Vec<usize>,
}

/// The rule `anchors`. `line.erasures` marks the weak bits, and never changes.
pub(super) fn decode(
    code: &Metered,
    config: &Config,
    line: &mut LineState,
    context: &Context,
    anchor_threshold: Option<u8>,
) {
    if is_codeword(code, &line.bits) {
        if anchor_threshold.is_some() {
            line.reward();
        }
    } else if let Some(best) = cheapest(code, config, line, context, None)
        && anchor_threshold.is_none_or(|threshold| line.admits(&best.flips, threshold))
    {
        line.bits = best.word;
    }
}

/// The rule `costs`. `received` holds the line's hard decisions.
pub(super) fn decode_by_cost(
    code: &Metered,
    config: &Config,
    line: &mut LineState,
    context: &Context,
    received: &[u8],
    limit: Option<i32>,
) {
    if !is_codeword(code, &line.bits)
        && let Some(best) = cheapest(code, config, line, context, Some(received))
        && (context.is_endgame() || limit.is_none_or(|limit| best.cost <= limit))
    {
        line.bits = best.word;
    }
}

/// With `received`, a correction that goes back to it lowers the cost.
fn cheapest(
    code: &Metered,
    config: &Config,
    line: &LineState,
    context: &Context,
    received: Option<&[u8]>,
) -> Option<Candidate> {
    let Context {
        magnitudes,
        open,
        levels,
    } = *context;
    let endgame = context.is_endgame();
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
            cost += i32::from(magnitudes[i]);
        }
        let weight = word.iter().filter(|&&bit| bit == 1).count();
        if code.has_even_weight() && !tested.is_empty() && weight % 2 != code.t() % 2 {
            return None;
        }
        let result = code.decode(&word)?;
        let mut flips: Vec<usize> = (0..code.n()).filter(|&i| result[i] != word[i]).collect();
        for &i in &flips {
            let goes_back = received.is_some_and(|received| line.bits[i] != received[i]);
            cost += i32::from(magnitudes[i]) * if goes_back { -1 } else { 1 };
            cost += i32::from(if open[i] { 0 } else { codeword_penalty(levels) });
        }
        flips.retain(|&i| !is_erased(i));
        Some(Candidate {
            cost,
            word: result,
            flips,
        })
    };
    (0..1 << tested.len())
        .filter_map(candidate)
        .min_by_key(|candidate| candidate.cost)
        .filter(|best| line.respects_known(&best.word))
}
