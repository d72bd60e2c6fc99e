//! A line's best result.

use super::geometry::Geometry;

#[derive(Clone, Copy)]
pub(super) struct Winner<const T: usize> {
    pub index: u32,
    /// Its corrections; n for none.
    pub positions: [u16; T],
    /// The tested bits that it flips, or 1 for the complement of the pattern.
    pub fill: u8,
}

impl<const T: usize> Winner<T> {
    pub const NONE: Self = Self {
        index: 0,
        positions: [0; T],
        fill: 0,
    };

    #[inline(always)]
    pub fn sets_known(&self, shape: &Geometry) -> bool {
        let is_known = |&position: &u16| shape.is_known(self.index as usize, position.into());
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
