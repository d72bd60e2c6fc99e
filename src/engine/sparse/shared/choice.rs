//! Picks each line's best candidate. It knows lines and positions, not the frame's shape.

use super::sweep::{LINE_BITS, fit};
use crate::component::bdd::{Corrections, POSITIONS};
use crate::simd::{Simd, kernel};

#[inline(always)]
pub(crate) fn line_of<const NARROW: bool>(tag: u16) -> usize {
    fit::<NARROW>(usize::from(tag) % (1 << LINE_BITS))
}

#[inline(always)]
pub(crate) fn fill_of(tag: u16) -> u8 {
    (tag >> LINE_BITS) as u8
}

/// Chooses between two candidates per line.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(crate) struct NearestChoice {
    /// By line: 1 more than the index of its first candidate, or 0.
    firsts: [u16; POSITIONS],
    /// The indices, plus 1, of both candidates of each line that has two.
    pairs: [[u16; 2]; POSITIONS],
}

impl NearestChoice {
    /// Where a line has two candidates, keeps the one with the fewer flips. The first fill wins
    /// a tie; as fills are random, so is that.
    pub fn keep_nearest<S: Simd, const NARROW: bool, const T: usize>(
        &mut self,
        simd: S,
        candidates: &mut Corrections,
        is_flip: impl Fn(usize, usize) -> bool + Copy,
    ) {
        kernel!(simd, {
            let (Self { firsts, pairs }, is_flip) = (self, is_flip);
            let mut count = 0;
            for (index, &tag) in candidates.view::<T>().tags.iter().enumerate() {
                let first =
                    std::mem::replace(&mut firsts[line_of::<NARROW>(tag)], index as u16 + 1);
                pairs[fit::<NARROW>(count)] = [first, index as u16 + 1];
                count += usize::from(first != 0);
            }
            firsts[..if NARROW { 256 } else { POSITIONS }].fill(0);
            let mut candidates = candidates.edit::<T>();
            // Backwards, so that a removal moves no candidate that is still to be compared.
            for pair in pairs[..count].iter().rev() {
                let (first, second) = (usize::from(pair[0]) - 1, usize::from(pair[1]) - 1);
                let both = [candidates.get(first), candidates.get(second)];
                let mut keys = [0; 2];
                for (key, (tag, positions)) in keys.iter_mut().zip(both) {
                    *key = u32::from(tag);
                    for position in positions {
                        *key +=
                            u32::from(is_flip(line_of::<NARROW>(both[0].0), position.into())) << 16;
                    }
                }
                candidates.swap_remove(if keys[0] < keys[1] { second } else { first }, second);
            }
        });
    }
}

/// Chooses among any number of candidates per line.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(crate) struct CheapestChoice {
    /// By line: the complement of its least cost, tag and index so far, or 0.
    best: [u64; POSITIONS],
    lines: [u16; POSITIONS],
}

impl CheapestChoice {
    /// Copies each line's cheapest candidate to `winners`. The lower fill wins a tie.
    pub fn cheapest<S: Simd, const NARROW: bool, const T: usize>(
        &mut self,
        simd: S,
        candidates: &mut Corrections,
        costs: &[u16],
        winners: &mut Corrections,
    ) {
        kernel!(simd, {
            let (Self { best, lines }, mut count) = (self, 0);
            for (index, (&tag, &cost)) in candidates.view::<T>().tags.iter().zip(costs).enumerate()
            {
                let line = line_of::<NARROW>(tag);
                let rival = best[line];
                best[line] =
                    rival.max(!(u64::from(cost) << 32 | u64::from(tag) << 16 | index as u64));
                lines[fit::<NARROW>(count)] = line as u16;
                count += usize::from(rival == 0);
            }
            winners.set_len(count);
            let (candidates, mut winners) = (candidates.edit::<T>(), winners.edit::<T>());
            for (index, &line) in lines[..count].iter().enumerate() {
                let key = !std::mem::take(&mut best[fit::<NARROW>(line.into())]);
                winners.set(index, candidates.get(usize::from(key as u16)));
            }
        });
    }
}

/// By winner: 0 if it stands, or 1 if a check has thrown it out.
pub(crate) type Rejected = [i16; POSITIONS];

/// Calls `visit` with the index of each of `count` winners that stands.
#[inline(always)]
pub(crate) fn for_each_accepted<S: Simd>(
    simd: S,
    rejected: &Rejected,
    count: usize,
    mut visit: impl FnMut(usize),
) {
    for (group, flags) in rejected.as_chunks::<64>().0[..count.div_ceil(64)]
        .iter()
        .enumerate()
    {
        let mut accepted =
            simd.below(flags, 1) & u64::MAX >> (64 * (group + 1)).saturating_sub(count);
        while accepted != 0 {
            visit(64 * group + accepted.trailing_zeros() as usize);
            accepted &= accepted - 1;
        }
    }
}
