//! The half of a window that decodes: its ring of lines, and an algorithm's rule for a stage.

use super::drsd::Drsd;
use super::ibdd::Ibdd;
use super::list::List;
use super::ring::{Ring, Steps};
use super::rule::Rule;
use super::slab::Slab;
use super::tpd::Tpd;
use crate::Algorithm;
use crate::bits::bit_at;
use crate::rules::State;
use crate::rules::window::{Pass, Verdict, WindowRules};
use crate::simd::{AnySimd, Simd, dispatch, kernel};

pub(crate) struct Stages {
    rules: WindowRules,
    simd: AnySimd,
    ring: Ring,
    rule: Box<dyn Rule>,
}

fn build<S: Simd, const T: usize>(rules: &WindowRules, ring: &Ring, simd: S) -> Box<dyn Rule> {
    match rules.config.algorithm {
        Algorithm::Drsd => Box::new(Drsd::<S, T>::new(rules, &ring.shape, simd)),
        Algorithm::DrsdList => Box::new(List::<S, T>::new(rules, &ring.shape, simd)),
        Algorithm::Tpd => Box::new(Tpd::<S, T>::new(rules, &ring.shape, simd)),
        _ => Box::new(Ibdd::<S, T>::new(rules, simd)),
    }
}

impl Stages {
    pub(super) fn new(rules: &WindowRules, simd: AnySimd) -> Self {
        let ring = Ring::new(rules);
        let rule = dispatch!(simd, simd => match rules.coupling().component().t() {
            1 => build::<_, 1>(rules, &ring, simd),
            2 => build::<_, 2>(rules, &ring, simd),
            3 => build::<_, 3>(rules, &ring, simd),
            _ => build::<_, 4>(rules, &ring, simd),
        });
        let mut stages = Self {
            rules: rules.clone(),
            simd,
            ring,
            rule,
        };
        stages.reset(false);
        stages
    }

    pub(super) fn reset(&mut self, joined: bool) {
        let memory = self.rules.coupling().memory as u64;
        self.ring.steps = Steps {
            first_whole: u64::from(joined) * memory,
            ..Steps::default()
        };
        for step in (0..memory).chain([u64::MAX]) {
            self.ring.expect(step);
            self.rule.expect(&self.ring.shape, step);
        }
    }

    /// As [`Window::advance`](crate::rules::window::Window::advance).
    pub fn advance(&mut self, slab: Option<&mut Slab>) {
        let (ring, memory) = (&mut self.ring, self.rules.coupling().memory);
        ring.shape.early_steps = memory * usize::from(ring.steps.ticks < self.rules.delay());
        ring.steps.ticks += 1;
        if let Some(slab) = slab {
            let step = ring.steps.arrived;
            dispatch!(self.simd, simd => kernel!(simd, {
                ring.expect(step + memory as u64);
                ring.admit(slab);
            }));
            self.rule.expect(&ring.shape, step + memory as u64);
            self.rule.admit(ring, step, slab);
        }
    }

    pub fn run(&mut self, passes: &[Pass]) {
        self.rule.run(&mut self.ring, passes);
    }

    /// Writes the changes and the verdict of the step that is due to leave.
    pub fn release(&mut self, slab: &mut Slab) {
        let (ring, memory) = (&mut self.ring, self.rules.coupling().memory as u64);
        let step = ring.steps.ticks - 1 - self.rules.delay();
        let words = ring.words_of(step);
        slab.changed.copy_from_slice(&ring.lines.changed[words]);
        let (open_lines, open_crossings) = dispatch!(self.simd, simd => kernel!(simd, {
            (ring.open_lines(simd, step..step + 1), ring.open_lines(simd, step + 1..step + 1 + memory))
        }));
        slab.verdict = Verdict {
            open_lines,
            open_crossings,
            corrected_bits: 0,
            head: step < ring.steps.first_whole,
        };
    }

    /// `hard` holds the channel's decisions on the step's lines.
    pub(super) fn state(&mut self, step: u64, hard: &[u64]) -> State {
        let (shape, mut state) = (&self.ring.shape, State::default());
        let changed = &self.ring.lines.changed[self.ring.words_of(step)];
        for line in 0..shape.lines {
            let bit = |at: usize| u8::from(bit_at(hard, at) != bit_at(changed, at));
            state
                .bits
                .extend((line << shape.row_shift..).take(shape.n).map(bit));
            self.rule
                .describe(&self.ring, shape.base(step) + line, &mut state);
        }
        state
    }
}
