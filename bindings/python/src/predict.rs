//! The judgement of a recording.

use drsd::link::Link;
use drsd::predict::{Recording, Values};
use drsd::receiver::Constellation;
use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::convert::{self, OrRaise, from_json, to_json};
use crate::frames::Code;

/// Rows in the order of time, and whether their values are I and Q in turn.
#[derive(FromPyObject)]
pub struct Rows<'py>(PyReadonlyArray2<'py, f32>, bool);

impl Rows<'_> {
    fn values(&self) -> PyResult<Values<'_>> {
        let Self(array, is_complex) = self;
        let values = match is_complex {
            true => Values::complex(array.as_slice()?),
            false => Values::real(array.as_slice()?),
        };
        Ok(values.in_rows(array.shape()[0]))
    }
}

#[pyclass(frozen, name = "Recording", module = "drsd._native")]
pub struct NativeRecording(Recording);

#[pymethods]
impl NativeRecording {
    #[new]
    fn new(
        received: Rows<'_>,
        sent: Rows<'_>,
        constellation: Option<&str>,
        priors: Option<Vec<f64>>,
        llr: bool,
    ) -> PyResult<Self> {
        let points: Option<Constellation> = constellation.map(from_json).transpose()?;
        let (py, points) = (received.0.py(), points.as_ref());
        let (received, sent) = (received.values()?, sent.values()?);
        let recording = py.detach(|| match llr {
            true => Recording::of_llrs(received, sent, points.map(Constellation::bits_per_symbol)),
            false => Recording::of_symbols(received, sent, points, priors.as_deref()),
        });
        recording.map(Self).or_raise()
    }

    fn summary(&self) -> String {
        to_json(self.0.summary())
    }

    fn predict(&self, py: Python<'_>, code: &Code, config: &str, target: f64) -> PyResult<String> {
        let link = Link::new(&code.any(), &convert::config(config)?).or_raise()?;
        let prediction = py.detach(|| self.0.predict(&link, target));
        Ok(to_json(&prediction.or_raise()?))
    }
}
