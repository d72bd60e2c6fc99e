//! The sender and the receiver of a framed line.

use std::sync::Mutex;

use drsd::framing::{FrameFormat, Received, Receiver, Sender};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::convert::{self, OrRaise, PlanParts, lock, to_json};
use crate::frames::Code;

fn format(code: &Code, frame: &str) -> PyResult<FrameFormat> {
    let refusal = || PyValueError::new_err("a frame needs ofec with the line dp-qpsk or dp-16qam");
    let line = code.stream()?.line().ok_or_else(refusal)?;
    Ok(FrameFormat::new(frame.parse().or_raise()?, line))
}

#[pyclass(frozen, module = "drsd._native")]
pub struct LineSender {
    sender: Mutex<Sender>,
    #[pyo3(get)]
    payload_bytes: usize,
}

#[pymethods]
impl LineSender {
    #[new]
    fn new(code: &Code, frame: &str) -> PyResult<Self> {
        let format = format(code, frame)?;
        Ok(Self {
            sender: Sender::new(format).into(),
            payload_bytes: format.payload_bytes(),
        })
    }

    fn send<'py>(
        &self,
        py: Python<'py>,
        payload: PyReadonlyArray1<u8>,
    ) -> PyResult<Bound<'py, PyArray1<f32>>> {
        let payload = payload.as_slice()?;
        let values = py.detach(|| {
            let (mut sender, mut values) = (lock(&self.sender), Vec::new());
            for frame in payload.chunks(self.payload_bytes) {
                values.extend(sender.send(frame)?);
            }
            Ok::<_, drsd::Error>(values)
        });
        Ok(values.or_raise()?.into_pyarray(py))
    }
}

/// Frames wait in here until they are taken, so that Ctrl-C between two pushes loses none.
#[pyclass(frozen, module = "drsd._native")]
pub struct LineReceiver {
    /// Boxed, as Python does not align its objects for vectors.
    state: Mutex<(Box<Receiver>, Received)>,
    #[pyo3(get)]
    payload_bytes: usize,
}

#[pymethods]
impl LineReceiver {
    #[new]
    fn new(code: &Code, frame: &str, config: &str, plan: PlanParts) -> PyResult<Self> {
        let (format, config, plan) = (
            format(code, frame)?,
            convert::config(config)?,
            convert::plan(plan)?,
        );
        let receiver = Receiver::with_plan(format, &config, &plan);
        Ok(Self {
            state: Mutex::new((receiver.or_raise()?.into(), Received::default())),
            payload_bytes: format.payload_bytes(),
        })
    }

    fn push(&self, py: Python<'_>, values: PyReadonlyArray1<f32>) -> PyResult<()> {
        let values = values.as_slice()?;
        py.detach(|| {
            let (receiver, received) = &mut *lock(&self.state);
            receiver.push(values, received).or_raise()
        })
    }

    /// Ends the capture, and gives its summary.
    fn finish(&self, py: Python<'_>) -> PyResult<String> {
        py.detach(|| {
            let (receiver, received) = &mut *lock(&self.state);
            Ok(to_json(&receiver.finish(received).or_raise()?))
        })
    }

    /// The waiting frames' packed payload, and their reports.
    fn take<'py>(&self, py: Python<'py>) -> (Bound<'py, PyArray1<u8>>, String) {
        let received = py.detach(|| std::mem::take(&mut lock(&self.state).1));
        (
            received.payload.into_pyarray(py),
            to_json(&received.reports),
        )
    }
}
