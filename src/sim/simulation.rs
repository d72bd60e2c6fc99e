//! Runs points on this machine, and keeps their results.

use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};

use super::chains::Chains;
use super::error::{Error, Result};
use super::queue::Queue;
use super::run::{ROUND_SECONDS, Round, Run, report};
use super::sweep::{distinct, operating_point};
use super::task::Trials;
use super::{Batch, CodeType, Estimate, Limits, Point, Results, Settings, Shard};
use crate::channel::Noise;
use crate::schedule::Plan;
use crate::stream::StreamDecoder;
use crate::{AnyCode, Backend, Code, Decoder, Ranking};

const LEAST_FRAMES_PER_WORKER: u64 = 2;

/// The state of the point being simulated, reported some 20 times a second.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<E = Estimate> {
    /// The counts and rates so far. Until a stream code's first chain ends, they hold no frame.
    pub estimate: E,
    /// How near the point is to the limit that it will reach first, from 0 to 1.
    pub fraction: f64,
    /// Whether this is the last report on the point, because it has met a limit.
    pub finished: bool,
}

/// Watches a run. Returning `Break` ends it with [`Error::Cancelled`].
pub type Observer<'a> = dyn FnMut(&Progress) -> ControlFlow<()> + 'a;

/// Results that can be added to, and the file that keeps them, if any.
#[derive(Debug)]
pub struct Simulation<C = Code> {
    pub(super) run: Run<Results<C>>,
}

impl<C: CodeType> Simulation<C> {
    /// A simulation without a file, that has counted nothing.
    pub fn new(settings: Settings<C>) -> Self {
        let run = Run::new(Results::new(settings, None));
        Self { run }
    }

    /// A simulation that takes only the frames of `shard`, and resumes and updates the result
    /// file at `path`. Settings with the default ranking or noise go on with the file's.
    ///
    /// # Errors
    /// If the file holds anything but results of the same settings and shard.
    pub fn open(settings: Settings<C>, shard: Option<Shard>, path: Option<&Path>) -> Result<Self> {
        let run = Run::open(Results::new(settings, shard), path, |fresh, stored| {
            // The caller's settings also name the back end.
            let mut settings = fresh.settings.clone();
            if settings.decoder.ranking == Ranking::default() {
                settings.decoder.ranking = stored.settings.decoder.ranking;
            }
            if settings.noise == Noise::V2 {
                settings.noise = stored.settings.noise;
            }
            stored.settings.require_same(&settings)?;
            if stored.shard() != shard {
                let [old, new] =
                    [stored.shard(), shard].map(|s| s.map_or("none".into(), String::from));
                return Err(Error::Mismatch(format!("shard is {old} against {new}")));
            }
            *fresh = Results { settings, ..stored };
            Ok(())
        })?;
        Ok(Self { run })
    }

    /// Sets how often the file is saved during a point: every 2 s unless this is called.
    pub fn set_checkpoint_interval(&mut self, interval: Duration) {
        self.run.interval = interval;
    }

    /// Notes in the results the command that is adding to them.
    pub fn record_command(&mut self, command: &str) {
        self.run.record.record_command(command);
    }

    /// The counts so far.
    pub fn results(&self) -> &Results<C> {
        &self.run.record
    }

    /// The back end that decodes on this machine; never `Auto`. No result depends on it.
    pub fn backend(&self) -> Result<Backend> {
        let Settings { code, decoder, .. } = self.run.record.settings.widen();
        Ok(match &code {
            AnyCode::Product(code) => Decoder::new(code, &decoder)?.backend(),
            AnyCode::Stream(code) => StreamDecoder::new(code, &decoder)?.backend(),
        })
    }

    /// Simulates each of the points `ebn0_db`, in the order given, until it meets `limits`.
    ///
    /// Frames that the results hold are not run again, and other points are left as they are.
    pub fn run(
        &mut self,
        ebn0_db: &[f64],
        limits: Limits,
        plan: &Plan,
        observer: &mut Observer,
    ) -> Result<()> {
        let mut trials = self.run.record.settings.trials(plan)?;
        self.run_on(&mut trials, ebn0_db, limits, observer)
    }

    pub(super) fn run_on(
        &mut self,
        trials: &mut Trials,
        ebn0_db: &[f64],
        limits: Limits,
        observer: &mut Observer,
    ) -> Result<()> {
        let queues = self.queues(ebn0_db, limits)?;
        self.run.points(queues, |run, mut queue| {
            let least = match trials {
                Trials::Frames(frames) => LEAST_FRAMES_PER_WORKER * frames.threads() as u64,
                Trials::Chains(chains) => {
                    run_chains(run, &mut queue, chains, observer)?;
                    1
                }
            };
            run.rounds(least, observer, |results, most| {
                let trials_wanted = most.min(queue.frames_expected(results).max(least));
                if let Some(task) = queue.next_task(results, trials_wanted) {
                    queue.add(results, task.run_on(trials)?);
                }
                // A shard may have been dealt no frame at all.
                let point = results.point(queue.ebn0_db);
                Ok(Round {
                    trials: trials_wanted,
                    progress: point.map(|point| progress(results, &queue, point)),
                    finished: queue.is_done(results),
                })
            })
        })
    }

    /// One queue for each distinct point.
    pub(super) fn queues(&mut self, ebn0_db: &[f64], limits: Limits) -> Result<Vec<Queue>> {
        let points = distinct(ebn0_db, operating_point)?;
        let wanted = self.run.record.adopt(limits)?;
        let queue = |ebn0_db| Queue::new(&self.run.record, ebn0_db, limits, wanted.clone());
        Ok(points.into_iter().map(queue).collect())
    }
}

fn progress(results: &Results<impl CodeType>, queue: &Queue, point: &Point) -> Progress {
    let finished = queue.is_done(results);
    Progress {
        estimate: Estimate::new(&results.settings, point),
        fraction: if finished {
            1.0
        } else {
            queue.fraction_done(results)
        },
        finished,
    }
}

/// A chain is too long for rounds: workers would wait for the slowest, and so would a stop.
fn run_chains(
    run: &mut Run<Results<impl CodeType>>,
    queue: &mut Queue,
    chains: &Chains,
    observer: &mut Observer,
) -> Result<()> {
    let (mut counted_at, mut reported_at) = (Instant::now(), Instant::now());
    let nothing = Point::empty(&run.record.settings, queue.ebn0_db);
    while let Some(upcoming) = queue.upcoming(&run.record) {
        chains.run(queue.ebn0_db, upcoming, &mut |chain| {
            if let Some(counts) = chain {
                let since = std::mem::replace(&mut counted_at, Instant::now());
                let batch = Batch {
                    task: (queue.next_task(&run.record, 1)).expect("the chain was upcoming"),
                    seconds: since.elapsed().as_secs_f64(),
                    pieces: vec![counts],
                };
                queue.add(&mut run.record, batch);
            }
            run.save_if_due()?;
            if queue.is_done(&run.record) {
                return Ok(ControlFlow::Break(()));
            }
            if reported_at.elapsed().as_secs_f64() >= ROUND_SECONDS {
                reported_at = Instant::now();
                let point = run.record.point(queue.ebn0_db).unwrap_or(&nothing);
                report(&progress(&run.record, queue, point), observer)?;
            }
            Ok(ControlFlow::Continue(()))
        })?;
    }
    Ok(())
}
