//! The loop over a window, for the steps of one encoder.

use std::collections::VecDeque;

use super::report::{ArrivalTrace, Decoded, StageTrace, StepReport};
use super::spans::Spans;
use super::stopwatch::Stopwatch;
use crate::decoder::Samples;
use crate::decoder::report::{traced_pattern, traced_samples};
use crate::engine::lanes;
use crate::engine::reference::window::ReferenceWindow;
use crate::engine::sparse::window::SparseWindow;
use crate::rules::window::{
    Arrival, Outlet, Pass, Splittable, Verdict, Window, WindowRules, is_blank,
};
use crate::simd::AnySimd;
use crate::simd::lanes::AnyLanes;
use crate::threads::Workers;

/// What is put out besides messages and reports.
#[derive(Clone, Copy, Default)]
pub(super) struct Extras {
    pub codewords: bool,
    pub flips: bool,
    pub traces: bool,
    pub timing: bool,
}

/// What all of a decoder's windows work with.
pub(super) struct Setup {
    pub rules: WindowRules,
    pub extras: Extras,
    pub workers: Option<Workers>,
}

impl Setup {
    /// The workers, unless there is only one, which would only add hand-overs.
    pub fn several_workers(&self) -> Option<&Workers> {
        self.workers.as_ref().filter(|workers| workers.count() > 1)
    }
}

/// The steps that have arrived and not yet left.
#[derive(Default)]
pub(super) struct PendingSteps {
    /// For each: whether it has too little signal to decode.
    blanks: VecDeque<bool>,
    departed: u64,
    joined: bool,
    ended: bool,
}

impl PendingSteps {
    pub fn enter(&mut self, samples: &[i8]) {
        self.blanks.push_back(is_blank(samples));
    }

    fn arrived(&self) -> u64 {
        self.departed + self.blanks.len() as u64
    }

    /// Appends the oldest step to `out`. `depart` writes its bits.
    pub fn leave(
        &mut self,
        setup: &Setup,
        out: &mut Decoded,
        depart: impl FnOnce(Outlet) -> Verdict,
    ) {
        fn extend(bytes: &mut Vec<u8>, bits: usize) -> &mut [u8] {
            let start = bytes.len();
            bytes.resize(start + bits.div_ceil(8), 0);
            &mut bytes[start..]
        }
        let coupling = setup.rules.coupling();
        let verdict = depart(Outlet {
            message: extend(&mut out.messages, coupling.message_bits()),
            step: extend(
                &mut out.codewords,
                usize::from(setup.extras.codewords || setup.extras.flips) * coupling.step_bits(),
            ),
        });
        out.reports.push(StepReport {
            step: self.departed,
            success: self.blanks.pop_front() == Some(false) && verdict.is_success(coupling),
            corrected_bits: verdict.corrected_bits,
            open_lines: verdict.open_lines,
            gave_back: verdict.gives_back(&setup.rules),
            // In a joined stream, the first whole lines have fronts that no other line has decoded.
            head: if self.joined {
                self.departed < 2 * coupling.memory as u64
            } else {
                coupling.has_lone_bits(self.departed)
            },
            tail: self.ended,
            work: None,
        });
        self.departed += 1;
    }
}

pub(super) enum Engine {
    Whole(Box<dyn Window>),
    /// It can be split between two cores.
    Sparse(Box<SparseWindow>),
}

impl Engine {
    fn window(&mut self) -> &mut dyn Window {
        match self {
            Self::Whole(window) => &mut **window,
            Self::Sparse(window) => &mut **window,
        }
    }
}

pub(super) struct WindowDriver {
    pub engine: Engine,
    pub pending: PendingSteps,
    pub ticks: u64,
    /// The step that the window counts as 0.
    origin: u64,
    encoder: usize,
}

