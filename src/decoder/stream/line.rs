//! A whole oFEC line: its four encoders' streams side by side, each on a core if there is one.

use std::sync::Mutex;
use std::time::Duration;

use super::deinterleave::deinterleave;
use super::driver::{Setup, WindowDriver};
use super::flips::Decisions;
use super::report::{Decoded, StepReport};
use super::spans::Spans;
use super::stopwatch::Stopwatch;
use crate::bits::Aligned;
use crate::code::ofec::line::{self, ENCODERS, Line, PERIOD_STEPS};
use crate::decoder::Samples;
use crate::rules::ranking::Levels;
use crate::rules::window::Arrival;
use crate::simd::lanes::AnyLanes;
use crate::simd::{AnySimd, dispatch, kernel};
use crate::threads::{Workers, lock};

/// The periods that one encoder runs before the next takes over. Four windows do not fit one
/// core's cache, so each turn starts by fetching its own.
const BATCH_PERIODS: usize = 12;
/// Windows on lanes are smaller, so one core gains more by keeping the samples in its cache.
const LANE_BATCH_PERIODS: usize = 4;

struct EncoderStream {
    driver: WindowDriver,
    /// Its steps that have left, until they fill a period.
    out: Decoded,
}

/// One period, past the front end.
struct Period {
    /// One encoder's steps after the other's.
    samples: Aligned<i8>,
    levels: Levels,
    /// What that took, if the decoder is timed.
    front_end: Duration,
}

impl Period {
    /// One encoder's steps, of `len` samples each.
    fn steps(&self, encoder: usize, len: usize) -> impl Iterator<Item = &[i8]> {
        self.samples[encoder * PERIOD_STEPS * len..][..PERIOD_STEPS * len].chunks_exact(len)
    }
}

pub(super) struct LineDrivers {
    format: Line,
    simd: Option<AnySimd>,
    lanes: Option<AnyLanes>,
    streams: [Mutex<EncoderStream>; ENCODERS],
    /// One for each worker. These and the batch grow when a push first needs them.
    fronts: Vec<Mutex<Spans>>,
    batch: Vec<Period>,
    has_lane_windows: bool,
    /// A period's codewords, before they are interleaved.
    codewords: Vec<u8>,
    decisions: Decisions,
}

/// Runs `work` on each worker with its number and their count, or else on this thread.
fn share(workers: Option<&Workers>, work: impl Fn(usize, usize) + Sync) {
    match workers {
        Some(workers) => workers.run(|index, _| work(index, workers.count())),
        None => work(0, 1),
    }
}

impl EncoderStream {
    /// Runs one encoder's steps of `periods`. Meanwhile it prefetches `upcoming`.
    fn decode(&mut self, setup: &Setup, encoder: usize, periods: &[Period], upcoming: &[u8]) {
        let len = setup.rules.coupling().step_bits();
        let steps = periods.len() * PERIOD_STEPS;
        let mut upcoming = upcoming.chunks(upcoming.len().div_ceil(steps).max(1));
        let steps_of = |period| Period::steps(period, encoder, len);
        // A batch outgrows the cache, so without a next one its own later steps are fetched.
        let mut later = periods
            .iter()
            .flat_map(steps_of)
            .map(bytemuck::cast_slice)
            .skip(2);
        for period in periods {
            for samples in steps_of(period) {
                let arrival = Arrival {
                    samples,
                    levels: &period.levels,
                    upcoming: upcoming.next().or(later.next()).unwrap_or_default(),
                };
                self.driver.tick(setup, Some(&arrival), &mut self.out);
            }
        }
    }
}

impl LineDrivers {
    pub fn new(
        format: Line,
        simd: Option<AnySimd>,
        lanes: Option<AnyLanes>,
        has_lane_windows: bool,
        driver: impl Fn(usize) -> WindowDriver,
    ) -> Self {
        let stream = |encoder| EncoderStream {
            driver: driver(encoder),
            out: Decoded::default(),
        };
        Self {
            format,
            simd,
            lanes,
            streams: std::array::from_fn(|encoder| Mutex::new(stream(encoder))),
            fronts: Vec::new(),
            batch: Vec::new(),
            has_lane_windows,
            codewords: Vec::new(),
            decisions: Decisions::default(),
        }
    }

    pub fn reset(&mut self, joined: bool) {
        self.decisions.clear();
        for stream in &self.streams {
            let mut stream = lock(stream);
            stream.driver.reset(joined);
            stream.out.clear();
        }
    }

    fn for_each(&self, setup: &Setup, work: impl Fn(usize, &mut EncoderStream) + Sync) {
        share(setup.several_workers(), |first, count| {
            for encoder in (first..ENCODERS).step_by(count) {
                work(encoder, &mut lock(&self.streams[encoder]));
            }
        });
    }

    pub fn batch_periods(&self, setup: &Setup) -> usize {
        match self.has_lane_windows && setup.several_workers().is_none() {
            true => LANE_BATCH_PERIODS,
            false => BATCH_PERIODS,
        }
    }

