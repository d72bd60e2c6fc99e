//! The state of every line in the window.

use super::geometry::{Geometry, Number, sized_kernel};
use super::spots::{Collector, Spots};
use super::step_buffer::COUNT_SHIFT;
use crate::bits::{Aligned, Wrapping};
use crate::component::bdd::POSITIONS;
use crate::simd::{Prefetcher, Simd};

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
    /// As in a [`StepBuffer`](super::step_buffer::StepBuffer).
    pub erased: Aligned<u64>,
    pub complements: Vec<u64>,
    /// The syndrome of one error at each position.
    pub columns: Box<[u64; POSITIONS]>,
    /// The code's.
    pub distance: u64,
    /// What the stages prefetch as they go.
    pub ahead: Prefetcher,
    /// Scratch.
    pub crossings: [Spots; 2],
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

    /// The part of the lines that every change touches.
    #[inline(always)]
    pub fn sums(&mut self, shape: &Geometry) -> Sums<'_> {
        Sums::new(shape, &mut self.syndromes, &mut self.flags)
    }

    /// Flips the bit at each spot, and passes that on to its crossing line but not to its own.
    /// `IN_ROWS` is as the lines' own, and with `ERASES` they have erasures.
    pub fn apply<S: Simd, const T: usize, const IN_ROWS: bool, const ERASES: bool>(
        &mut self,
        simd: S,
        shape: &Geometry,
        spots: &Collector,
    ) {
        sized_kernel!(simd, shape, {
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
            // Erasures leave this loop no registers for prefetching.
            let (distance, mut steps) = (
                ERASES.then_some(self.distance),
                (!ERASES).then(|| self.ahead.take(bits.len())),
            );
            for (&bit, &crossing) in bits.iter().zip(crossings.as_slice()) {
                let (index, position) = shape.split(crossing);
                sums.set(index, sums.syndromes[index] ^ columns[position], distance);
                changed.toggle(bit);
                if IN_ROWS {
                    changed.toggle(crossing);
                }
                if let Some(steps) = &mut steps {
                    steps.step();
                }
            }
        });
    }

    /// Takes the erasure at each spot off its crossing line.
    pub fn resolve<S: Simd, const T: usize>(
        &mut self,
        simd: S,
        shape: &Geometry,
        spots: &Collector,
    ) {
        sized_kernel!(simd, shape, {
            let (mut sums, columns) = (
                Sums::new(shape, &mut self.syndromes, &mut self.flags),
                &*self.columns,
            );
            let mut erased = Wrapping::of_mut(&mut self.erased, shape.word_room());
            let (mut complements, distance) = (
                Wrapping::of_mut(&mut self.complements, shape.room),
                self.distance,
            );
            for &crossing in shape.cross(spots, None, &mut self.crossings)[0].as_slice() {
                let (index, position) = shape.split(crossing);
                sums.set(
                    index,
                    sums.syndromes[index].wrapping_sub(1 << COUNT_SHIFT),
                    Some(distance),
                );
                complements[index] ^= columns[position];
                erased.toggle(crossing);
            }
        });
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
