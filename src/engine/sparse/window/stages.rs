//! The half of a window that decodes: its ring of lines, and an algorithm's rule for a stage.

use super::drsd::Drsd;
use super::ibdd::Ibdd;
use super::list::List;
use super::ring::Ring;
use super::rule::Rule;
use super::slab::Slab;
use super::tpd::Tpd;
use crate::Algorithm;
use crate::bits::bit_at;
use crate::rules::window::{Pass, Verdict, WindowRules};
use crate::rules::{MAX_SCORE, State};
use crate::simd::{AnySimd, Simd, dispatch, kernel};

pub(crate) struct Stages {
    rules: WindowRules,
    simd: AnySimd,
    ring: Ring,
    rule: Box<dyn Rule>,
}

fn build<S: Simd, const T: usize>(rules: &WindowRules, ring: &Ring, simd: S) -> Box<dyn Rule> {
    match rules.config.algorithm {
        Algorithm::Drsd => Box::new(Drsd::<S, T>::new(rules, ring, simd)),
        Algorithm::DrsdList => Box::new(List::<S, T>::new(rules, ring, simd)),
        Algorithm::Tpd => Box::new(Tpd::<S, T>::new(rules, ring, simd)),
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

    pub(super) fn take_slabs(&mut self) -> impl Iterator<Item = Box<Slab>> {
        self.ring.steps.slabs.iter_mut().filter_map(Option::take)
    }

    pub(super) fn reset(&mut self, joined: bool) {
        let (steps, memory) = (&mut self.ring.steps, self.rules.coupling().memory as u64);
        (steps.ticks, steps.arrived, steps.first_whole) = (0, 0, u64::from(joined) * memory);
        for step in (0..memory).chain([u64::MAX]) {
            self.expect(step);
        }
    }

    fn expect(&mut self, step: u64) {
        self.ring.expect(step);
        if let Some(scores) = self.rule.scores() {
            scores.expect(&self.ring.steps.shape, step);
        }
    }

    /// As [`Window::advance`](crate::rules::window::Window::advance).
    pub fn advance(&mut self, slab: Option<Box<Slab>>) {
        self.ring.steps.ticks += 1;
        if let Some(slab) = slab {
            let step = self.ring.steps.arrived;
            self.expect(step + self.rules.coupling().memory as u64);
            dispatch!(self.simd, simd => kernel!(simd, self.ring.admit(slab)));
            self.rule.admit(&self.ring, step);
        }
    }

    pub fn run(&mut self, passes: &[Pass]) {
        self.rule.run(&mut self.ring, passes);
    }

    /// The slab of the step that is due to leave, with its changes and its verdict.
    pub fn release(&mut self) -> Box<Slab> {
        let (ring, memory) = (&mut self.ring, self.rules.coupling().memory as u64);
        let (step, shape) = (ring.steps.ticks - 1 - self.rules.delay(), &ring.steps.shape);
        let mut slab = ring.steps.slabs[shape.slot(step)]
            .take()
            .expect("a step in the window has its slab");
        let (first, len) = (shape.base(step) * shape.row_len / 64, slab.changed.len());
        slab.changed
            .copy_from_slice(&ring.lines.changed[first..][..len]);
        let (open_lines, open_crossings) = dispatch!(self.simd, simd => kernel!(simd, {
            (ring.open_lines(step..step + 1), ring.open_lines(step + 1..step + 1 + memory))
        }));
        slab.verdict = Verdict {
            open_lines,
            open_crossings,
            corrected_bits: 0,
            head: step < ring.steps.first_whole,
        };
        slab
    }

    pub(super) fn state(&mut self, step: u64) -> State {
        let (Ring { steps, lines }, algorithm) = (&self.ring, self.rules.config.algorithm);
        let (stage, shape, mut state) = (steps.stage(step), &steps.shape, State::default());
        for (line, position) in
            (0..shape.lines * shape.n).map(|index| (index / shape.n, index % shape.n))
        {
            let is_known = stage.breaks_known(line, &[position]);
            let hard = bit_at(&stage.slab.hard, line * shape.row_len + position);
            state
                .bits
                .push((hard != bit_at(&lines.changed, stage.bit(line, position))).into());
            if let Some(scores) = self.rule.scores() {
                state.scores.push(if is_known {
                    MAX_SCORE
                } else {
                    scores.get(&stage, line, position)
                });
                state.erasures.push(if algorithm == Algorithm::Drsd {
                    bit_at(&lines.erased, stage.bit(line, position)).into()
                } else {
                    (stage.row(line)[position] as u8 <= stage.slab.levels.erasure_level).into()
                });
            }
        }
        state
    }
}
