//! The best results of the lines that are decided at once.

use super::geometry::Geometry;
use super::lines::Lines;
use super::spots::{Collector, Eight, LANES, MOST_LINES, Spot, each, eighths, first_lanes};
use crate::component::pair_table::PairTable;
use crate::simd::Simd;

/// An array with an entry for each line, and room for a vector to overrun.
pub(super) type ByLine = [u32; MOST_LINES + LANES];

/// One line's.
#[derive(Clone, Copy)]
pub(super) struct Winner<const T: usize> {
    pub index: u32,
    /// The tested bits that it flips, or 1 for the complement of the pattern.
    pub fill: u8,
    /// Its corrections; n for none.
    pub positions: [u32; T],
}

impl<const T: usize> Winner<T> {
    /// From the entry of a [`PairTable`], where `T` is 2.
    #[inline(always)]
    pub fn of_entry(shape: &Geometry, index: u32, fill: u8, entry: u16) -> Self {
        let positions = std::array::from_fn(|slot| position_in(shape, entry.into(), slot));
        Self {
            index,
            fill,
            positions,
        }
    }

    /// The spot of a correction, or the line's last for an empty slot.
    #[inline(always)]
    pub fn spot(self, shape: &Geometry, slot: usize) -> Spot {
        spot_at(shape, self.index, self.positions[slot])
    }
}

#[inline(always)]
fn position_in(shape: &Geometry, entry: u32, slot: usize) -> u32 {
    PairTable::wide_positions(entry, shape.n as u32)[slot % 2]
}

#[inline(always)]
fn spot_at(shape: &Geometry, index: u32, position: u32) -> Spot {
    index << shape.row_shift | position.min(shape.n as u32 - 1)
}

/// A tag has the fill from this bit up, and the index below.
const FILL_SHIFT: u32 = 24;

#[inline(always)]
fn index_in(tag: u32) -> u32 {
    tag % (1 << FILL_SHIFT)
}

/// An array for each part of a [`Winner`], so that most passes over them run in vectors.
#[derive(bytemuck::Zeroable)]
pub(super) struct Winners<const T: usize> {
    len: usize,
    tags: ByLine,
    positions: [ByLine; T],
}

impl<const T: usize> Winners<T> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len.min(MOST_LINES)
    }

    #[inline(always)]
    pub fn set_len(&mut self, len: usize) {
        self.len = len;
    }

    #[inline(always)]
    pub fn get(&self, rank: usize) -> Winner<T> {
        Winner {
            index: index_in(self.tags[rank]),
            fill: (self.tags[rank] >> FILL_SHIFT) as u8,
            positions: std::array::from_fn(|slot| self.positions[slot][rank]),
        }
    }

    #[inline(always)]
    pub fn set(&mut self, rank: usize, winner: Winner<T>) {
        self.tags[rank % MOST_LINES] = winner.index | u32::from(winner.fill) << FILL_SHIFT;
        for slot in 0..T {
            self.positions[slot][rank % MOST_LINES] = winner.positions[slot];
        }
    }

    /// Takes a winner from each line's two entries of a [`PairTable`], where `T` is 2. The first
    /// is in the low half, and counts unless it is a failure.
    #[inline(always)]
    pub fn set_entries(
        &mut self,
        shape: &Geometry,
        indices: &[Eight],
        entries: &ByLine,
        len: usize,
    ) {
        self.len = len;
        for (eighth, &indices) in eighths(self.len()).zip(indices) {
            let both: Eight = entries.as_chunks().0[eighth];
            let fills = each(|lane| u32::from(both[lane] as u16 == 0));
            let entries = each(|lane| (both[lane] >> (16 * fills[lane])) % (1 << 16));
            self.tags.as_chunks_mut().0[eighth] =
                each(|lane| indices[lane] | fills[lane] << FILL_SHIFT);
            for slot in 0..T {
                self.positions[slot].as_chunks_mut().0[eighth] =
                    each(|lane| position_in(shape, entries[lane], slot));
            }
        }
    }

    /// One slot's positions, for eight winners.
    #[inline(always)]
    pub fn positions(&self, slot: usize, eighth: usize) -> Eight {
        self.positions[slot].as_chunks().0[eighth]
    }

    /// Likewise [`Winner::spot`].
    #[inline(always)]
    pub fn spots(&self, shape: &Geometry, slot: usize, eighth: usize) -> Eight {
        let (tags, positions): (Eight, _) = (
            self.tags.as_chunks().0[eighth],
            self.positions(slot, eighth),
        );
        each(|lane| spot_at(shape, index_in(tags[lane]), positions[lane]))
    }

    /// Keeps those of each eight whose bits `stand` sets.
    #[inline(always)]
    pub fn retain<S: Simd>(&mut self, simd: S, mut stand: impl FnMut(&Self, usize) -> u8) {
        let (len, mut kept) = (self.len(), 0);
        for eighth in eighths(len) {
            let chosen = stand(self, eighth) & first_lanes(len, eighth);
            for list in self.positions.iter_mut().chain([&mut self.tags]) {
                let eight = simd.compress_words(list.as_chunks().0[eighth], chosen);
                list[kept % MOST_LINES..][..LANES].copy_from_slice(&eight);
            }
            kept += chosen.count_ones() as usize;
        }
        self.len = kept;
    }

    /// Drops those that would set a known zero.
    #[inline(always)]
    pub fn spare_known(&mut self, shape: &Geometry) {
        if shape.has_known() {
            self.drop_known(*shape);
        }
    }

    fn drop_known(&mut self, shape: Geometry) {
        let mut kept = 0;
        for rank in 0..self.len() {
            let winner = self.get(rank);
            self.set(kept, winner);
            let is_known =
                |&position: &u32| shape.is_known(winner.index as usize, position as usize);
            kept += usize::from(!winner.positions.iter().any(is_known));
        }
        self.len = kept;
    }

    /// Marks their lines clean.
    #[inline(always)]
    pub fn close(&self, shape: &Geometry, lines: &mut Lines) {
        let mut sums = lines.sums(shape);
        for &tag in &self.tags[..self.len()] {
            (sums.syndromes[index_in(tag)], sums.flags[index_in(tag)]) = (0, 0);
        }
    }

    /// Lists their corrections, which are yet to be [applied](Lines::apply).
    #[inline(always)]
    pub fn list_corrections<S: Simd>(&self, simd: S, shape: &Geometry, flips: &mut Collector) {
        let len = self.len();
        for eighth in eighths(len) {
            let (tags, live): (Eight, _) =
                (self.tags.as_chunks().0[eighth], first_lanes(len, eighth));
            for slot in 0..T {
                let positions = self.positions(slot, eighth);
                let used = simd.top_bits(each(|lane| positions[lane].wrapping_sub(shape.n as u32)));
                let spots = each(|lane| index_in(tags[lane]) << shape.row_shift | positions[lane]);
                flips.push_chosen(simd, spots, used & live);
            }
        }
    }
}
