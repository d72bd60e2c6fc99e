//! Synchronisation, demapping, and the warnings about a capture.

use drsd::receiver::{self, Alignment, Constellation, Modulation, Signal};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::convert::{self, OrRaise, Received, from_json, to_json};
use crate::frames::Code;

/// The constellation, whether the values are I/Q pairs, whether to remove DC, and whether to negate.
type SignalParts = (Option<String>, bool, bool, bool);

fn signal((constellation, pairs, remove_dc, negate): SignalParts) -> PyResult<Signal> {
    let mut signal = Signal::default();
    signal.constellation = constellation.as_deref().map(from_json).transpose()?;
    (signal.pairs, signal.remove_dc, signal.negate) = (pairs, remove_dc, negate);
    Ok(signal)
}

/// The stored form of a named constellation.
#[pyfunction]
pub fn modulation(name: &str) -> PyResult<String> {
    let modulation: Modulation = name.parse().or_raise()?;
    Ok(to_json(&Constellation::from(modulation)))
}

/// How many values [`sync`] looks at.
#[pyfunction]
pub fn head_len(code: &Code, parts: SignalParts) -> PyResult<usize> {
    Ok(signal(parts)?.head_len(&code.any()))
}

#[pyfunction]
pub fn sync(
    code: &Code,
    config: &str,
    parts: SignalParts,
    values: PyReadonlyArray1<'_, f32>,
) -> PyResult<Option<String>> {
    let (code, config, signal) = (code.any(), convert::config(config)?, signal(parts)?);
    let (py, values) = (values.py(), values.as_slice()?);
    let found = py.detach(|| receiver::sync(&code, &config, &signal, values));
    Ok(found.or_raise()?.as_ref().map(to_json))
}

/// The samples, and the estimate of the channel.
#[pyfunction]
pub fn demap<'py>(
    parts: SignalParts,
    alignment: &str,
    values: PyReadonlyArray1<'py, f32>,
    code: Option<&Code>,
    priors: Option<Vec<f64>>,
    scale: Option<f64>,
    sigma: Option<f64>,
) -> PyResult<(Bound<'py, PyArray1<f32>>, [f64; 3])> {
    let (mut signal, alignment): (_, Alignment) = (signal(parts)?, from_json(alignment)?);
    (signal.priors, signal.scale, signal.sigma) = (priors, scale, sigma);
    let (py, values) = (values.py(), values.as_slice()?);
    let mut demapped = py
        .detach(|| receiver::demap(&signal, &alignment, values))
        .or_raise()?;
    if let Some(code) = code {
        alignment.close_gaps(&code.any(), &mut demapped.samples);
    }
    let estimate = (demapped.estimate).map_or([f64::NAN; 3], |it| [it.scale, it.sigma, it.esn0_db]);
    Ok((demapped.samples.into_pyarray(py), estimate))
}

/// Whether [`review`] would start a search, which takes long.
#[pyfunction]
pub fn needs_diagnosis(frames: u64, failed: u64) -> bool {
    receiver::needs_diagnosis(frames, failed)
}

/// Each warning's kind and text.
#[pyfunction]
pub fn review(
    code: &Code,
    config: &str,
    samples: Received<'_>,
    messages: PyReadonlyArray1<'_, u8>,
    successes: PyReadonlyArray1<'_, bool>,
    corrected_bits: PyReadonlyArray1<'_, u32>,
) -> PyResult<Vec<(&'static str, String)>> {
    let (py, code, config) = (messages.py(), code.any(), convert::config(config)?);
    let (samples, messages) = (samples.samples()?, messages.as_slice()?);
    let (successes, corrected) = (successes.as_slice()?, corrected_bits.as_slice()?);
    let warnings =
        py.detach(|| receiver::review(&code, &config, samples, messages, successes, corrected));
    Ok(warnings
        .or_raise()?
        .iter()
        .map(|warning| (warning.kind().name(), warning.for_python()))
        .collect())
}
