//! Long runs that Python can follow and interrupt.

use std::ops::ControlFlow;

use drsd::sim;
use pyo3::prelude::*;

use crate::convert::OrRaise;

/// Passes an estimate's JSON to Python, and says whether to go on.
pub type Report<'a> = dyn FnMut(String) -> ControlFlow<()> + 'a;

/// Runs `work` without the GIL, until a signal's handler or `progress` raises.
pub fn watch<T: Send>(
    progress: &Bound<'_, PyAny>,
    work: impl Send + FnOnce(&mut Report) -> Result<T, sim::Error>,
) -> PyResult<T> {
    let (py, progress, mut raised) = (progress.py(), progress.as_unbound(), None);
    let outcome = py.detach(|| {
        work(&mut |estimate| {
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
