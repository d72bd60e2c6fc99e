//! The state of every line in the window.

use super::geometry::{Geometry, Number};
use super::slab::COUNT_SHIFT;
use super::spots::{Collector, Spots};
use crate::bits::{Aligned, Wrapping};
use crate::component::bdd::POSITIONS;
use crate::simd::Prefetcher;

/// A line's flag if it is not clean. The sign says that it is due to be decoded.
pub(super) const OPEN: i8 = -1;
/// For a line that is not clean, but cannot be decoded until it changes.
pub(super) const STUCK: i8 = 1;

/// What the stages change. Arrays go by index, or by spot.
pub(super) struct Lines {
    pub syndromes: Vec<u64>,
    /// [`OPEN`], [`STUCK`], or 0 for a clean line.
    pub flags: Aligned<i8>,
    /// Whether each bit differs from the channel's decision: by spot if a rule reads it
    /// (`in_rows`), and else only [in the backs](Number::InBacks).
    pub changed: Aligned<u64>,
    pub in_rows: bool,
    /// As in a [`Slab`](super::slab::Slab).
    pub erased: Aligned<u64>,
    pub complements: Vec<u64>,
    /// The syndrome of one error at each position.
    pub columns: Box<[u64; POSITIONS]>,
    /// What the stages prefetch as they go.
    pub ahead: Prefetcher,
    /// Scratch.
    pub crossings: [Spots; 2],
}

/// The flag of a line that has just changed. With `distance` erasures or more it has no result.
#[inline(always)]
pub(super) fn flag_of(syndrome: u64, distance: Option<u64>) -> i8 {
    let Some(distance) = distance else {
        return OPEN * i8::from(syndrome != 0);
    };
    let flag = (syndrome.wrapping_sub(distance << COUNT_SHIFT) as i64 >> 63) as i8 | STUCK;
    std::hint::select_unpredictable(syndrome == 0, 0, flag)
}

impl Lines {
    /// The flags, 32 lines at a time.
    #[inline(always)]
    pub fn flag_groups(&mut self) -> &mut [[i8; 32]] {
        self.flags.as_chunks_mut().0
    }

    /// The part of the lines that every change touches.
    #[inline(always)]
    pub fn sums(&mut self, shape: &Geometry) -> Sums<'_> {
        Sums::new(shape, &mut self.syndromes, &mut self.flags)
    }

    /// Flips the bit at each spot, and passes that on to its crossing line but not to its own.
    /// `IN_ROWS` is as the lines' own.
    #[inline(always)]
    pub fn apply<const IN_ROWS: bool>(
        &mut self,
        shape: &Geometry,
        spots: &Collector,
        distance: Option<u64>,
    ) {
        let (mut sums, columns) = (
            Sums::new(shape, &mut self.syndromes, &mut self.flags),
            &*self.columns,
        );
        let mut changed = Wrapping::of_mut(
            &mut self.changed,
            shape.word_room() / if IN_ROWS { 1 } else { 2 },
        );
        let [crossings, in_backs] = shape.cross(
            spots,
            (!IN_ROWS).then_some(Number::InBacks),
            &mut self.crossings,
        );
        let bits = if IN_ROWS {
            spots.as_slice()
        } else {
            in_backs.as_slice()
        };
        let mut steps = self.ahead.take(bits.len());
        for (&bit, &crossing) in bits.iter().zip(crossings.as_slice()) {
            let (index, position) = shape.split(crossing);
            sums.set(index, sums.syndromes[index] ^ columns[position], distance);
            steps.step();
            changed.toggle(bit);
            if IN_ROWS {
                changed.toggle(crossing);
            }
        }
    }

    /// Takes the erasure at each spot off its crossing line.
    #[inline(always)]
    pub fn resolve(&mut self, shape: &Geometry, spots: &Collector, distance: u64) {
        let (mut sums, columns) = (
            Sums::new(shape, &mut self.syndromes, &mut self.flags),
            &*self.columns,
        );
        let mut erased = Wrapping::of_mut(&mut self.erased, shape.word_room());
        let mut complements = Wrapping::of_mut(&mut self.complements, shape.room);
        let mut steps = self.ahead.take(spots.as_slice().len());
        for &crossing in shape.cross(spots, None, &mut self.crossings)[0].as_slice() {
            steps.step();
            let (index, position) = shape.split(crossing);
            sums.set(
                index,
                sums.syndromes[index].wrapping_sub(1 << COUNT_SHIFT),
                Some(distance),
            );
            complements[index] ^= columns[position];
            erased.toggle(crossing);
        }
    }
}

/// Syndromes and flags.
pub(super) struct Sums<'a> {
    pub syndromes: Wrapping<&'a mut [u64]>,
    pub flags: Wrapping<&'a mut [i8]>,
}

impl<'a> Sums<'a> {
    #[inline(always)]
    fn new(shape: &Geometry, syndromes: &'a mut [u64], flags: &'a mut [i8]) -> Self {
        Self {
            syndromes: Wrapping::of_mut(syndromes, shape.room),
            flags: Wrapping::of_mut(flags, shape.room),
        }
    }

    #[inline(always)]
    fn set(&mut self, index: u32, syndrome: u64, distance: Option<u64>) {
        (self.syndromes[index], self.flags[index]) = (syndrome, flag_of(syndrome, distance));
    }
}
