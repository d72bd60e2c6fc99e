//! Frames onto pinned cores. No schedule or thread count changes the output.
//!
//! ```
//! use drsd::schedule::{Plan, Pool};
//!
//! let code = drsd::Code::new(127, 112)?;
//! let samples = vec![45i8; 10 * code.codeword_bits()];
//! let mut messages = vec![0; 10 * code.message_bytes()];
//! let mut pool = Pool::new(&code, &drsd::Config::default(), &Plan::default())?;
//! let reports = pool.decode_batch(&samples[..], 0, &mut messages)?;
//! assert!(reports.iter().all(|report| report.success));
//! # Ok::<(), drsd::Error>(())
//! ```

mod batch;
mod pipeline;
mod stream;
mod worker;

use std::sync::Mutex;

use crate::engine::Engine;
use crate::threads::{Workers, lock};
use crate::{Algorithm, Backend, Code, Config, Decoder, Error};

pub use crate::threads::{Plan, Schedule};
pub use stream::Element;
pub(crate) use worker::{Claim, Feed};

/// Worker threads, each with its own decoders. A worker's panic is passed on to the caller.
pub struct Pool {
    workers: Workers,
    /// How many pairs of workers form a pipeline. The other workers take whole frames.
    pairs: usize,
    /// Those of each pair, and then one for each other worker.
    decoders: Vec<Decoder>,
}

impl Pool {
    /// Starts the workers. If the system refuses to pin them they run unpinned.
    pub fn new(code: &Code, config: &Config, plan: &Plan) -> Result<Self, Error> {
        let count = Workers::wanted(plan)?;
        let pairs = match plan.schedule {
            Schedule::Pipeline => count / 2,
            Schedule::Frames => 0,
        };
        let paired = |frame| {
            Decoder::with_engine(code, config, |rules| {
                Engine::paired(rules, pipeline::home(frame))
            })
        };
        let mut decoders = Vec::new();
        for _ in 0..pairs {
            let first = paired(0)?;
            let frames = pipeline::frames_in_flight(&first);
            decoders.push(first);
            for frame in 1..frames {
                decoders.push(paired(frame)?);
            }
        }
        for _ in 2 * pairs..count {
            decoders.push(Decoder::new(code, config)?);
        }
        Ok(Self {
            workers: Workers::new(count, plan.pin)?,
            pairs,
            decoders,
        })
    }

    /// The code.
    pub fn code(&self) -> &Code {
        self.decoders[0].code()
    }

    /// The settings, with the defaults filled in.
    pub fn config(&self) -> &Config {
        self.decoders[0].config()
    }

    /// The back end in use; never `Auto`.
    pub fn backend(&self) -> Backend {
        self.decoders[0].backend()
    }

    /// The number of workers.
    pub fn threads(&self) -> usize {
        self.workers.count()
    }

    /// Whether every worker is pinned to a core.
    pub fn is_pinned(&self) -> bool {
        self.workers.is_pinned()
    }

    /// Whether the system refused to pin them.
    pub fn pinning_failed(&self) -> bool {
        self.workers.pinning_failed()
    }

    /// As [`Decoder::set_timed`].
    pub fn set_timed(&mut self, timed: bool) {
        self.decoders
            .iter_mut()
            .for_each(|decoder| decoder.set_timed(timed));
    }

    fn refuse_genie(&self) -> Result<(), Error> {
        if self.config().algorithm == Algorithm::Ideal {
            Err(Error::NeedsGenie)
        } else {
            Ok(())
        }
    }

    /// How many of `remaining` frames a job should take: enough to make claims rare, but few
    /// enough that the workers end together.
    pub(crate) fn run_length(&self) -> impl Fn(usize) -> usize + Sync + use<> {
        let jobs = self.decoders.len();
        move |remaining| (remaining / (4 * jobs)).clamp(1, 64).min(remaining)
    }

    /// Decodes all that `feed` has.
    pub(crate) fn run<F: Feed>(&mut self, feed: &F) {
        let frames = pipeline::frames_in_flight(&self.decoders[0]);
        let (paired, alone) = self.decoders.split_at_mut(self.pairs * frames);
        let pairs: Vec<_> = paired
            .chunks_mut(frames)
            .map(|decoders| pipeline::Pair::new(decoders, feed))
            .collect();
        let alone: Vec<_> = alone.iter_mut().map(Mutex::new).collect();
        self.workers
            .run(|index, panicked| match pairs.get(index / 2) {
                Some(pair) => pair.work(index % 2, feed, panicked),
                None => {
                    worker::work_alone(&mut lock(&alone[index - 2 * pairs.len()]), feed, panicked)
                }
            });
    }
}
