//! Sweeps, threshold searches, result files, and the tasks of a cluster.

use std::path::PathBuf;

use drsd::AnyCode;
use drsd::schedule::Plan;
use drsd::sim::{self, Batch, Observer, Progress, Settings, Target, Task};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::channel::Link;
use crate::convert::{self, LimitParts, OrRaise, PlanParts, from_json, to_json};
use crate::watch::watch;

#[pyclass(frozen, module = "drsd._native")]
pub struct Results(pub sim::Results<AnyCode>);

#[pymethods]
impl Results {
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        sim::Results::load_any(path).map(Self).or_raise()
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        self.0.save(path).or_raise()
    }

    /// Also gives a sentence for each gap in the sum.
    fn merged(&self, others: Vec<PyRef<'_, Self>>) -> PyResult<(Self, Vec<String>)> {
        let (mut sum, mut parts) = (self.0.clone(), vec![self.0.clone()]);
        for other in others {
            sum.merge(&other.0).or_raise()?;
            parts.push(other.0.clone());
        }
        let gaps = sum.gaps(&parts);
        Ok((Self(sum), gaps))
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
pub struct Simulation(Option<sim::Simulation<AnyCode>>);

fn taken_over() -> PyErr {
    PyRuntimeError::new_err("a dispatcher has taken over this simulation")
}

impl Simulation {
    fn settings(&self) -> PyResult<&Settings<AnyCode>> {
        Ok(self.0.as_ref().ok_or_else(taken_over)?.results().settings())
    }

    /// Runs `work` without the GIL, until a signal's handler or `progress` raises.
    fn watch<T: Send>(
        &mut self,
        progress: &Bound<'_, PyAny>,
        work: impl Send + FnOnce(&mut sim::Simulation<AnyCode>, &mut Observer) -> Result<T, sim::Error>,
    ) -> PyResult<T> {
        let simulation = self.0.as_mut().ok_or_else(taken_over)?;
        watch(progress, |report| {
            work(simulation, &mut |state: &Progress| {
                report(to_json(&state.estimate))
            })
        })
    }
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(
        link: &Link,
        chain_bits: Option<u64>,
        shard: Option<&str>,
        path: Option<PathBuf>,
        command: &str,
    ) -> PyResult<Self> {
        let mut settings = Settings::for_link(&link.0).or_raise()?;
        if let Some(bits) = chain_bits {
            settings = settings.with_chain_bits(bits).or_raise()?;
        }
        let shard = shard.map(str::parse).transpose().or_raise()?;
        let mut simulation = sim::Simulation::open(settings, shard, path.as_deref()).or_raise()?;
        simulation.record_command(command);
        Ok(Self(Some(simulation)))
    }

    fn frame_bits(&self) -> PyResult<u64> {
        Ok(self.settings()?.frame_bits())
    }

    fn default_limits(&self) -> PyResult<LimitParts> {
        let limits = self.settings()?.default_limits();
        Ok((limits.frame_errors, limits.max_frames, limits.max_seconds))
    }

    fn ebn0_at(&self, input_ber: f64) -> PyResult<f64> {
        Ok(self.settings()?.ebn0_at_channel_ber(input_ber))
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
    ) -> PyResult<(f64, f64, bool)> {
        let target = Target::new(ber, tolerance_db).or_raise()?;
        let plan = convert::plan(plan)?;
        let found = self.watch(progress, |simulation, observer| {
            simulation.threshold(target, &plan, observer)
        })?;
        Ok((found.ebn0_db, found.uncertainty_db, found.is_lower_bound))
    }

    fn results(&self) -> PyResult<Results> {
        let simulation = self.0.as_ref().ok_or_else(taken_over)?;
        Ok(Results(simulation.results().clone()))
    }
}

#[pyclass(module = "drsd._native")]
pub struct Dispatcher(sim::Dispatcher<AnyCode>);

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
        let batch: Batch<AnyCode> = from_json(batch)?;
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

/// Builds that give other counts for these settings give another number.
#[pyfunction]
pub fn fingerprint(py: Python<'_>, settings: &str, backend: &str) -> PyResult<u64> {
    let mut settings: Settings<AnyCode> = from_json(settings)?;
    settings.decoder.backend = backend.parse().or_raise()?;
    py.detach(|| settings.fingerprint()).or_raise()
}

/// Runs a task on one thread. It is not pinned, as Dask places its own threads.
#[pyfunction]
pub fn run_task(py: Python<'_>, task: &str, backend: &str) -> PyResult<String> {
    let mut task: Task<AnyCode> = from_json(task)?;
    task.settings.decoder.backend = backend.parse().or_raise()?;
    let mut plan = Plan::default();
    plan.threads = Some(1);
    plan.pin = false;
    py.detach(|| task.run(&plan).map(|batch| to_json(&batch)))
        .or_raise()
}
