//! A sequential test of many hypotheses: all gather evidence, line by line, and the losers drop out.

use super::lines::LANES;
use crate::rules::subsample::gcd;

const LINES_PER_ROUND: usize = 4;
const MAX_LINES: usize = 4096;
/// The truth falls this low with a probability of about e⁻⁹.
const HOPELESS: f32 = -9.0;
/// Over the logarithm of the number of hypotheses: worth decoding, and beyond doubt.
const PLAUSIBLE: f32 = 3.0;
const CERTAIN: f32 = 15.0;
/// A hypothesis this far ahead has beaten the other.
const LEAD: f32 = 15.0;
/// Hypotheses that are still level here are equivalent, as two signs can be.
const TIE: f32 = 200.0;
const MAX_LEADERS: usize = 6;

#[derive(Clone, Copy)]
pub(super) struct Leader {
    pub group: usize,
    pub lane: usize,
    /// Whether chance cannot explain its evidence.
    pub certain: bool,
}

/// The best hypotheses, best first. They come in `groups` that `evidence(group, line)` judges
/// together, with −∞ in unused lanes. Each call takes one from `budget`.
pub(super) fn race(
    groups: usize,
    lines: usize,
    budget: &mut usize,
    mut evidence: impl FnMut(usize, usize) -> [f32; LANES],
) -> Vec<Leader> {
    let chance = ((groups * LANES) as f32).ln();
    let mut running: Vec<_> = (0..groups).map(|group| (group, [0.0; LANES])).collect();
    let order: Vec<usize> = spread(lines).take(MAX_LINES).collect();
    for round in order.chunks(LINES_PER_ROUND) {
        let Some(left) = budget.checked_sub(running.len() * round.len()) else {
            *budget = 0;
            break;
        };
        *budget = left;
        for &line in round {
            for (group, totals) in &mut running {
                for (total, more) in totals.iter_mut().zip(evidence(*group, line)) {
                    *total += more;
                }
            }
        }
        let (mut best, mut second) = (f32::MIN, f32::MIN);
        for &total in running.iter().flat_map(|(_, totals)| totals) {
            (best, second) = (best.max(total), second.max(best.min(total)));
        }
        let floor = HOPELESS.max(best - 2.0 * LEAD);
        running.retain(|(_, totals)| totals.iter().any(|&total| total > floor));
        if running.is_empty() || best > TIE || best > (chance + CERTAIN).max(second + LEAD) {
            break;
        }
    }

    let mut leaders = Vec::new();
    for (group, totals) in running {
        let plausible = (0..LANES).filter(|&lane| totals[lane] > chance + PLAUSIBLE);
        leaders.extend(plausible.map(|lane| (totals[lane], group, lane)));
    }
    leaders.sort_by(|a, b| b.0.total_cmp(&a.0));
    let best = leaders.first().map_or(0.0, |leader| leader.0);
    let close = leaders.into_iter().filter(|leader| leader.0 > best - LEAD);
    let leader = |(total, group, lane)| Leader {
        group,
        lane,
        certain: total > chance + CERTAIN,
    };
    close.take(MAX_LEADERS).map(leader).collect()
}

/// Every line once, in an order whose every beginning covers the capture, so that a bad stretch
/// cannot make the truth drop out.
fn spread(lines: usize) -> impl Iterator<Item = usize> {
    let golden = (lines as f64 * 0.618) as usize;
    let stride = (golden..).find(|&stride| gcd(stride, lines) == 1);
    (0..lines).map(move |index| index * stride.unwrap_or(1) % lines)
}
