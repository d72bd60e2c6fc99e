//! Error floors, and their files.

use std::path::PathBuf;

use drsd::floor::{self, Limits, Settings};
use pyo3::prelude::*;

use crate::convert::{self, OrRaise, PlanParts};
use crate::frames::Code;
use crate::watch::watch;

#[pyclass(module = "drsd._native")]
pub struct Floor(pub floor::Floor);

#[pymethods]
impl Floor {
    #[new]
    fn new(code: &Code, config: &str, model: &str, path: Option<PathBuf>) -> PyResult<Self> {
        let (config, model) = (convert::config(config)?, model.parse().or_raise()?);
        let settings = Settings::new(&code.any(), &config, model).or_raise()?;
        let floor = floor::Floor::open(settings, path.as_deref());
        floor.map(Self).or_raise()
    }

    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        floor::Floor::load(path).map(Self).or_raise()
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        self.0.save(path).or_raise()
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn left_out(&self) -> String {
        self.0.settings().left_out()
    }

    /// Runs without the GIL, until a signal's handler or `progress` raises.
    fn run(
        &mut self,
        ebn0_db: Vec<f64>,
        limits: (Option<u64>, Option<f64>),
        plan: PlanParts,
        progress: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        let limits = match limits {
            (None, None) => Limits::default(),
            (trials, seconds) => Limits::new(trials, seconds),
        };
        let plan = convert::plan(plan)?;
        watch(progress, |observer| {
            self.0.run(&ebn0_db, limits, &plan, observer)
        })
    }
}
