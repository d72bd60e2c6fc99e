//! The loop of every run: points in turn, each in rounds, with a file that is kept up to date.

use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};

use super::checkpoint::{Checkpoint, Stored};
use super::error::{Error, Result};

/// Long enough to keep all workers busy, and short enough for a prompt stop.
pub(super) const ROUND_SECONDS: f64 = 0.05;

/// A record that grows, and the file that keeps it, if any.
#[derive(Debug)]
pub(crate) struct Run<T> {
    pub record: T,
    pub interval: Duration,
    file: Option<Checkpoint<T>>,
}

/// What one round did.
pub(crate) struct Round<Progress> {
    pub trials: u64,
    /// `None` if the point has nothing to show.
    pub progress: Option<Progress>,
    pub finished: bool,
}

/// Shows `progress`, and fails if the observer wants to stop.
pub(super) fn report<P>(
    progress: &P,
    observer: &mut dyn FnMut(&P) -> ControlFlow<()>,
) -> Result<()> {
    observer(progress).continue_value().ok_or(Error::Cancelled)
}

impl<T: Stored> Run<T> {
    pub fn new(record: T) -> Self {
        Self {
            record,
            interval: Duration::from_secs(2),
            file: None,
        }
    }

    /// If the file at `path` holds a record, `resume` takes that into the fresh one.
    pub fn open(
        fresh: T,
        path: Option<&Path>,
        resume: impl FnOnce(&mut T, T) -> Result<()>,
    ) -> Result<Self> {
        let mut run = Self::new(fresh);
        run.file = path.map(Checkpoint::open).transpose()?;
        if let Some(stored) = run.file.as_ref().and_then(|file| file.on_disk.clone()) {
            resume(&mut run.record, stored)?;
        }
        Ok(run)
    }

    pub fn save(&mut self) -> Result<()> {
        (self.file.as_mut()).map_or(Ok(()), |file| file.save(&self.record))
    }

    pub fn save_if_due(&mut self) -> Result<()> {
        let is_due = (self.file.as_ref()).is_some_and(|file| file.age() >= self.interval);
        if is_due { self.save() } else { Ok(()) }
    }

    /// Saves after each point, however it ends.
    pub fn points<P>(
        &mut self,
        points: Vec<P>,
        mut run_point: impl FnMut(&mut Self, P) -> Result<()>,
    ) -> Result<()> {
        // A file that cannot be written should fail now, and not after the first long point.
        self.save()?;
        points.into_iter().try_for_each(|point| {
            let outcome = run_point(self, point);
            self.save().and(outcome)
        })
    }

    /// Runs one point. `round` is told the most trials that it should run, at least `least`.
    pub fn rounds<P>(
        &mut self,
        least: u64,
        observer: &mut dyn FnMut(&P) -> ControlFlow<()>,
        mut round: impl FnMut(&mut T, u64) -> Result<Round<P>>,
    ) -> Result<()> {
        let mut most = least;
        loop {
            let start = Instant::now();
            let done = round(&mut self.record, most)?;
            let fitting = done.trials as f64 * ROUND_SECONDS / start.elapsed().as_secs_f64();
            most = (fitting as u64).clamp(least, 2 * most);
            self.save_if_due()?;
            (done.progress.iter()).try_for_each(|progress| report(progress, observer))?;
            if done.finished {
                return Ok(());
            }
        }
    }
}
