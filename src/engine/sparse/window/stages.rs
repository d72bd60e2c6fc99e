//! The half of a window that decodes: its ring of lines, and an algorithm's rule for a stage.

use super::backs::take_backs;
use super::drsd::Drsd;
use super::geometry::Number;
use super::ibdd::Ibdd;
use super::list::List;
use super::ring::{Ring, Steps};
use super::rule::Rule;
use super::spots::Spots;
use super::step_buffer::StepBuffer;
use super::tpd::Tpd;
use crate::Algorithm;
use crate::bits::bit_at;
use crate::rules::State;
use crate::rules::window::{Pass, Verdict, WindowRules};
use crate::simd::{AnySimd, Prefetcher, Simd, dispatch, kernel};

/// It keeps to cache lines of its own, as the I/O half may be on another core.
#[repr(align(128))]
pub(crate) struct Stages {
    rules: WindowRules,
    simd: AnySimd,
    ring: Ring,
    rule: Box<dyn Rule>,
    scratch: [Spots; 3],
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
            scratch: [(); 3].map(|()| Spots::new()),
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

    pub(super) fn set_origin(&mut self, origin: u64) {
        self.ring.steps.origin = origin;
    }

    /// As [`Splittable::show_state`](crate::rules::window::Splittable::show_state).
    pub(super) fn show_state(&self, visit: &mut dyn FnMut(&[u8])) {
        let (ring, memory) = (&self.ring, self.rules.coupling().memory as u64);
        let scores = self.rule.scores().filter(|_| self.rules.is_scored());
        let next = ring.steps.arrived;
        for step in next - self.rules.delay()..next + memory {
            ring.show_state(step, visit);
            // A step to come has neither risen nor fallen.
            if let Some(scores) = scores.filter(|_| step < next) {
                scores.show_state(&ring.shape, step, visit);
            }
        }
    }

    /// As [`Window::advance`](crate::rules::window::Window::advance). The tick walks through `ahead`.
    pub fn advance(&mut self, arrival: Option<(&mut StepBuffer, &[i8])>, ahead: Prefetcher) {
        self.ring.lines.ahead = ahead;
        let (ring, memory) = (&mut self.ring, self.rules.coupling().memory);
        ring.shape.early_steps = memory * usize::from(ring.steps.ticks < self.rules.delay());
        ring.steps.ticks += 1;
        if let Some((buffer, samples)) = arrival {
            let step = ring.steps.arrived;
            dispatch!(self.simd, simd => kernel!(simd, {
                ring.expect(step + memory as u64);
                ring.admit(buffer);
            }));
            self.rule.expect(&ring.shape, step + memory as u64);
            self.rule.admit(ring, step, buffer, samples);
        }
    }

    /// Starts to take what [`Self::release`] will write from the core that read it last.
    pub fn claim(&self, buffer: &StepBuffer) {
        if let Some(simd) = dispatch!(self.simd, simd => simd.avx2()) {
            let (changed, lines) = (
                bytemuck::cast_slice(&buffer.changed),
                buffer.changed.len().div_ceil(8),
            );
            let mut steps = Prefetcher::by_lines(changed).take(lines);
            (0..lines).for_each(|_| steps.claim(simd));
        }
    }

    pub fn run(&mut self, passes: &[Pass]) {
        self.rule.run(&mut self.ring, passes);
    }

    /// Writes the changes and the verdict of the step that is due to leave.
    pub fn release(&mut self, buffer: &mut StepBuffer) {
        let (ring, memory) = (&mut self.ring, self.rules.coupling().memory as u64);
        let step = ring.steps.ticks - 1 - self.rules.delay();
        let (open_lines, open_crossings) = dispatch!(self.simd, simd => kernel!(simd, {
            let changed = &ring.lines.changed[ring.changes_of(step)];
            if ring.lines.in_rows {
                take_backs(self.rules.coupling(), changed, &mut buffer.changed);
            } else {
                buffer.changed.copy_from_slice(changed);
            }
            (ring.open_lines(simd, step..step + 1), ring.open_lines(simd, step + 1..step + 1 + memory))
        }));
        buffer.verdict = Verdict {
            open_lines,
            open_crossings,
            corrected_bits: 0,
            head: step < ring.steps.first_whole,
        };
    }

    /// `hard` gives the channel's decisions on a step's backs.
    pub(super) fn state<'a>(&mut self, step: u64, hard: impl Fn(u64) -> &'a [u64]) -> State {
        let (Ring { shape, lines, .. }, mut state) = (&self.ring, State::default());
        let (step_bits, [spots, scratch @ ..]) =
            (shape.step_len() * shape.row_len() / 2, &mut self.scratch);
        for index in (shape.base(step)..).take(shape.lines) {
            let spots = shape.list_line(index, spots);
            let [_, in_backs] = shape.cross(&spots, Some(Number::InBacks), scratch);
            state
                .bits
                .extend(std::iter::repeat_n(0, shape.known_len(index)));
            for (&spot, &bit) in spots.as_slice().iter().zip(in_backs.as_slice()) {
                let age = shape.slot(step).wrapping_sub(bit as usize / step_bits) % shape.slots();
                let changed = bit_at(
                    &lines.changed,
                    if lines.in_rows { spot } else { bit } as usize,
                );
                state.bits.push(u8::from(
                    bit_at(hard(step - age as u64), bit as usize % step_bits) != changed,
                ));
            }
            self.rule.describe(&self.ring, index, &mut state);
        }
        state
    }
}
