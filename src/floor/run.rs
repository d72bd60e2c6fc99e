//! Runs points on this machine, and keeps their state.

use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};

use super::file::Record;
use super::levels::Levels;
use super::mixture::Mixture;
use super::placement::Placements;
use super::point::Point;
use super::team::Team;
use super::trial::Trials;
use super::{Estimate, Limits, Settings, link};
use crate::channel::{Channel, matched_config};
use crate::schedule::Plan;
use crate::sim::checkpoint::{self, Checkpoint, Stored};
use crate::sim::error::{Error, Result};
use crate::sim::settings::require_same;

/// Long enough to keep all workers busy, and short enough for a prompt stop.
const BATCH_SECONDS: f64 = 0.05;
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(2);

/// The state of the point being estimated, reported some 20 times a second.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The estimate so far.
    pub estimate: Estimate,
    /// How near the point is to the limit that it will reach first, from 0 to 1.
    pub fraction: f64,
    /// Whether this is the last report on the point, because it has met a limit.
    pub finished: bool,
}

/// Watches a run. Returning `Break` ends it with [`Error::Cancelled`].
pub type Observer<'a> = dyn FnMut(&Progress) -> ControlFlow<()> + 'a;

/// Estimates that can be added to, and the file that keeps them, if any.
#[derive(Debug)]
pub struct Floor {
    record: Record,
    checkpoint: Option<Checkpoint<Record>>,
}

impl Floor {
    /// A floor without a file, and without a trial.
    pub fn new(settings: Settings) -> Self {
        let points = Vec::new();
        Self {
            record: Record { settings, points },
            checkpoint: None,
        }
    }

    /// A floor that resumes and updates the file at `path`.
    ///
    /// # Errors
    /// If the file holds anything but a floor of the same settings.
    pub fn open(settings: Settings, path: Option<&Path>) -> Result<Self> {
        let mut floor = Self::new(settings);
        if let Some(path) = path {
            let (checkpoint, stored) = Checkpoint::<Record>::open(path)?;
            if let Some(stored) = stored {
                require_same(&stored.settings, &floor.record.settings)?;
                floor.record.points = stored.points;
            }
            floor.checkpoint = Some(checkpoint);
        }
        Ok(floor)
    }

    /// Reads a file, which later runs leave as it is.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self {
            record: Record::load(path.as_ref())?,
            checkpoint: None,
        })
    }

    /// Writes a file, atomically, over whatever is at `path`.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        checkpoint::write(path.as_ref(), &self.to_json())
    }

    /// The text of the file.
    pub fn to_json(&self) -> String {
        self.record.to_json()
    }

    /// The code, the decoder and the channel.
    pub fn settings(&self) -> &Settings {
        &self.record.settings
    }

    /// All points, in order of Eb/N0.
    pub fn estimates(&self) -> Vec<Estimate> {
        let estimate = |point| Estimate::new(self.settings(), point);
        self.record.points.iter().map(estimate).collect()
    }

    /// One point, if it has had a trial.
    pub fn estimate(&self, ebn0_db: f64) -> Option<Estimate> {
        let ebn0_db = self.settings().operating_point(ebn0_db).ok()?;
        Some(Estimate::new(self.settings(), self.record.point(ebn0_db)?))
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
        let mut points = Vec::new();
        for &ebn0_db in ebn0_db {
            let point = settings.operating_point(ebn0_db)?;
            if !points.contains(&point) {
                points.push(point);
            }
        }
        let (code, config) = (settings.single_code(), matched_config(&settings.decoder));
        let link = link::new(&code, &config)?;
        let mut team = Team::new(&*link, plan)?;
        // A file that cannot be written should fail now, and not after the first point.
        self.keep()?;
        let placements = Placements::new(&*link);
        for ebn0_db in points {
            let channel = Channel::for_code(&code, settings.channel, ebn0_db, &config)?;
            let trials = Trials {
                placements: &placements,
                levels: Levels::new(&channel, settings.channel, &config),
                channel,
                seed: config.seed,
            };
            let outcome = self.run_point(ebn0_db, &trials, &mut team, limits, observer);
            self.keep()?;
            outcome?;
        }
        Ok(())
    }

    fn run_point(
        &mut self,
        ebn0_db: f64,
        trials: &Trials,
        team: &mut Team,
        limits: Limits,
        observer: &mut Observer,
    ) -> Result<()> {
        let mut point = self.resume(ebn0_db, Mixture::new(trials.placements, &trials.levels))?;
        let mut batch = team.size();
        loop {
            if point.trials == 0 || limits.fraction(&Estimate::new(self.settings(), &point)) < 1.0 {
                let start = Instant::now();
                let allowed = limits.max_trials.unwrap_or(u64::MAX) - point.trials;
                let count = batch.min(allowed).min(point.rest_of_round());
                let indices = point.trials..point.trials + count;
                for outcome in team.run(trials, &point.mixture, indices)? {
                    point.add(outcome, &trials.levels, trials.placements.link.observed());
                }
                let seconds = start.elapsed().as_secs_f64();
                let fitting = (count as f64 * BATCH_SECONDS / seconds) as u64;
                batch = fitting.clamp(team.size(), 2 * batch);
                point.seconds += seconds;
                self.record.put(&point);
            }
            if (self.checkpoint.as_ref()).is_some_and(|file| file.age() >= CHECKPOINT_INTERVAL) {
                self.keep()?;
            }
            let estimate = Estimate::new(self.settings(), &point);
            let fraction = limits.fraction(&estimate);
            let progress = Progress {
                estimate,
                fraction,
                finished: fraction == 1.0,
            };
            match observer(&progress) {
                ControlFlow::Break(()) => return Err(Error::Cancelled),
                ControlFlow::Continue(()) if progress.finished => return Ok(()),
                ControlFlow::Continue(()) => {}
            }
        }
    }

    fn resume(&self, ebn0_db: f64, fresh: Mixture) -> Result<Point> {
        match self.record.point(ebn0_db) {
            None => Ok(Point::new(ebn0_db, fresh)),
            Some(point) if point.mixture.continues(&fresh) => Ok(point.clone()),
            Some(_) => Err(Error::Mismatch(format!(
                "the stored plants at {ebn0_db} dB are not those of this code and decoder"
            ))),
        }
    }

    fn keep(&mut self) -> Result<()> {
        let file = self.checkpoint.as_mut();
        file.map_or(Ok(()), |file| file.save(&self.record))
    }
}
