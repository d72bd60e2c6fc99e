//! Picks each line's best candidate. It knows lines and positions, not the frame's shape.

use crate::code::bdd::{POSITIONS, View};

/// A tag is a line in this many bits, under the number of a fill.
pub(super) const LINE_BITS: u32 = 10;

/// The result that a line would take.
#[derive(Clone, Copy)]
pub(super) struct Winner<const T: usize> {
    line: u16,
    /// Which fill of the erasures it starts from.
    pub fill: u8,
    /// Bit `i` is set where `positions[i]` is a real position, and is not erased.
    flips: u8,
    positions: [u16; T],
}

impl<const T: usize> Winner<T> {
    #[inline(always)]
    pub fn line(&self) -> usize {
        usize::from(self.line) % (1 << LINE_BITS)
    }

    #[inline(always)]
    pub fn positions(&self) -> [usize; T] {
        std::array::from_fn(|slot| self.positions[slot].into())
    }

    #[inline(always)]
    pub fn flips(&self, slot: usize) -> bool {
        self.flips >> slot & 1 == 1
    }
}

pub(super) struct Choice<const T: usize> {
    /// For each line the least of cost, fill, candidate and flips, packed in that order.
    best: Box<[u64; POSITIONS]>,
    winners: Vec<Winner<T>>,
}

impl<const T: usize> Choice<T> {
    pub fn new(lines: usize) -> Self {
        let nobody = Winner {
            line: 0,
            fill: 0,
            flips: 0,
            positions: [0; T],
        };
        Self {
            best: Box::new([u64::MAX; POSITIONS]),
            winners: vec![nobody; lines + 1],
        }
    }

    /// For each line the candidate that flips the fewest unerased bits. The earlier fill wins a
    /// tie; as fills are random, so is that.
    #[inline(always)]
    pub fn nearest(
        &mut self,
        candidates: View<T>,
        is_erased: impl Fn(usize, usize) -> bool,
    ) -> &mut [Winner<T>] {
        let (best, winners) = (&mut *self.best, &mut self.winners[..]);
        let mut count = 0;
        for (index, &tag) in candidates.tags.iter().enumerate() {
            let line = usize::from(tag) % (1 << LINE_BITS);
            let mut key = u64::from(tag) << 32 | (index as u64) << 8;
            for (slot, position) in candidates.positions(index).into_iter().enumerate() {
                key += u64::from(!is_erased(line, position)) * (1 << 48 | 1 << slot);
            }
            winners[count].line = line as u16;
            count += usize::from(best[line] == u64::MAX);
            best[line] = best[line].min(key);
        }
        for winner in &mut winners[..count] {
            let key = std::mem::replace(&mut best[winner.line()], u64::MAX);
            winner.fill = ((key >> 32) as u16 >> LINE_BITS) as u8;
            winner.flips = key as u8;
            let positions = candidates.positions((key as u32 >> 8) as usize);
            winner.positions = std::array::from_fn(|slot| positions[slot] as u16);
        }
        &mut winners[..count]
    }
}

/// Keeps the winners that `admit` lets through, without a branch.
#[inline(always)]
pub(super) fn retain<const T: usize>(
    winners: &mut [Winner<T>],
    mut admit: impl FnMut(&Winner<T>) -> bool,
) -> &[Winner<T>] {
    let mut kept = 0;
    for index in 0..winners.len() {
        let winner = winners[index];
        winners[kept] = winner;
        kept += usize::from(admit(&winner));
    }
    &winners[..kept]
}
