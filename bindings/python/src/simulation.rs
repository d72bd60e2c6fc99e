//! Sweeps, threshold searches, result files, and the tasks of a cluster.

use std::ops::ControlFlow;
use std::path::PathBuf;

use drsd::schedule::Plan;
use drsd::sim::{self, Batch, Observer, Progress, Settings, Target, Task};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::convert::{self, LimitParts, OrRaise, PlanParts, from_json, to_json};
use crate::frames::Code;

#[pyclass(frozen, module = "drsd._native")]
pub struct Results(sim::Results);

#[pymethods]
impl Results {
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        sim::Results::load(path).map(Self).or_raise()
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        self.0.save(path).or_raise()
    }

    fn merged(&self, other: &Self) -> PyResult<Self> {
        let mut sum = self.0.clone();
        sum.merge(&other.0).or_raise()?;
        Ok(Self(sum))
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn to_csv(&self) -> String {
        self.0.to_csv()
    }

    fn extrapolate(&self) -> String {
        to_json(&self.0.extrapolate())
    }
}

/// Empty once a [`Dispatcher`] has taken it over.
#[pyclass(module = "drsd._native")]
pub struct Simulation(Option<sim::Simulation>);

fn taken_over() -> PyErr {
    PyRuntimeError::new_err("a dispatcher has taken over this simulation")
}

impl Simulation {
    /// Runs `work` without the GIL, until a signal's handler or `progress` raises.
    fn watch<T: Send>(
        &mut self,
        progress: &Bound<'_, PyAny>,
        work: impl Send + FnOnce(&mut sim::Simulation, &mut Observer) -> Result<T, sim::Error>,
    ) -> PyResult<T> {
        let simulation = self.0.as_mut().ok_or_else(taken_over)?;
        let (py, progress) = (progress.py(), progress.as_unbound());
        let mut raised = None;
        let outcome = py.detach(|| {
            work(simulation, &mut |state: &Progress| {
                raised = Python::attach(|py| {
                    py.check_signals()?;
                    progress.call1(py, (to_json(&state.estimate),)).map(drop)
                })
                .err();
                match raised {
                    Some(_) => ControlFlow::Break(()),
                    None => ControlFlow::Continue(()),
                }
            })
        });
        match (outcome, raised) {
            (Err(sim::Error::Cancelled), Some(error)) => Err(error),
            (outcome, _) => outcome.or_raise(),
        }
    }
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(
        code: &Code,
        config: &str,
        model: &str,
        shard: Option<&str>,
        path: Option<PathBuf>,
        command: &str,
    ) -> PyResult<Self> {
        let config = convert::config(config)?;
        let settings =
            Settings::new(code.product()?, &config, model.parse().or_raise()?).or_raise()?;
        let shard = shard.map(str::parse).transpose().or_raise()?;
        let mut simulation = sim::Simulation::open(settings, shard, path.as_deref()).or_raise()?;
        simulation.record_command(command);
        Ok(Self(Some(simulation)))
    }

    fn run(
        &mut self,
        ebn0_db: Vec<f64>,
        limits: LimitParts,
        plan: PlanParts,
        progress: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        let (limits, plan) = (convert::limits(limits), convert::plan(plan)?);
        self.watch(progress, |simulation, observer| {
            simulation.run(&ebn0_db, limits, &plan, observer)
        })
    }

    fn threshold(
        &mut self,
        ber: f64,
        tolerance_db: f64,
        plan: PlanParts,
        progress: &Bound<'_, PyAny>,
    ) -> PyResult<(f64, f64)> {
        let target = Target::new(ber, tolerance_db).or_raise()?;
        let plan = convert::plan(plan)?;
        let found = self.watch(progress, |simulation, observer| {
            simulation.threshold(target, &plan, observer)
        })?;
        Ok((found.ebn0_db, found.uncertainty_db))
    }

    fn results(&self) -> PyResult<Results> {
        let simulation = self.0.as_ref().ok_or_else(taken_over)?;
        Ok(Results(simulation.results().clone()))
    }
}

#[pyclass(module = "drsd._native")]
pub struct Dispatcher(sim::Dispatcher);

#[pymethods]
impl Dispatcher {
    #[new]
    fn new(simulation: &mut Simulation, ebn0_db: Vec<f64>, limits: LimitParts) -> PyResult<Self> {
        let simulation = simulation.0.take().ok_or_else(taken_over)?;
        let dispatcher = sim::Dispatcher::new(simulation, &ebn0_db, convert::limits(limits));
        dispatcher.map(Self).or_raise()
    }

    fn next_task(&mut self, most_frames: u64) -> Option<String> {
        self.0.next_task(most_frames).as_ref().map(to_json)
    }

    /// Gives the batch's frames and seconds, and the estimate at its point if there is one yet.
    fn add(&mut self, py: Python<'_>, batch: &str) -> PyResult<(u64, f64, Option<String>)> {
        let batch: Batch = from_json(batch)?;
        let (task, seconds) = (batch.task().clone(), batch.seconds());
        py.detach(|| self.0.add(batch)).or_raise()?;
        let estimate = self.0.results().estimate(task.ebn0_db);
        let frames = task.frames.end.saturating_sub(task.frames.start);
        Ok((frames, seconds, estimate.as_ref().map(to_json)))
    }

    fn is_done(&self) -> bool {
        self.0.is_done()
    }

    fn save(&mut self) -> PyResult<()> {
        self.0.save().or_raise()
    }

    fn results(&self) -> Results {
        Results(self.0.results().clone())
    }
}

/// Runs a task on one thread. It is not pinned, as the workers of a machine would share a core.
#[pyfunction]
pub fn run_task(py: Python<'_>, task: &str, backend: &str) -> PyResult<String> {
    let mut task: Task = from_json(task)?;
    task.settings.decoder.backend = backend.parse().or_raise()?;
    let mut plan = Plan::default();
    plan.threads = Some(1);
    plan.pin = false;
    py.detach(|| task.run(&plan).map(|batch| to_json(&batch)))
        .or_raise()
}
