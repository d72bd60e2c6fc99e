//! Where the complement of a codeword is a codeword, a change of sign shows only in the few lines
//! that reach across it. They are no codewords as they stand, and become so if all samples from
//! one place on are taken with the other sign.

use std::ops::Range;

use super::aligned::AlignedLines;
use super::beliefs::beliefs;
use super::lines::LANES;
use crate::AnyCode;

/// Taken from each line's evidence, so that blank lines speak against a bridge.
const TOLL: f32 = 0.1;
/// No run of true lines adds up to less, but for a chance of about e⁻¹².
const BROKEN: f32 = -12.0;
/// How many of a broken run's lines are tried at every place, and how many runs.
const TRIED_LINES: usize = 192;
const ROUNDS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::receiver) enum Bridge {
    /// The lines hold as they are.
    Intact,
    /// They hold if the other reading takes over at this sample.
    Cut(usize),
    /// They hold in neither way.
    Broken,
}

/// Two readings of the same samples, which start with a frame or step.
pub(in crate::receiver) fn bridge(code: &AnyCode, before: &[f32], after: &[f32]) -> Bridge {
    let len = before.len().min(after.len());
    let readings = [before, after].map(|samples| beliefs(&samples[..len], code.rate(), 0));
    let belief = |cut: usize, index: usize| readings[usize::from(index >= cut)][index];
    let mut lines = AlignedLines::new(code, len, false);
    // By how much the evidence changes when the cut moves to each sample from the one before.
    let (mut slopes, mut cut) = (vec![0.0f32; len + 1], len);
    for round in 0..=ROUNDS {
        let evidence =
            (0..lines.count()).map(|line| lines.evidence(line, |_, i| belief(cut, i))[0]);
        let Some(broken) = broken_run(evidence) else {
            return if cut == len {
                Bridge::Intact
            } else {
                Bridge::Cut(cut)
            };
        };
        if round == ROUNDS {
            break;
        }
        for line in broken.clone().step_by(broken.len().div_ceil(TRIED_LINES)) {
            let mut cuts: Vec<usize> = lines.samples(line).map(|index| index + 1).collect();
            cuts.push(0);
            cuts.sort_unstable();
            let mut last = 0.0;
            for cuts in cuts.chunks(LANES) {
                let of_lane = |lane: usize, index| belief(cuts[lane.min(cuts.len() - 1)], index);
                for (&cut, evidence) in cuts.iter().zip(lines.evidence(line, of_lane)) {
                    slopes[cut] += evidence - std::mem::replace(&mut last, evidence);
                }
            }
        }
        let (mut total, mut best) = (0.0, f32::MIN);
        for (place, slope) in slopes.iter().enumerate() {
            total += slope;
            if total > best {
                (best, cut) = (total, place);
            }
        }
        if best < total - BROKEN + (len as f32).ln() {
            break;
        }
    }
    Bridge::Broken
}

/// The run of lines with the least evidence, if that is too little.
fn broken_run(evidence: impl Iterator<Item = f32>) -> Option<Range<usize>> {
    let (mut start, mut sum, mut least, mut run) = (0, 0.0, BROKEN, None);
    for (line, evidence) in evidence.enumerate() {
        sum += evidence - TOLL;
        if sum >= 0.0 {
            (start, sum) = (line + 1, 0.0);
        } else if sum < least {
            (least, run) = (sum, Some(start..line + 1));
        }
    }
    run
}
