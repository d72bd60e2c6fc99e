//! Finds the lines that a batch of passes has to decode.

use super::geometry::Geometry;
use super::lines::{Lines, STUCK};
use super::ring::Steps;
use super::spots::{Collector, MOST_LINES, Spots};
use crate::bits::Wrapping;
use crate::rules::window::Pass;
use crate::simd::Simd;

/// Splits off the first passes that can be decided at once: they are alike, and their lines fit a
/// list.
#[inline(always)]
pub(super) fn take_batch<'a>(shape: &Geometry, passes: &mut &'a [Pass]) -> Option<&'a [Pass]> {
    let len = (passes.first()?.alike as usize).min(MOST_LINES >> shape.step_shift);
    passes.split_off(..len.min(passes.len()))
}

/// Drops the first passes that have nothing to do.
#[inline(always)]
pub(super) fn skip_idle<S: Simd>(
    simd: S,
    (shape, steps, lines): (&Geometry, Steps, &mut Lines),
    passes: &mut &[Pass],
) {
    let (flags, per_step) = (
        Wrapping::of(lines.flag_groups(), (shape.mask + 1) / 32),
        shape.step_len() as u32 / 32,
    );
    while let [pass, rest @ ..] = passes {
        let first = ((steps.ticks as u32).wrapping_sub(pass.age as u32 + 1)).wrapping_mul(per_step);
        let mut due = simd.negative(&flags[first]);
        for group in 1..per_step {
            due |= simd.negative(&flags[first | group]);
        }
        if due != 0 || pass.anchor_threshold.is_some() {
            return;
        }
        *passes = rest;
    }
}

/// 32 neighbouring lines, of which some are due.
#[derive(Clone, Copy, Default)]
pub(super) struct Group {
    /// The first line's index.
    pub first: u32,
    lines: u32,
    /// Its pass, counted within the batch.
    pub rank: usize,
}

const GROUPS: usize = MOST_LINES / 32;

pub(super) struct Due {
    groups: [Group; GROUPS],
    indices: Spots,
}

impl Due {
    pub fn new() -> Self {
        Self {
            groups: Default::default(),
            indices: Spots::new(),
        }
    }

    /// The groups with due lines, and the indices of those lines. `visit` meets every group of the
    /// batch: its pass, its number and its flags. If it `sticks`, the lines are left [`STUCK`].
    #[inline(always)]
    pub fn find<S: Simd>(
        &mut self,
        simd: S,
        (shape, steps, lines): (&Geometry, Steps, &mut Lines),
        (batch, sticks): (&[Pass], bool),
        mut visit: impl FnMut(&Pass, u32, [i8; 32]),
    ) -> (&[Group], Collector<'_>) {
        let (flags, per_step, mut count) = (lines.flag_groups(), shape.step_len() as u32 / 32, 0);
        let (last, mut flags) = (
            shape.mask as u32 / 32,
            Wrapping::of_mut(flags, shape.room / 32),
        );
        for (rank, pass) in batch.iter().enumerate() {
            let Some(step) = steps.step_of(pass) else {
                continue;
            };
            let mut group = (step as u32).wrapping_mul(per_step) & last;
            loop {
                let found = flags[group];
                visit(pass, group, found);
                let lines = simd.negative(&found);
                self.groups[count % GROUPS] = Group {
                    first: 32 * group,
                    lines,
                    rank,
                };
                count += usize::from(lines != 0);
                if sticks {
                    let mut stuck = found;
                    for flag in &mut stuck {
                        *flag &= STUCK;
                    }
                    flags[group] = stuck;
                }
                group += 1;
                if group & (per_step - 1) == 0 {
                    break;
                }
            }
        }
        let (groups, mut indices) = (&self.groups[..count], self.indices.open());
        for group in groups {
            indices.push_ones(simd, group.first, group.lines.to_le_bytes());
        }
        (groups, indices)
    }
}
