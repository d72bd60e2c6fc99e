//! Sweeps, threshold searches, result files, and the tasks of a cluster.

use std::path::PathBuf;

use drsd::AnyCode;
use drsd::schedule::Plan;
use drsd::sim::{self, Batch, Settings, Target, Task};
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

#[pyclass(module = "drsd._native")]
pub struct Simulation(sim::Simulation<AnyCode>);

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
        Ok(Self(simulation))
    }

    fn limits(
        &self,
        frame_errors: Option<u64>,
        max_frames: Option<u64>,
        max_bits: Option<u64>,
        max_seconds: Option<f64>,
    ) -> LimitParts {
        let settings = self.0.results().settings();
        let limits = settings.limits(frame_errors, max_frames, max_bits, max_seconds);
        (limits.frame_errors, limits.max_frames, limits.max_seconds)
    }

    fn ebn0_at(&self, input_ber: f64) -> f64 {
        self.0.results().settings().ebn0_at_channel_ber(input_ber)
    }

    fn run(
        &mut self,
        ebn0_db: Vec<f64>,
        limits: LimitParts,
        plan: PlanParts,
        progress: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        let (limits, plan) = (convert::limits(limits), convert::plan(plan)?);
        watch(progress, |observer| {
            self.0.run(&ebn0_db, limits, &plan, observer)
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
        let found = watch(progress, |observer| {
            self.0.threshold(target, &plan, observer)
        })?;
        Ok((found.ebn0_db, found.uncertainty_db, found.is_lower_bound))
    }

    fn results(&self) -> Results {
        Results(self.0.results().clone())
    }
}

#[pyclass(module = "drsd._native")]
pub struct Dispatcher(sim::Dispatcher<AnyCode>);

#[pymethods]
impl Dispatcher {
    /// Takes over the counts and the file of `simulation`, which is left without either.
    #[new]
    fn new(simulation: &mut Simulation, ebn0_db: Vec<f64>, limits: LimitParts) -> PyResult<Self> {
        let empty = sim::Simulation::new(simulation.0.results().settings().clone());
        let simulation = std::mem::replace(&mut simulation.0, empty);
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
