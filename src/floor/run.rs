//! Runs points on this machine, and keeps their state.

use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use super::file::Record;
use super::levels::Levels;
use super::mixture::Mixture;
use super::placement::Placements;
use super::point::Point;
use super::pool::TrialPool;
use super::trial::Trials;
use super::{Estimate, Limits, Settings, graph};
use crate::channel::matched_config;
use crate::link::Link;
use crate::schedule::Plan;
use crate::sim::checkpoint::{self, Stored};
use crate::sim::error::{Error, Result};
use crate::sim::run::{Round, Run};
use crate::sim::settings::require_same;
use crate::sim::sweep::distinct;

/// The state of the point being estimated, reported some 20 times a second.
pub type Progress = crate::sim::Progress<Estimate>;

/// Watches a run. Returning `Break` ends it with [`Error::Cancelled`].
pub type Observer<'a> = dyn FnMut(&Progress) -> ControlFlow<()> + 'a;

/// Estimates that can be added to, and the file that keeps them, if any.
#[derive(Debug)]
pub struct Floor {
    run: Run<Record>,
}

impl Floor {
    /// A floor without a file, and without a trial.
    pub fn new(settings: Settings) -> Self {
        let points = Vec::new();
        let run = Run::new(Record { settings, points });
        Self { run }
    }

    /// A floor that resumes and updates the file at `path`.
    ///
    /// # Errors
    /// If the file holds anything but a floor of the same settings.
    pub fn open(settings: Settings, path: Option<&Path>) -> Result<Self> {
        let run = Run::open(Self::new(settings).run.record, path, |fresh, stored| {
            fresh.points = stored.points;
            require_same(&stored.settings, &fresh.settings)
        })?;
        Ok(Self { run })
    }

    /// Reads a file, which later runs leave as it is.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let run = Run::new(Record::read(path.as_ref())?);
        Ok(Self { run })
    }

    /// Writes a file, atomically, over whatever is at `path`.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        checkpoint::write(path.as_ref(), self.to_json())
    }

    /// The text of the file.
    pub fn to_json(&self) -> String {
        self.run.record.to_json()
    }

    /// The code, the decoder and the channel.
    pub fn settings(&self) -> &Settings {
        &self.run.record.settings
    }

    /// All points, in order of Eb/N0.
    pub fn estimates(&self) -> Vec<Estimate> {
        let estimate = |point| Estimate::new(self.settings(), point);
        self.run.record.points.iter().map(estimate).collect()
    }

    /// One point, if it has had a trial.
    pub fn estimate(&self, ebn0_db: f64) -> Option<Estimate> {
        let ebn0_db = self.settings().operating_point(ebn0_db).ok()?;
        Some(Estimate::new(
            self.settings(),
            self.run.record.point(ebn0_db)?,
        ))
    }

    /// Runs trials at each of the points `ebn0_db`, in the order given, until it meets `limits`.
    ///
    /// A point goes on where it was left, and ends as if it had never stopped.
    pub fn run(
        &mut self,
        ebn0_db: &[f64],
        limits: Limits,
        plan: &Plan,
        observer: &mut Observer,
    ) -> Result<()> {
        limits.check()?;
        // The fields are public, and may have changed since they were checked.
        let given = self.settings();
        let settings = Settings::new(&given.code, &given.decoder, given.channel)?;
        let points = distinct(ebn0_db, |ebn0_db| settings.operating_point(ebn0_db))?;
        let mut link = Link::new(&settings.single_code(), &matched_config(&settings.decoder))?;
        link.channel = settings.channel;
        let graph = graph::new(&link)?;
        let (mut pool, placements) = (TrialPool::new(&*graph, plan)?, Placements::new(&*graph));
        self.run.points(points, |run, ebn0_db| {
            let channel = link.channel_at(ebn0_db)?;
            let trials = Trials {
                placements: &placements,
                levels: Levels::new(&channel, &link.decoder),
                channel,
                seed: link.decoder.seed,
            };
            let fresh = Mixture::new(&placements, &trials.levels);
            let mut point = resume(&run.record, ebn0_db, fresh)?;
            run.rounds(pool.size(), observer, |record, most| {
                let mut count = 0;
                if point.trials == 0 || limits.fraction(&Estimate::new(&settings, &point)) < 1.0 {
                    let start = Instant::now();
                    let allowed = limits.max_trials.unwrap_or(u64::MAX) - point.trials;
                    count = most.min(allowed).min(point.rest_of_round());
                    let indices = point.trials..point.trials + count;
                    for outcome in pool.run(&trials, &point.mixture, indices)? {
                        point.add(outcome, &trials.levels, graph.observed());
                    }
                    point.seconds += start.elapsed().as_secs_f64();
                    record.put(&point);
                }
                let estimate = Estimate::new(&settings, &point);
                let fraction = limits.fraction(&estimate);
                let finished = fraction == 1.0;
                Ok(Round {
                    trials: count,
                    progress: Some(Progress {
                        estimate,
                        fraction,
                        finished,
                    }),
                    finished,
                })
            })
        })
    }
}

fn resume(record: &Record, ebn0_db: f64, fresh: Mixture) -> Result<Point> {
    match record.point(ebn0_db) {
        None => Ok(Point::new(ebn0_db, fresh)),
        Some(point) if point.mixture.continues(&fresh) => Ok(point.clone()),
        Some(_) => Err(Error::Mismatch(format!(
            "the stored plants at {ebn0_db} dB are not those of this code and decoder"
        ))),
    }
}
