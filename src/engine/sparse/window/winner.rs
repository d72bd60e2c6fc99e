//! A line's best result.

use super::geometry::Geometry;
use super::spots::Spot;
use crate::component::pair_table::PairTable;

#[derive(Clone, Copy)]
pub(super) struct Winner<const T: usize> {
    /// The fill in the top byte, above the line's index.
    tag: u32,
    /// Its corrections; n for none.
    pub positions: [u16; T],
}

impl<const T: usize> Winner<T> {
    pub const NONE: Self = Self::new(0, 0, [0; T]);

    #[inline(always)]
    pub const fn new(index: u32, fill: u8, positions: [u16; T]) -> Self {
        Self {
            tag: index | (fill as u32) << 24,
            positions,
        }
    }

    /// From the entry of a [`PairTable`], where `T` is 2.
    #[inline(always)]
    pub fn of_entry(shape: &Geometry, index: u32, fill: u8, entry: u16) -> Self {
        let pair = PairTable::positions(entry, shape.n as u16);
        Self::new(index, fill, std::array::from_fn(|slot| pair[slot % 2]))
    }

    #[inline(always)]
    pub fn index(self) -> u32 {
        self.tag % (1 << 24)
    }

    /// The tested bits that it flips, or 1 for the complement of the pattern.
    #[inline(always)]
    pub fn fill(self) -> u8 {
        (self.tag >> 24) as u8
    }

    /// The spot of its line's first position.
    #[inline(always)]
    pub fn first(self, shape: &Geometry) -> Spot {
        self.index() << shape.row_shift
    }

    /// The spots of its corrections, with the line's last in an empty slot.
    #[inline(always)]
    pub fn spots(self, shape: &Geometry) -> [Spot; T] {
        let (first, last) = (self.first(shape), shape.n as u32 - 1);
        self.positions.map(
            #[inline(always)]
            |position| first | u32::from(position).min(last),
        )
    }

    #[inline(always)]
    pub fn sets_known(&self, shape: &Geometry) -> bool {
        let is_known = |&position: &u16| shape.is_known(self.index() as usize, position.into());
        self.positions.iter().any(is_known)
    }
}

/// Moves the winners that set no known zero to the front, and counts them.
#[inline(always)]
pub(super) fn spare_known<const T: usize>(shape: &Geometry, winners: &mut [Winner<T>]) -> usize {
    if !shape.has_known() {
        return winners.len();
    }
    let mut kept = 0;
    for rank in 0..winners.len() {
        let winner = winners[rank];
        winners[kept] = winner;
        kept += usize::from(!winner.sets_known(shape));
    }
    kept
}
