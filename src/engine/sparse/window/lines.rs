//! The state of every line in the window.

use super::geometry::{Geometry, Stage, Target};
use super::slab::COUNT_SHIFT;
use super::spots::Spot;
use crate::bits::toggle_at;
use crate::component::bdd::POSITIONS;
use crate::simd::Simd;

/// A line's flag if it is not clean. The sign says that it is due to be decoded.
pub(super) const OPEN: i8 = -1;
/// For a line that is not clean, but cannot be decoded until it changes.
pub(super) const STUCK: i8 = 1;

/// What the stages change. Arrays go by index.
pub(super) struct Lines {
    pub syndromes: Vec<u64>,
    /// [`OPEN`], [`STUCK`], or 0 for a clean line.
    pub flags: Vec<i8>,
    /// For each position: whether the bit differs from the channel's decision.
    pub changed: Vec<u64>,
    /// As in a [`Slab`].
    pub erased: Vec<u64>,
    pub complements: Vec<u64>,
    /// Scratch.
    pub targets: Vec<Target>,
}

impl Lines {
    #[inline(always)]
    pub fn any_due<S: Simd>(&self, simd: S, shape: &Geometry, step: u64) -> bool {
        let mut due = 0;
        for flags in self.flags[shape.base(step)..][..1 << shape.step_shift]
            .as_chunks::<32>()
            .0
        {
            due |= simd.negative(flags);
        }
        due != 0
    }

    /// Lists the stage's lines that are due, and counts them.
    #[inline(always)]
    pub fn list_due<S: Simd>(&self, simd: S, stage: &Stage, due: &mut [u16; POSITIONS]) -> usize {
        let flags = self.flags[stage.base..][..1 << stage.shape.step_shift]
            .as_chunks::<32>()
            .0;
        let mut count = 0;
        for (group, flags) in flags.iter().enumerate() {
            let mut lines = simd.negative(flags);
            while lines != 0 {
                due[count % 1024] = (32 * group) as u16 + lines.trailing_zeros() as u16;
                count += 1;
                lines &= lines - 1;
            }
        }
        count
    }

    /// Records that a line has been made a codeword, by flips that are yet to be [applied](Self::apply).
    #[inline(always)]
    pub fn close_if(&mut self, index: usize, closes: bool) {
        self.syndromes[index] &= u64::from(closes).wrapping_sub(1);
        self.flags[index] &= i8::from(closes) - 1;
    }

    /// Flips the bit at each spot, and passes that on to its crossing line but not to its own.
    #[inline(always)]
    pub fn apply(&mut self, stage: &Stage, spots: &[Spot]) {
        let (mask, columns) = (stage.shape.mask, &*stage.shape.columns);
        let (syndromes, flags, changed) = (
            &mut self.syndromes[..=mask],
            &mut self.flags[..=mask],
            &mut self.changed[..],
        );
        for target in stage.locate(spots, &mut self.targets) {
            let index = target.index as usize & mask;
            let syndrome = syndromes[index] ^ columns[target.position as usize % 1024];
            (syndromes[index], flags[index]) = (syndrome, -i8::from(syndrome != 0));
            for bit in target.bits {
                toggle_at(changed, bit as usize);
            }
        }
    }

    /// Takes the erasure at each spot off its crossing line.
    #[inline(always)]
    pub fn resolve(&mut self, stage: &Stage, spots: &[Spot]) {
        let (mask, columns) = (stage.shape.mask, &*stage.shape.columns);
        let (syndromes, flags, complements) = (
            &mut self.syndromes[..=mask],
            &mut self.flags[..=mask],
            &mut self.complements[..=mask],
        );
        let erased = &mut self.erased[..];
        for target in stage.locate(spots, &mut self.targets) {
            let index = target.index as usize & mask;
            let syndrome = syndromes[index].wrapping_sub(1 << COUNT_SHIFT);
            (syndromes[index], flags[index]) = (syndrome, -i8::from(syndrome != 0));
            complements[index] ^= columns[target.position as usize % 1024];
            toggle_at(erased, target.bits[1] as usize);
        }
    }
}
