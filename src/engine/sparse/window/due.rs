//! Finds the lines that a batch of passes has to decode.

use super::geometry::Geometry;
use super::lines::Lines;
use super::ring::Steps;
use super::spots::{Collector, MOST_LINES, Spots};
use crate::bits::Wrapping;
use crate::rules::window::Pass;
use crate::simd::{Simd, inlined};

/// Splits off the first passes that can be decided at once: they are alike, and their lines fit a
/// list. It leaves out those that have no step in this tick.
#[inline(always)]
pub(super) fn take_batch<'a>(
    shape: &Geometry,
    steps: Steps,
    passes: &mut &'a [Pass],
) -> Option<&'a [Pass]> {
    let len = (passes.first()?.alike as usize).min(MOST_LINES >> shape.step_shift);
    let mut batch = passes.split_off(..len.min(passes.len()))?;
    // Within a wave, ages only rise or only fall.
    while batch
        .first()
        .is_some_and(|pass| steps.step_of(pass).is_none())
    {
        batch = &batch[1..];
    }
    while batch
        .last()
        .is_some_and(|pass| steps.step_of(pass).is_none())
    {
        batch = &batch[..batch.len() - 1];
    }
    Some(batch)
}

/// Drops the first passes that are not scored and have no due line.
#[inline(always)]
pub(super) fn skip_idle<S: Simd>(
    simd: S,
    shape: &Geometry,
    steps: Steps,
    lines: &mut Lines,
    passes: &mut &[Pass],
) {
    let (flags, per_step) = (
        Wrapping::of(lines.flag_groups(), (shape.mask + 1) / 32),
        shape.step_len() as u32 / 32,
    );
    while let [pass, rest @ ..] = passes {
        let first = steps.first_group(pass, per_step);
        let mut due = simd.negative(&flags[first]);
        for four in (0..per_step - 1).step_by(4) {
            for group in 0..4 {
                due |= simd.negative(&flags[first | (four + group) & (per_step - 1)]);
            }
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
    /// The first line's index, over 32.
    pub number: u16,
    /// Its pass, counted within the batch.
    pub rank: u16,
    lines: u32,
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
    /// batch: its pass, its number and its flags.
    #[inline(always)]
    pub fn find<S: Simd>(
        &mut self,
        simd: S,
        shape: &Geometry,
        steps: Steps,
        lines: &mut Lines,
        batch: &[Pass],
        mut visit: impl FnMut(&Pass, u32, [i8; 32]),
    ) -> (&[Group], Collector<'_>) {
        let (flags, last) = (
            Wrapping::of(lines.flag_groups(), shape.room / 32),
            shape.mask as u32 / 32,
        );
        let mut count = 0;
        let mut scan = inlined(
            #[inline(always)]
            |per_step: u32| {
                for (rank, pass) in (0..).zip(batch) {
                    let first = steps.first_group(pass, per_step) & last;
                    for number in first..first + per_step {
                        let lines = simd.negative(&flags[number]);
                        visit(pass, number, flags[number]);
                        self.groups[count % GROUPS] = Group {
                            number: number as u16,
                            rank,
                            lines,
                        };
                        count += usize::from(lines != 0);
                    }
                }
            },
        );
        match shape.step_len() as u32 / 32 {
            1 => scan(1),
            4 => scan(4),
            per_step => scan(per_step),
        }
        let (groups, mut indices) = (&self.groups[..count], self.indices.open());
        for group in groups {
            indices.push_ones(simd, 32 * u32::from(group.number), group.lines);
        }
        (groups, indices)
    }
}