impl WindowDriver {
    /// `simd` is `None` for the reference.
    pub fn new(
        rules: &WindowRules,
        simd: Option<AnySimd>,
        lanes: Option<AnyLanes>,
        encoder: usize,
    ) -> Self {
        Self {
            engine: match (lanes, simd) {
                (Some(lanes), _) => Engine::Whole(lanes::window::build(rules, lanes)),
                (None, Some(simd)) => Engine::Sparse(Box::new(SparseWindow::new(rules, simd))),
                (None, None) => Engine::Whole(Box::new(ReferenceWindow::new(rules))),
            },
            pending: PendingSteps::default(),
            ticks: 0,
            origin: 0,
            encoder,
        }
    }

    pub fn reset(&mut self, joined: bool) {
        self.engine.window().reset(joined);
        self.restart_count(joined);
    }

    fn restart_count(&mut self, joined: bool) {
        self.pending.blanks.clear();
        (self.pending.departed, self.pending.ended) = (0, false);
        (self.ticks, self.origin, self.pending.joined) = (0, 0, joined);
    }

    pub fn splittable(&mut self) -> Option<&mut dyn Splittable> {
        self.engine.window().splittable()
    }

    /// Joins the stream of `first` at the step `origin`, and counts steps as that one does.
    pub fn join_at(&mut self, first: &Self, origin: u64) {
        self.restart_count(first.pending.joined);
        (self.ticks, self.origin, self.pending.departed) = (origin, origin, origin);
        if let Some(window) = self.splittable() {
            window.join_at(origin);
        }
    }

    /// Decodes whole spans, or a stream's last.
    pub fn decode(
        &mut self,
        setup: &Setup,
        spans: &mut Spans,
        samples: Samples,
        out: &mut Decoded,
    ) {
        let front_end = spans.for_each_step(&setup.rules, samples, setup.extras.timing, |step| {
            self.tick(setup, Some(step), out)
        });
        out.timing.front_end += front_end;
    }

    pub fn tick(&mut self, setup: &Setup, arrival: Option<&Arrival>, out: &mut Decoded) {
        let rules = &setup.rules;
        let mut watch = Stopwatch::start(setup.extras.timing);
        self.engine.window().advance(arrival);
        if let Some(arrival) = arrival {
            self.pending.enter(arrival.samples);
        }
        watch.lap(&mut out.timing.arrival);
        if setup.extras.traces {
            out.arrivals.extend(arrival.map(|arrival| ArrivalTrace {
                encoder: self.encoder,
                step: self.ticks,
                samples: traced_samples(arrival.samples),
                levels: *arrival.levels,
            }));
            out.stages.extend(
                rules
                    .passes
                    .iter()
                    .filter_map(|pass| self.trace(rules, pass)),
            );
        } else {
            self.engine.window().run(&rules.passes);
        }
        watch.lap(&mut out.timing.stages);
        if self.ticks - self.origin >= rules.delay() {
            self.pending
                .leave(setup, out, |outlet| self.engine.window().depart(outlet));
            if rules.config.count_work
                && let Some(report) = out.reports.last_mut()
            {
                let work = self.engine.window().departed_work();
                report.work = Some(work.for_message(rules.coupling().message_bits()));
            }
        }
        watch.lap(&mut out.timing.departure);
        self.ticks += 1;
    }

    fn trace(&mut self, rules: &WindowRules, pass: &Pass) -> Option<StageTrace> {
        self.engine.window().run(&[*pass]);
        let first = if self.pending.joined {
            rules.coupling().memory as u64
        } else {
            0
        };
        let step = self
            .ticks
            .checked_sub(pass.age)
            .filter(|step| (first..self.pending.arrived()).contains(step))?;
        Some(StageTrace {
            encoder: self.encoder,
            tick: self.ticks,
            repeat: pass.repeat,
            stage: pass.stage,
            step,
            anchor_threshold: pass.anchor_threshold,
            pattern: traced_pattern(&rules.config, step, pass.number, rules.coupling().n()),
            state: self.engine.window().state(step - self.origin),
        })
    }

    /// Ticks on without arrivals until every step has left.
    pub fn drain(&mut self, setup: &Setup, out: &mut Decoded) {
        self.pending.ended = true;
        while !self.pending.blanks.is_empty() {
            self.tick(setup, None, out);
        }
    }
}
