//! The steps in the window, and those to come that cross them.

use std::ops::Range;

use bytemuck::cast_slice;

use super::geometry::Geometry;
use super::lines::{Lines, OPEN, flag_of};
use super::spots::Spots;
use super::step_buffer::{COUNT_SHIFT, StepBuffer};
use crate::Algorithm;
use crate::bits::{Aligned, Wrapping};
use crate::rules::window::{Pass, WindowRules};
use crate::simd::{Prefetcher, Simd};

/// Keeps the syndrome of a line that has not arrived from ever being zero.
const ABSENT: u64 = 1 << (COUNT_SHIFT - 1);

/// Which steps there are.
#[derive(Clone, Copy, Default)]
pub(super) struct Steps {
    pub ticks: u64,
    pub arrived: u64,
    /// The first step whose lines have their fronts.
    pub first_whole: u64,
    /// The stream's own number for step 0, which fill patterns go by.
    pub origin: u64,
}

impl Steps {
    /// The step that `pass` decodes in this tick, if there is one.
    #[inline(always)]
    pub fn step_of(self, pass: &Pass) -> Option<u64> {
        let step = self.ticks.wrapping_sub(pass.age + 1);
        let whole = self.arrived.saturating_sub(self.first_whole);
        (step.wrapping_sub(self.first_whole) < whole).then_some(step)
    }

    /// The number of that step's first group of 32 lines, before it wraps.
    #[inline(always)]
    pub fn first_group(self, pass: &Pass, per_step: u32) -> u32 {
        (self.ticks as u32)
            .wrapping_sub(pass.age as u32 + 1)
            .wrapping_mul(per_step)
    }
}

pub(super) struct Ring {
    pub shape: Geometry,
    pub steps: Steps,
    pub lines: Lines,
    erases: bool,
}

impl Ring {
    pub fn new(rules: &WindowRules) -> Self {
        let coupling = rules.coupling();
        // One to spare is the step before the first.
        let slots = (rules.delay() as usize + coupling.memory + 2).next_power_of_two();
        let shape = Geometry::new(coupling, slots);
        let (len, erases) = (shape.room, rules.config.algorithm == Algorithm::Drsd);
        let in_rows = matches!(rules.config.algorithm, Algorithm::DrsdList | Algorithm::Tpd);
        let erasing = len * usize::from(erases);
        Self {
            lines: Lines {
                syndromes: vec![0; len],
                flags: Aligned::zeroed(len),
                changed: Aligned::zeroed(shape.word_room() / if in_rows { 1 } else { 2 }),
                in_rows,
                erased: Aligned::zeroed(erasing * shape.row_len() / 64),
                complements: vec![0; erasing],
                columns: Box::new(coupling.component().bdd().columns),
                distance: coupling.component().distance() as u64,
                ahead: Prefetcher::default(),
                crossings: [Spots::new(), Spots::new()],
            },
            shape,
            steps: Steps::default(),
            erases,
        }
    }

    /// Where a step's rows of bits are, in words.
    #[inline(always)]
    pub fn words_of(&self, step: u64) -> Range<usize> {
        let (base, words) = (self.shape.base(step), self.shape.row_len() / 64);
        base * words..(base + self.shape.lines) * words
    }

    /// Where its changes are.
    #[inline(always)]
    pub fn changes_of(&self, step: u64) -> Range<usize> {
        let (words, halved) = (self.words_of(step), u32::from(!self.lines.in_rows));
        words.start >> halved..words.end >> halved
    }

    /// Makes room for a step to come, whose lines gather the changes to their fronts.
    #[inline(always)]
    pub fn expect(&mut self, step: u64) {
        let (base, words, changes) = (
            self.shape.base(step),
            self.words_of(step),
            self.changes_of(step),
        );
        let (indices, lines) = (base..base + self.shape.lines, &mut self.lines);
        lines.syndromes[indices.clone()].fill(ABSENT);
        lines.flags[indices.clone()].fill(OPEN);
        lines.changed[changes].fill(0);
        if self.erases {
            lines.erased[words].fill(0);
            lines.complements[indices].fill(0);
        }
    }

    #[inline(always)]
    pub fn admit(&mut self, buffer: &StepBuffer) {
        let step = self.steps.arrived;
        let (base, words, distance) = (
            self.shape.base(step),
            self.words_of(step),
            self.erases.then_some(self.lines.distance),
        );
        let (lines, present) = (
            &mut self.lines,
            ABSENT * u64::from(step >= self.steps.first_whole),
        );
        let states = lines.syndromes[base..]
            .iter_mut()
            .zip(&mut lines.flags[base..]);
        for ((syndrome, flag), &channel) in states.zip(&buffer.syndromes) {
            let erasures = channel >> COUNT_SHIFT << COUNT_SHIFT;
            *syndrome = (*syndrome ^ channel ^ erasures ^ present).wrapping_add(erasures);
            *flag = flag_of(*syndrome, distance);
        }
        if distance.is_some() {
            for (kept, new) in [
                (&mut lines.erased[words], &buffer.erased[..]),
                (&mut lines.complements[base..], &buffer.complements[..]),
            ] {
                for (kept, new) in kept.iter_mut().zip(new) {
                    *kept ^= new;
                }
            }
        }
        self.steps.arrived += 1;
    }

    /// Shows all that it holds of a step.
    pub fn show_state(&self, step: u64, visit: &mut dyn FnMut(&[u8])) {
        let (base, lines) = (self.shape.base(step), &self.lines);
        let indices = base..base + self.shape.lines;
        visit(cast_slice(&lines.syndromes[indices.clone()]));
        visit(cast_slice(&lines.flags[indices.clone()]));
        visit(cast_slice(&lines.changed[self.changes_of(step)]));
        if self.erases {
            visit(cast_slice(&lines.erased[self.words_of(step)]));
            visit(cast_slice(&lines.complements[indices]));
        }
    }

    /// How many lines of these steps, as far as they have arrived, are not clean.
    #[inline(always)]
    pub fn open_lines<S: Simd>(&mut self, simd: S, steps: Range<u64>) -> u32 {
        let flags = Wrapping::of(self.lines.flag_groups(), (self.shape.mask + 1) / 32);
        let per_step = self.shape.step_len() / 32;
        let (first, count) = (
            self.shape.base(steps.start) / 32,
            steps
                .end
                .min(self.steps.arrived)
                .saturating_sub(steps.start),
        );
        let mut open = 0;
        for group in first..first + count as usize * per_step {
            open += simd.within(&flags[group as u32], 0).count_zeros();
        }
        open
    }
}
