//! Picks each line's best candidate. It knows lines and positions, not the frame's shape.

use super::sweep::fit;
use crate::code::bdd::{POSITIONS, View};

/// A tag is a line in this many bits, under the number of a fill.
pub(super) const LINE_BITS: u32 = 10;

const FILL_SHIFT: u32 = 44;
const TOP_SHIFT: u32 = 50;

/// The result that a line would take: from the top, its line, its fill and the positions that
/// BDD flips. While candidates compete, their cost stands in place of the line.
#[derive(Clone, Copy)]
pub(super) struct Winner<const T: usize, const NARROW: bool>(u64);

impl<const T: usize, const NARROW: bool> Winner<T, NARROW> {
    const POSITION_BITS: usize = if NARROW { 8 } else { 11 };

    #[inline(always)]
    pub fn line(self) -> usize {
        fit::<NARROW>((self.0 >> TOP_SHIFT) as usize % (1 << LINE_BITS))
    }

    #[inline(always)]
    pub fn fill(self) -> u8 {
        (self.0 >> FILL_SHIFT) as u8 % (1 << (TOP_SHIFT - FILL_SHIFT))
    }

    #[inline(always)]
    pub fn positions(self) -> [usize; T] {
        let mut positions = [0; T];
        for (slot, position) in positions.iter_mut().enumerate() {
            *position =
                (self.0 >> (Self::POSITION_BITS * slot)) as usize % (1 << Self::POSITION_BITS);
        }
        positions
    }
}

pub(super) struct Choice {
    /// By line: the best candidate so far, or all ones.
    best: [u64; POSITIONS],
    winners: [u64; POSITIONS],
}

/// The winners of a half-iteration, one at most for each line.
pub(super) struct Winners<'a, const T: usize, const NARROW: bool>(&'a mut [u64]);

impl Choice {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            best: [u64::MAX; POSITIONS],
            winners: [0; POSITIONS],
        })
    }

    /// For each line the candidate of the least `cost(line, fill, positions)`, which is below
    /// 2¹⁴. The lower fill wins a tie.
    #[inline(always)]
    pub fn cheapest<const T: usize, const NARROW: bool>(
        &mut self,
        candidates: View<T>,
        cost: impl Fn(usize, usize, [usize; T]) -> u64,
    ) -> Winners<'_, T, NARROW> {
        let Self { best, winners } = self;
        let mut count = 0;
        for (index, &tag) in candidates.tags.iter().enumerate() {
            let fill = usize::from(tag) >> LINE_BITS;
            let line = fit::<NARROW>(usize::from(tag) % (1 << LINE_BITS));
            let (mut key, mut positions) =
                ((fill as u64) << FILL_SHIFT, candidates.positions(index));
            for (slot, position) in positions.iter_mut().enumerate() {
                *position = fit::<NARROW>(*position);
                key |= (*position as u64) << (Winner::<T, NARROW>::POSITION_BITS * slot);
            }
            let rival = best[line];
            best[line] = rival.min(key | cost(line, fill, positions) << TOP_SHIFT);
            winners[fit::<NARROW>(count)] = line as u64;
            count += usize::from(rival == u64::MAX);
        }
        for winner in &mut winners[..count] {
            let key = std::mem::replace(&mut best[fit::<NARROW>(*winner as usize)], u64::MAX);
            *winner = (*winner << TOP_SHIFT) | (key % (1 << TOP_SHIFT));
        }
        Winners(&mut winners[..count])
    }
}

impl<const T: usize, const NARROW: bool> Winners<'_, T, NARROW> {
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = Winner<T, NARROW>> {
        self.0.iter().map(|&winner| Winner(winner))
    }

    /// Keeps those that `admit` lets through, without a branch.
    #[inline(always)]
    pub fn retain(&mut self, mut admit: impl FnMut(Winner<T, NARROW>) -> bool) {
        let (winners, mut kept) = (std::mem::take(&mut self.0), 0);
        for index in 0..winners.len() {
            let winner = winners[index];
            winners[kept] = winner;
            kept += usize::from(admit(Winner(winner)));
        }
        self.0 = &mut winners[..kept];
    }
}
