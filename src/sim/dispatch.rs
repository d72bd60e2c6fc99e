//! A sweep whose frames are simulated elsewhere.

use super::error::{Result, require};
use super::queue::Queue;
use super::{Batch, CodeType, Limits, Results, Simulation, Task};
use crate::Code;

/// Cuts a sweep into [`Task`]s and counts their [`Batch`]es.
///
/// Batches may come in any order, and more than once. They are counted in frame order, up to the
/// exact frame where a limit is met, so the counts are those of [`Simulation::run`]. Every task
/// that is handed out must be run in the end: run a lost one again.
///
/// ```
/// # use drsd::{Code, Config, channel::Model, schedule::Plan};
/// use drsd::sim::{Dispatcher, Limits, Settings, Simulation};
///
/// let settings = Settings::new(&Code::new(63, 51)?, &Config::default(), Model::Awgn)?;
/// let mut dispatcher = Dispatcher::new(Simulation::new(settings), &[2.0], Limits::default())?;
/// while let Some(task) = dispatcher.next_task(64) {
///     dispatcher.add(task.run(&Plan::default())?)?;
/// }
/// assert_eq!(dispatcher.results().points()[0].counts.frame_errors, 100);
/// # Ok::<(), drsd::sim::Error>(())
/// ```
#[derive(Debug)]
pub struct Dispatcher<C = Code> {
    simulation: Simulation<C>,
    queues: Vec<Queue>,
}

impl<C: CodeType> Dispatcher<C> {
    /// Plans what `simulation` still lacks at the points `ebn0_db`.
    pub fn new(mut simulation: Simulation<C>, ebn0_db: &[f64], limits: Limits) -> Result<Self> {
        let queues = simulation.queues(ebn0_db, limits)?;
        simulation.run.save()?;
        Ok(Self { simulation, queues })
    }

    /// A task of at most `most_frames` frames, for the point that has the fewest under way.
    ///
    /// `None` means that no more is needed than has been handed out.
    pub fn next_task(&mut self, most_frames: u64) -> Option<Task<C>> {
        let mut queues: Vec<&mut Queue> = self.queues.iter_mut().collect();
        queues.sort_by_key(|queue| queue.open_tasks());
        queues
            .into_iter()
            .find_map(|queue| queue.next_task(self.simulation.results(), most_frames))
    }

    /// Takes a batch, and saves the result file when it is due or the sweep is done.
    ///
    /// Returns false, and changes nothing, if the batch came before or is no longer needed.
    pub fn add(&mut self, batch: Batch<C>) -> Result<bool> {
        let results = &mut self.simulation.run.record;
        results.settings.require_same(&batch.task.settings)?;
        require(
            batch.is_consistent(),
            "the batch's counts do not match its frames",
        )?;
        let queue = self
            .queues
            .iter_mut()
            .find(|queue| queue.ebn0_db == batch.task.ebn0_db);
        let taken = queue.is_some_and(|queue| queue.add(results, batch));
        if self.is_done() {
            self.simulation.run.save()?
        } else {
            self.simulation.run.save_if_due()?
        }
        Ok(taken)
    }

    /// Whether every point has met a limit. Tasks that are still running can be dropped then.
    pub fn is_done(&self) -> bool {
        self.queues
            .iter()
            .all(|queue| queue.is_done(self.results()))
    }

    /// The counts so far.
    pub fn results(&self) -> &Results<C> {
        self.simulation.results()
    }

    /// Saves the result file now, as before stopping early.
    pub fn save(&mut self) -> Result<()> {
        self.simulation.run.save()
    }
}