    /// Decodes whole periods.
    pub fn decode(&mut self, setup: &Setup, samples: Samples, out: &mut Decoded) {
        // Traces come period by period, so that their order does not depend on the pushes.
        let most = if setup.extras.traces {
            1
        } else {
            self.batch_periods(setup)
        };
        let len = most * setup.rules.code.step_bits();
        for start in (0..samples.len()).step_by(len) {
            let batch = samples.part(start..start + len);
            let count = self.load(setup, batch);
            if setup.extras.flips {
                for period in &self.batch[..count] {
                    let simd = self.simd.unwrap_or_else(AnySimd::best);
                    self.decisions.keep(simd, &period.samples);
                }
            }
            let (periods, next) = (
                &self.batch[..count],
                samples.part(start + len..start + 2 * len),
            );
            let quarter = next.len() / ENCODERS;
            self.for_each(setup, |encoder, stream| {
                let upcoming = next.part(encoder * quarter..(encoder + 1) * quarter);
                stream.decode(setup, encoder, periods, upcoming.bytes());
            });
            out.timing.front_end += periods.iter().map(|period| period.front_end).sum();
            self.merge(setup, out);
        }
    }

    /// Decodes all that is still in the windows.
    pub fn drain(&mut self, setup: &Setup, out: &mut Decoded) {
        self.for_each(setup, |_, EncoderStream { driver, out }| {
            driver.drain(setup, out)
        });
        self.merge(setup, out);
    }

    /// Brings periods through the front end into the batch, and counts them.
    fn load(&mut self, setup: &Setup, samples: Samples) -> usize {
        let len = setup.rules.code.step_bits();
        let count = samples.len() / len;
        let workers = setup.several_workers().filter(|_| count > 1);
        while self.batch.len() < count {
            self.batch.push(Period {
                samples: Aligned::zeroed(len),
                levels: Levels::default(),
                front_end: Duration::ZERO,
            });
        }
        while self.fronts.len() < workers.map_or(1, Workers::count) {
            self.fronts.push(Spans::new(&setup.rules, self.simd).into());
        }
        let unclaimed = Mutex::new(self.batch[..count].iter_mut().enumerate());
        let claim = || lock(&unclaimed).next();
        share(workers, |worker, _| {
            let mut spans = lock(&self.fronts[worker]);
            while let Some((index, period)) = claim() {
                let mut watch = Stopwatch::start(setup.extras.timing);
                let own = samples.part(index * len..(index + 1) * len);
                spans.for_each_step(&setup.rules, own, false, |arrival| {
                    deinterleave(
                        self.simd,
                        self.lanes,
                        self.format,
                        arrival.samples,
                        &mut period.samples,
                    );
                    period.levels = *arrival.levels;
                });
                period.front_end = Duration::ZERO;
                watch.lap(&mut period.front_end);
            }
        });
        count
    }

    /// Moves the whole periods from the streams to `out`.
    fn merge(&mut self, setup: &Setup, out: &mut Decoded) {
        let (code, mut watch) = (&setup.rules.code, Stopwatch::start(setup.extras.timing));
        let mut streams = self.streams.each_ref().map(lock);
        let parts = streams.each_ref().map(|stream| &stream.out);
        let periods = parts[0].reports.len() / PERIOD_STEPS;
        let [message_bytes, step_bytes] =
            [code.message_bytes(), code.step_bytes()].map(|bytes| bytes / ENCODERS);

        let start = out.messages.len();
        out.messages
            .resize(start + periods * code.message_bytes(), 0);
        let (shares, payload) = (
            parts.map(|part| &part.messages[..]),
            &mut out.messages[start..],
        );
        let simd = self.simd.unwrap_or_else(AnySimd::best);
        dispatch!(simd, simd => kernel!(simd, line::collect(shares, payload)));
        for period in 0..periods {
            let steps = parts.map(|part| &part.reports[period * PERIOD_STEPS..][..PERIOD_STEPS]);
            out.reports.push(period_report(steps));
            if setup.extras.flips {
                let words = parts.map(|part| &part.codewords[period * step_bytes..][..step_bytes]);
                out.flips
                    .push(self.decisions.compare(simd, self.lanes, words));
            }
            if setup.extras.codewords {
                self.codewords.clear();
                for part in parts {
                    self.codewords
                        .extend_from_slice(&part.codewords[period * step_bytes..][..step_bytes]);
                }
                let start = out.codewords.len();
                out.codewords.resize(start + code.step_bytes(), 0);
                let packed = &mut out.codewords[start..];
                dispatch!(simd, simd => line::interleave(simd, self.format, &self.codewords, packed));
            }
        }

        for stream in &mut streams {
            let part = &mut stream.out;
            part.messages.drain(..periods * message_bytes);
            part.reports.drain(..periods * PERIOD_STEPS);
            part.codewords.drain(
                ..usize::from(setup.extras.codewords || setup.extras.flips) * periods * step_bytes,
            );
            out.arrivals.append(&mut part.arrivals);
            out.stages.append(&mut part.stages);
            out.timing += std::mem::take(&mut part.timing);
        }
        watch.lap(&mut out.timing.departure);
    }
}

fn period_report(steps: [&[StepReport]; ENCODERS]) -> StepReport {
    let mut report = StepReport {
        step: steps[0][0].step / PERIOD_STEPS as u64,
        success: true,
        work: steps.into_iter().flatten().map(|part| part.work).sum(),
        ..StepReport::default()
    };
    for part in steps.into_iter().flatten() {
        report.success &= part.success;
        report.corrected_bits += part.corrected_bits;
        report.open_lines += part.open_lines;
        report.gave_back |= part.gave_back;
        report.head |= part.head;
        report.tail |= part.tail;
    }
    report
}
