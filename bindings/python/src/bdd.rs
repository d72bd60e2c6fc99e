//! The component code's bounded-distance decoder.

use numpy::{PyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use crate::convert::OrRaise;
use crate::frames::Code;

/// Corrects `lines` in place, and gives each one's flips, or −1.
#[pyfunction]
pub fn bdd<'py>(
    code: &Code,
    mut lines: PyReadwriteArray1<'py, u8>,
) -> PyResult<Bound<'py, PyArray1<i8>>> {
    let (py, code, lines) = (lines.py(), code.product()?, lines.as_slice_mut()?);
    let flips = py.detach(|| code.decode_lines(lines)).or_raise()?;
    let signed = flips.into_iter().map(|it| it.map_or(-1, u8::cast_signed));
    Ok(PyArray1::from_iter(py, signed))
}
