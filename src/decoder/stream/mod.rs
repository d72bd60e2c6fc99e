//! The decoder that users hold for a stream code.

mod deinterleave;
mod driver;
mod flips;
mod intake;
pub(crate) mod joining;
mod line;
mod relay;
pub(crate) mod report;
mod seam;
mod single;
mod spans;
mod stopwatch;

use super::Samples;
use crate::code::stream::StreamCode;
use crate::engine::{backend_for, lanes};
use crate::rules::window::WindowRules;
use crate::simd::AnySimd;
use crate::simd::lanes::AnyLanes;
use crate::threads::{Plan, Workers};
use crate::{Backend, Config, Error};
use driver::{Extras, Setup, WindowDriver};
use intake::Intake;
use line::LineDrivers;
use report::Decoded;
use single::SingleStream;

/// In samples. Beside this many, the cost of a call does not count.
const AMPLE_PUSH: usize = 1 << 20;

/// Decodes a stream of any length in constant memory.
///
/// The result depends on the settings and the samples, and not on how these are cut into pushes,
/// on the back end or on the threads.
pub struct StreamDecoder {
    intake: Intake,
    setup: Setup,
    drivers: Drivers,
    backend: Backend,
}

enum Drivers {
    One(Box<SingleStream>),
    Line(Box<LineDrivers>),
}

impl Drivers {
    fn decode(&mut self, setup: &Setup, samples: Samples, out: &mut Decoded) {
        match self {
            Self::One(single) => single.decode(setup, samples, out),
            Self::Line(line) => line.decode(setup, samples, out),
        }
    }
}

impl StreamDecoder {
    /// A decoder that works on the calling thread.
    pub fn new(code: &StreamCode, config: &Config) -> Result<Self, Error> {
        let rules = WindowRules::new(code, config)?;
        let backend = backend_for(config)?;
        let simd = AnySimd::select(backend)?;
        let lanes = lanes::window::select(&rules, backend)?;
        let drivers = match code.line() {
            Some(format) => {
                let own_lanes = AnyLanes::select(backend)?;
                let driver = |encoder| WindowDriver::new(&rules, simd, lanes, encoder);
                Drivers::Line(Box::new(LineDrivers::new(
                    format,
                    simd,
                    own_lanes,
                    lanes.is_some(),
                    driver,
                )))
            }
            None => Drivers::One(Box::new(SingleStream::new(&rules, simd, lanes))),
        };
        Ok(Self {
            intake: Intake::new(&rules),
            setup: Setup {
                rules,
                workers: None,
                extras: Extras::default(),
            },
            drivers,
            backend: lanes
                .map(AnyLanes::backend)
                .or(simd.map(AnySimd::backend))
                .unwrap_or(Backend::Reference),
        })
    }

    /// A decoder with threads of its own: up to four for a whole line, and up to two otherwise.
    /// The plan's schedule plays no part. Threads pay when pushes are [long](Self::ample_push).
    pub fn with_plan(code: &StreamCode, config: &Config, plan: &Plan) -> Result<Self, Error> {
        let mut decoder = Self::new(code, config)?;
        if !plan.stays_on_caller() {
            let count = Workers::wanted(plan)?.min(code.encoders().max(2));
            decoder.setup.workers = Some(Workers::new(count, plan.pin)?);
        }
        Ok(decoder)
    }

    /// The code.
    pub fn code(&self) -> &StreamCode {
        &self.setup.rules.code
    }

    /// The settings, with the defaults filled in.
    pub fn config(&self) -> &Config {
        &self.setup.rules.config
    }

    /// The back end in use; never `Auto`.
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// The number of threads that decode.
    pub fn threads(&self) -> usize {
        self.setup.workers.as_ref().map_or(1, Workers::count)
    }

    /// Whether each of them is pinned to a core.
    pub fn is_pinned(&self) -> bool {
        self.setup.workers.as_ref().is_some_and(Workers::is_pinned)
    }

    /// As [`StreamCode::latency_bits`].
    pub fn latency_bits(&self) -> u64 {
        self.setup.rules.latency_bits()
    }

    /// The samples in a push, a whole number of steps, from which on longer ones are hardly faster.
    pub fn ample_push(&self) -> usize {
        let rules = &self.setup.rules;
        let step = rules.code.step_bits();
        let needed = match &self.drivers {
            Drivers::One(single) => single.ample_push(rules).filter(|_| self.threads() > 1),
            Drivers::Line(line) => Some(line.batch_periods(&self.setup) * step),
        };
        needed.unwrap_or(0).max(AMPLE_PUSH).next_multiple_of(step)
    }

    /// Whether [`Decoded::timing`] is filled. It costs four clock readings a step, and keeps a
    /// stream without a line format on one thread.
    pub fn set_timed(&mut self, timed: bool) {
        self.setup.extras.timing = timed;
    }

    /// Whether [`Decoded::codewords`] is filled. It starts the stream anew.
    pub fn keep_codewords(&mut self, keep: bool) {
        self.setup.extras.codewords = keep;
        self.reset();
    }

    /// Has a line count its corrections by polarisation and direction. It starts the stream anew.
    pub(crate) fn count_flips(&mut self) {
        self.setup.extras.flips = true;
        self.reset();
    }

    /// Whether [`Decoded::arrivals`] and [`Decoded::stages`] are filled. That is slow.
    pub fn set_traced(&mut self, traced: bool) {
        self.setup.extras.traces = traced;
    }

    /// Forgets the stream. The next sample is the first that an encoder sent.
    pub fn reset(&mut self) {
        self.restart(false);
    }

    /// Forgets the stream. The next sample is the first of a step of a stream that began earlier,
    /// so the first [`StreamCode::memory`] steps cannot be fully decoded.
    pub fn join(&mut self) {
        self.restart(true);
    }

    fn restart(&mut self, joined: bool) {
        self.intake.reset();
        match &mut self.drivers {
            Drivers::One(single) => single.driver.reset(joined),
            Drivers::Line(line) => line.reset(joined),
        }
    }

    /// Takes the next samples, any number of them, and appends the steps that leave the window.
    /// A stream's samples are all of one type.
    pub fn push<'a>(
        &mut self,
        samples: impl Into<Samples<'a>>,
        out: &mut Decoded,
    ) -> Result<(), Error> {
        self.intake.push(samples.into(), |spans| {
            self.drivers.decode(&self.setup, spans, out)
        })
    }

    /// As [`Self::push`], for hard bits of a byte each. They must be 0 or 1.
    pub fn push_unpacked(&mut self, bits: &[u8], out: &mut Decoded) -> Result<(), Error> {
        (self.intake).push_unpacked(bits, |spans| self.drivers.decode(&self.setup, spans, out))
    }

    /// Ends the stream, appends the steps still in the window, and [resets](Self::reset).
    ///
    /// It fails, and changes nothing, if the stream ends in the middle of a step.
    pub fn flush(&mut self, out: &mut Decoded) -> Result<(), Error> {
        self.drivers.decode(&self.setup, self.intake.rest()?, out);
        match &mut self.drivers {
            Drivers::One(single) => single.driver.drain(&self.setup, out),
            Drivers::Line(line) => line.drain(&self.setup, out),
        }
        self.reset();
        Ok(())
    }

    /// Drops the samples after the last whole step, and counts them.
    pub fn drop_partial_step(&mut self) -> usize {
        self.intake.drop_partial_step()
    }
}
