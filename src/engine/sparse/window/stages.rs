//! The half of a window that decodes: its ring of lines, and an algorithm's rule for a stage.

use super::drsd::Drsd;
use super::ibdd::Ibdd;
use super::list::List;
use super::ring::Ring;
use super::rule::Rule;
use super::slab::Slab;
use super::tpd::Tpd;
use crate::Algorithm;
use crate::rules::window::{Pass, Verdict, WindowRules};
use crate::rules::{MAX_SCORE, State};
use crate::simd::{AnySimd, Simd, dispatch};

pub(crate) struct Stages {
    rules: WindowRules,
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
            self.ring.admit(slab);
            self.rule.admit(&self.ring, step);
        }
    }

    pub fn run(&mut self, passes: &[Pass]) {
        self.rule.run(&mut self.ring, passes);
    }

    /// The slab of the step that is due to leave, with its flips and its verdict.
    pub fn release(&mut self) -> Box<Slab> {
        let (ring, memory) = (&mut self.ring, self.rules.coupling().memory as u64);
        let (step, shape) = (ring.steps.ticks - 1 - self.rules.delay(), &ring.steps.shape);
        let mut slab = ring.steps.slabs[shape.slot(step)]
            .take()
            .expect("a step in the window has its slab");
        let (first, len) = (shape.base(step) * shape.back_cells / 64, slab.flips.len());
        slab.flips
            .copy_from_slice(&ring.lines.flips[first..][..len]);
        slab.verdict = Verdict {
            open_lines: ring.open_lines(step),
            open_crossings: (1..=memory)
                .map(|later| ring.open_lines(step + later))
                .sum(),
            corrected_bits: 0,
            head: step < ring.steps.first_whole,
        };
        slab
    }

    pub(super) fn state(&mut self, step: u64) -> State {
        let (Ring { steps, lines }, algorithm) = (&self.ring, self.rules.config.algorithm);
        let (stage, shape, mut state) = (steps.stage(step), &steps.shape, State::default());
        let bit = |words: &[u64], index: usize| (words[index / 64] >> (index % 64) & 1) as u8;
        for (line, position) in
            (0..shape.lines * shape.n).map(|index| (index / shape.n, index % shape.n))
        {
            let is_known = stage.breaks_known(line, &[position]);
            let crossing = stage.crossing(line, position);
            state.bits.push(if is_known {
                0
            } else {
                let slab = steps
                    .stage((crossing.owner >> shape.step_shift) as u64)
                    .slab;
                bit(
                    &slab.hard,
                    crossing.cell % (shape.back_cells << shape.step_shift),
                ) ^ bit(&lines.flips, crossing.cell)
            });
            if let Some(scores) = self.rule.scores() {
                state.scores.push(if is_known {
                    MAX_SCORE
                } else {
                    scores.read(&stage, line, position).score
                });
                state.erasures.push(if algorithm == Algorithm::Drsd {
                    bit(&lines.marks, (stage.base + line) * shape.row_len + position)
                } else {
                    (stage.row(line)[position] as u8 <= stage.slab.levels.erasure_level).into()
                });
            }
        }
        state
    }
}
