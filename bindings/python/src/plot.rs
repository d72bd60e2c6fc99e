//! Pictures of results and floors.

use std::path::PathBuf;

use drsd::plot::{Curve, Picture};
use pyo3::prelude::*;

use crate::convert::{OrRaise, from_json};
use crate::floor::Floor;
use crate::simulation::Results;

#[derive(FromPyObject)]
pub enum Source<'py> {
    Results(PyRef<'py, Results>),
    Floor(PyRef<'py, Floor>),
}

/// Gives the SVG document, and how many of the paper's curves it holds.
#[pyfunction]
pub fn plot(
    py: Python<'_>,
    curves: Vec<Source<'_>>,
    options: &str,
    path: Option<PathBuf>,
) -> PyResult<(String, usize)> {
    let curves = curves.iter().map(|source| match source {
        Source::Results(results) => Ok(Curve::of_results(&results.0)),
        Source::Floor(floor) => Curve::of_floor(&floor.0).or_raise(),
    });
    let curves = curves.collect::<PyResult<Vec<_>>>()?;
    let picture = Picture::new(&curves, &from_json(options)?).or_raise()?;
    if let Some(path) = path {
        py.detach(|| picture.save(path)).or_raise()?;
    }
    Ok((picture.svg().into(), picture.published_curves()))
}
