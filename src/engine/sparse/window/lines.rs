//! The state of every line in the window.

use super::geometry::Geometry;
use super::slab::COUNT_SHIFT;
use super::spots::{Collector, Spot, Spots};
use crate::bits::{Aligned, toggle_at};
use crate::component::bdd::POSITIONS;
use crate::component::field::MAX_SIZE;

/// A line's flag if it is not clean. The sign says that it is due to be decoded.
pub(super) const OPEN: i8 = -1;
/// For a line that is not clean, but cannot be decoded until it changes.
pub(super) const STUCK: i8 = 1;

/// What the stages change. Arrays go by index, or by spot.
pub(super) struct Lines {
    pub syndromes: Vec<u64>,
    /// [`OPEN`], [`STUCK`], or 0 for a clean line.
    pub flags: Aligned<i8>,
    /// For each position: whether the bit differs from the channel's decision.
    pub changed: Aligned<u64>,
    /// As in a [`Slab`](super::slab::Slab).
    pub erased: Aligned<u64>,
    pub complements: Vec<u64>,
    /// The syndrome of one error at each position.
    pub columns: Box<[u64; POSITIONS]>,
    /// Scratch.
    pub crossings: Spots,
}

/// The flag of a line that has just changed. With `distance` erasures or more it has no result.
#[inline(always)]
pub(super) fn flag_of(syndrome: u64, distance: Option<u64>) -> i8 {
    let is_hopeless = distance.is_some_and(|distance| syndrome >= distance << COUNT_SHIFT);
    OPEN * i8::from(syndrome != 0) + (STUCK - OPEN) * i8::from(is_hopeless)
}

impl Lines {
    /// The flags, 32 lines at a time.
    #[inline(always)]
    pub fn flag_groups(&mut self) -> &mut [[i8; 32]] {
        self.flags.as_chunks_mut().0
    }

    /// Flips the bit at each spot, and passes that on to its crossing line but not to its own.
    #[inline(always)]
    pub fn apply(&mut self, shape: &Geometry, spots: &Collector, distance: Option<u64>) {
        let (mask, shift, columns) = (shape.mask, shape.row_shift, &*self.columns);
        let (syndromes, flags) = (&mut self.syndromes[..=mask], &mut self.flags[..=mask]);
        let (changed, positions) = (&mut self.changed[..], (shape.row_len() - 1) % MAX_SIZE);
        let crossings = shape.cross(spots, &mut self.crossings);
        for (&spot, &crossing) in spots.as_slice().iter().zip(crossings) {
            let (index, position) = (
                crossing as usize >> shift & mask,
                crossing as usize & positions,
            );
            let syndrome = syndromes[index] ^ columns[position];
            (syndromes[index], flags[index]) = (syndrome, flag_of(syndrome, distance));
            toggle_at(changed, spot as usize);
            toggle_at(changed, crossing as usize);
        }
    }

    /// Takes the erasure at each spot off its crossing line.
    #[inline(always)]
    pub fn resolve(&mut self, shape: &Geometry, spots: &Collector, distance: u64) {
        let (mask, shift, columns) = (shape.mask, shape.row_shift, &*self.columns);
        let (syndromes, flags) = (&mut self.syndromes[..=mask], &mut self.flags[..=mask]);
        let (erased, complements) = (&mut self.erased[..], &mut self.complements[..=mask]);
        let positions = (shape.row_len() - 1) % MAX_SIZE;
        for &crossing in shape.cross(spots, &mut self.crossings) {
            let (index, position) = (
                crossing as usize >> shift & mask,
                crossing as usize & positions,
            );
            let syndrome = syndromes[index].wrapping_sub(1 << COUNT_SHIFT);
            (syndromes[index], flags[index]) = (syndrome, flag_of(syndrome, Some(distance)));
            complements[index] ^= columns[position];
            toggle_at(erased, crossing as usize);
        }
    }

    #[inline(always)]
    pub fn closer(&mut self, shape: &Geometry) -> Closer<'_> {
        Closer {
            syndromes: &mut self.syndromes[..=shape.mask],
            flags: &mut self.flags[..=shape.mask],
            mask: shape.mask,
            shift: shape.row_shift,
            n: shape.n as u32,
        }
    }
}

/// The part of [`Lines`] that a result changes on its own line.
pub(super) struct Closer<'a> {
    syndromes: &'a mut [u64],
    flags: &'a mut [i8],
    mask: usize,
    shift: u32,
    n: u32,
}

impl Closer<'_> {
    /// Marks a line clean, lists the corrections that are yet to be [applied](Lines::apply), and
    /// returns its first spot. Position n stands for none.
    #[inline(always)]
    pub fn close<const T: usize>(
        &mut self,
        index: u32,
        corrections: [u16; T],
        flips: &mut Collector,
    ) -> Spot {
        let (first, index) = (index << self.shift, index as usize & self.mask);
        (self.syndromes[index], self.flags[index]) = (0, 0);
        for position in corrections.map(u32::from) {
            flips.push_if(first + position, position < self.n);
        }
        first
    }
}
