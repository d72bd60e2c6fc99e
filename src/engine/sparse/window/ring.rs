//! The steps in the window, and those to come that cross them.

use std::ops::Range;

use super::geometry::{Geometry, Stage, Target};
use super::lines::{Lines, OPEN};
use super::slab::{COUNT_SHIFT, Slab};
use crate::Algorithm;
use crate::rules::window::{Pass, WindowRules};

/// Keeps the syndrome of a line that has not arrived from ever being zero.
const ABSENT: u64 = 1 << (COUNT_SHIFT - 1);
/// Which steps there are.
pub(super) struct Steps {
    pub shape: Geometry,
    pub slabs: Vec<Option<Box<Slab>>>,
    pub ticks: u64,
    pub arrived: u64,
    /// The first step whose lines have their fronts.
    pub first_whole: u64,
    /// How many of every step's first lines have a known front.
    bare_lines: usize,
}

impl Steps {
    #[inline(always)]
    pub fn stage(&self, step: u64) -> Stage<'_> {
        let (shape, last) = (&self.shape, self.shape.links.len() - 1);
        let table = step.min(last as u64) as usize;
        Stage {
            shape,
            base: shape.base(step),
            links: &shape.links[table],
            slabs: &self.slabs,
            known_lines: if table < last {
                shape.lines
            } else {
                self.bare_lines
            },
            slab: self.slabs[shape.slot(step)]
                .as_ref()
                .expect("a step in the window has its slab"),
        }
    }

    /// The step that `pass` decodes in this tick, if there is one.
    #[inline(always)]
    pub fn step_of(&self, pass: &Pass) -> Option<u64> {
        let step = self.ticks.wrapping_sub(pass.age + 1);
        (self.first_whole..self.arrived)
            .contains(&step)
            .then_some(step)
    }
}

pub(super) struct Ring {
    pub steps: Steps,
    pub lines: Lines,
}

impl Ring {
    pub fn new(rules: &WindowRules) -> Self {
        let coupling = rules.coupling();
        // One to spare is the step before the first.
        let slots = (rules.delay() as usize + coupling.memory + 2).next_power_of_two();
        let shape = Geometry::new(coupling, slots);
        let len = shape.mask + 1;
        let erasing = len * usize::from(rules.config.algorithm == Algorithm::Drsd);
        let bare_lines = (0..coupling.lines)
            .filter(|&line| coupling.has_known_front(u64::MAX, line))
            .count();
        Self {
            lines: Lines {
                syndromes: vec![0; len],
                flags: vec![0; len],
                changed: vec![0; len * shape.row_len / 64],
                erased: vec![0; erasing * shape.row_len / 64],
                complements: vec![0; erasing],
                targets: vec![Target::default(); shape.n.max(16 * shape.lines)],
            },
            steps: Steps {
                shape,
                slabs: (0..slots).map(|_| None).collect(),
                ticks: 0,
                arrived: 0,
                first_whole: 0,
                bare_lines,
            },
        }
    }

    /// Makes room for a step to come, whose lines gather the changes to their fronts.
    pub fn expect(&mut self, step: u64) {
        let shape = &self.steps.shape;
        let (base, words) = (shape.base(step), shape.row_len / 64);
        self.lines.syndromes[base..][..shape.lines].fill(ABSENT);
        self.lines.flags[base..][..shape.lines].fill(OPEN);
        self.lines.changed[base * words..][..shape.lines * words].fill(0);
        if !self.lines.erased.is_empty() {
            self.lines.erased[base * words..][..shape.lines * words].fill(0);
            self.lines.complements[base..][..shape.lines].fill(0);
        }
    }

    #[inline(always)]
    pub fn admit(&mut self, slab: Box<Slab>) {
        let Self { steps, lines } = self;
        let (shape, step) = (&steps.shape, steps.arrived);
        let (base, present) = (
            shape.base(step),
            ABSENT * u64::from(step >= steps.first_whole),
        );
        let states = lines.syndromes[base..]
            .iter_mut()
            .zip(&mut lines.flags[base..]);
        for ((syndrome, flag), &channel) in states.zip(&slab.syndromes) {
            let erasures = channel >> COUNT_SHIFT << COUNT_SHIFT;
            *syndrome = (*syndrome ^ channel ^ erasures ^ present).wrapping_add(erasures);
            *flag = -i8::from(*syndrome != 0);
        }
        if !slab.erased.is_empty() {
            for (kept, new) in [
                (&mut lines.erased[base * shape.row_len / 64..], &slab.erased),
                (&mut lines.complements[base..], &slab.complements),
            ] {
                for (kept, new) in kept.iter_mut().zip(new) {
                    *kept ^= new;
                }
            }
        }
        steps.slabs[shape.slot(step)] = Some(slab);
        steps.arrived += 1;
    }

    /// How many lines of these steps, as far as they have arrived, are not clean.
    #[inline(always)]
    pub fn open_lines(&self, steps: Range<u64>) -> u32 {
        let (shape, mut counts) = (&self.steps.shape, [0u8; 32]);
        for step in steps.start..steps.end.min(self.steps.arrived) {
            for flags in self.lines.flags[shape.base(step)..][..1 << shape.step_shift]
                .as_chunks::<32>()
                .0
            {
                for line in 0..32 {
                    counts[line] = counts[line].wrapping_add(flags[line] as u8 & 1);
                }
            }
        }
        let mut sum = 0u32;
        for count in counts {
            sum = sum.wrapping_add(count.into());
        }
        sum
    }
}
