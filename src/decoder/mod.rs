//! The decoder that users hold: a front end, and the loop over the engine or the reference.

mod front;
mod report;
mod samples;
pub(crate) mod stream;

use std::time::{Duration, Instant};

use crate::engine::Engine;

use crate::rules::ranking::is_blank_frame;
use crate::rules::{FrameDecoder, Rules};
use crate::{Algorithm, Backend, Code, Config, Error};
use front::FrontEnd;
use report::{traced_pattern, traced_samples};

pub use report::{Report, Timing, Trace};
pub(crate) use samples::Input;
pub use samples::Samples;

/// Decodes one frame with the default settings, and returns its packed message.
///
/// ```
/// let code = drsd::Code::new(255, 238)?;
/// let mut samples = vec![1.0f32; code.codeword_bits()]; // The all-zero codeword,
/// samples[1000] = -0.4; // with one wrong bit.
/// let (message, report) = drsd::decode(&code, &samples[..])?;
/// assert!(report.success && report.corrected_bits == 1);
/// assert!(message.iter().all(|&byte| byte == 0));
/// # Ok::<(), drsd::Error>(())
/// ```
pub fn decode<'a>(
    code: &Code,
    samples: impl Into<Samples<'a>>,
) -> Result<(Vec<u8>, Report), Error> {
    let mut message = vec![0; code.message_bytes()];
    let report = Decoder::new(code, &Config::default())?.decode(samples, 0, &mut message)?;
    Ok((message, report))
}

/// A reusable decoder. Except on the reference back end, it allocates nothing per frame.
///
/// A frame's result depends on the settings, its samples and its index, and on nothing else.
pub struct Decoder {
    rules: Rules,
    front: FrontEnd,
    inner: Box<dyn FrameDecoder>,
    backend: Backend,
    fallback: Option<Box<Decoder>>,
    report: Report,
    done: bool,
    /// When the frame was begun, if frames are timed.
    begun: Option<Instant>,
}

impl Decoder {
    /// Checks the settings, and builds the tables.
    pub fn new(code: &Code, config: &Config) -> Result<Self, Error> {
        Self::with_engine(code, config, Engine::new)
    }

    pub(crate) fn with_engine(
        code: &Code,
        config: &Config,
        engine: impl FnOnce(&Rules) -> Result<Engine, Error>,
    ) -> Result<Self, Error> {
        let rules = Rules::new(code, config)?;
        let Engine {
            decoder: inner,
            simd,
            backend,
        } = engine(&rules)?;
        let fallback = config
            .fallback
            .map(|fallback| Self::new(code, &fallback.config(config)).map(Box::new))
            .transpose()?;
        let front = FrontEnd::new(code.codeword_bits(), simd);
        Ok(Self {
            rules,
            front,
            inner,
            backend,
            fallback,
            report: Report::default(),
            done: true,
            begun: None,
        })
    }

    /// The code.
    pub fn code(&self) -> &Code {
        &self.rules.code
    }

    /// The settings, with the defaults filled in.
    pub fn config(&self) -> &Config {
        &self.rules.config
    }

    /// The back end in use; never `Auto`.
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// Whether reports carry a [`Timing`]. It costs two clock readings per half-iteration.
    pub fn set_timed(&mut self, timed: bool) {
        self.begun = timed.then(Instant::now);
    }

