//! Long runs that Python can follow and interrupt.

use std::ops::ControlFlow;

use drsd::sim::{self, Progress};
use pyo3::prelude::*;

use crate::convert::{OrRaise, to_json};

/// Runs `work` without the GIL, until a signal's handler or `progress` raises. That gets each
/// estimate as JSON.
pub fn watch<T: Send, E: serde::Serialize>(
    progress: &Bound<'_, PyAny>,
    work: impl Send + FnOnce(&mut dyn FnMut(&Progress<E>) -> ControlFlow<()>) -> Result<T, sim::Error>,
) -> PyResult<T> {
    let (py, progress, mut raised) = (progress.py(), progress.as_unbound(), None);
    let outcome = py.detach(|| {
        work(&mut |state| {
            let estimate = to_json(&state.estimate);
            raised = Python::attach(|py| {
                py.check_signals()?;
                progress.call1(py, (estimate,)).map(drop)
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