    /// Decodes one frame into `message`, packed. `index` numbers the frame, and seeds its fills.
    ///
    /// A frame that fails still gives the decoder's best guess.
    pub fn decode<'a>(
        &mut self,
        samples: impl Into<Samples<'a>>,
        index: u64,
        message: &mut [u8],
    ) -> Result<Report, Error> {
        let input = Input::new(samples.into(), index);
        self.check(&input)?;
        Error::check_length(
            "the message in bytes",
            self.code().message_bytes(),
            message.len(),
        )?;
        self.iterate(&input);
        Ok(self.finish(message))
    }

    /// Decodes one frame, and keeps its state after every half-iteration. Only `ideal` needs
    /// `sent`, the packed codeword.
    pub fn trace<'a>(
        &mut self,
        samples: impl Into<Samples<'a>>,
        index: u64,
        sent: Option<&[u8]>,
    ) -> Result<Trace, Error> {
        let input = Input {
            sent: sent.unwrap_or_default(),
            ..Input::new(samples.into(), index)
        };
        self.check(&input)?;
        self.begin(&input);
        let mut states = vec![self.inner.state(&self.front.frame(&input))];
        let mut patterns = Vec::new();
        while !self.done {
            let half = self.report.half_iterations;
            patterns.push(traced_pattern(self.config(), index, half, self.code().n()));
            self.step(&input);
            states.push(self.inner.state(&self.front.frame(&input)));
        }
        let mut message = vec![0; self.code().message_bytes()];
        let report = self.finish(&mut message);
        let fallback = self
            .active_fallback()
            .map(|fallback| fallback.trace(input.samples, index, None).map(Box::new))
            .transpose()?;
        let frame = self.front.frame(&input);
        Ok(Trace {
            samples: traced_samples(frame.samples),
            levels: frame.levels,
            states,
            patterns,
            anchor_thresholds: (0..self.report.half_iterations)
                .map(|half| self.rules.anchor_threshold(half))
                .collect(),
            fallback,
            message,
            report,
        })
    }

    pub(crate) fn check(&self, input: &Input) -> Result<(), Error> {
        input.samples.check_one_frame(self.code())?;
        match (self.rules.algorithm(), input.sent.len()) {
            (Algorithm::Ideal, 0) => Err(Error::NeedsGenie),
            (_, 0) => Ok(()),
            (_, len) => {
                Error::check_length("the codeword in bytes", self.code().codeword_bytes(), len)
            }
        }
    }

    /// Takes a [checked](Self::check) frame as far as [`Self::finish`].
    pub(crate) fn iterate(&mut self, input: &Input) {
        self.begin(input);
        while !self.done {
            self.step(input);
        }
    }

    pub(crate) fn begin(&mut self, input: &Input) {
        self.begun = self.begun.map(|_| Instant::now());
        let amplitude = self
            .front
            .load(&self.rules.config, self.rules.code.n(), input);
        let frame = self.front.frame(input);
        self.inner.start(&frame);
        self.report = Report {
            amplitude,
            ..Report::default()
        };
        self.done = is_blank_frame(frame.samples, self.rules.code.n(), self.config().ranking);
        if !self.done {
            self.assess(input);
        }
        self.charge(self.begun, |timing| &mut timing.front_end);
    }

    /// Whether the frame needs no more steps.
    pub(crate) fn is_done(&self) -> bool {
        self.done
    }

    /// The axis of the next step.
    pub(crate) fn next_axis(&self) -> usize {
        self.report.half_iterations as usize % 2
    }

    /// Runs one half-iteration, on the same input as [`Self::begin`].
    pub(crate) fn step(&mut self, input: &Input) {
        let start = self.begun.map(|_| Instant::now());
        self.inner
            .step(&self.front.frame(input), self.report.half_iterations);
        self.report.half_iterations += 1;
        self.assess(input);
        self.charge(start, |timing| &mut timing.iterations);
    }

    pub(crate) fn finish(&mut self, message: &mut [u8]) -> Report {
        let start = self.begun.map(|_| Instant::now());
        let second = self
            .active_fallback()
            .map(|fallback| fallback.finish(message));
        self.report.corrected_bits = match second {
            Some(second) => second.corrected_bits,
            None => self.inner.hard_bits().finish(message),
        };
        let work = || self.inner.work().for_message(self.code().message_bits());
        self.report.work = self.config().count_work.then(work);
        self.report.iterations = self.report.half_iterations.div_ceil(2);
        self.charge(start, |timing| &mut timing.output);
        self.charge(self.begun, |timing| &mut timing.latency);
        second.map_or(self.report, |second| self.report.followed_by(second))
    }

    /// All n² bits that the last frame ended with, row-major and a byte each.
    pub(crate) fn bits(&mut self) -> Vec<u8> {
        match self.active_fallback() {
            Some(fallback) => fallback.bits(),
            None => self.inner.hard_bits().bits(),
        }
    }

    /// The fallback, if it took the last frame.
    fn active_fallback(&mut self) -> Option<&mut Self> {
        self.fallback
            .as_deref_mut()
            .filter(|_| self.report.fallback)
    }

    fn assess(&mut self, input: &Input) {
        self.report.success = self.inner.is_codeword();
        self.done =
            self.report.success || self.report.half_iterations == self.rules.half_iterations();
        // It is rare, so it runs whole, on whichever core has the frame.
        if self.done
            && !self.report.success
            && let Some(fallback) = &mut self.fallback
        {
            fallback.iterate(input);
            self.report.fallback = true;
        }
    }

    fn charge(&mut self, since: Option<Instant>, stage: fn(&mut Timing) -> &mut Duration) {
        if let Some(since) = since {
            *stage(self.report.timing.get_or_insert_default()) += since.elapsed();
        }
    }
}
