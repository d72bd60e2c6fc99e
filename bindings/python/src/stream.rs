//! The decoding of stream codes.

use std::sync::Mutex;

use drsd::Samples;
use drsd::stream::{self, Decoded, StepReport};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::convert::{self, OrRaise, PlanParts, Received, lock, to_json};
use crate::frames::Code;

/// Steps wait in here until they are taken, so that Ctrl-C between two pushes loses none.
#[pyclass(frozen, module = "drsd._native")]
pub struct StreamDecoder {
    state: Mutex<(stream::StreamDecoder, Decoded)>,
    #[pyo3(get)]
    config: String,
    #[pyo3(get)]
    backend: &'static str,
    #[pyo3(get)]
    threads: usize,
    #[pyo3(get)]
    latency_bits: u64,
}

impl StreamDecoder {
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl Send + FnOnce(&mut stream::StreamDecoder, &mut Decoded) -> T,
    ) -> T {
        py.detach(|| {
            let (decoder, decoded) = &mut *lock(&self.state);
            work(decoder, decoded)
        })
    }
}

fn fields(report: &StepReport) -> [i64; 7] {
    [
        report.step as i64,
        report.success.into(),
        report.corrected_bits.into(),
        report.open_lines.into(),
        report.gave_back.into(),
        report.head.into(),
        report.tail.into(),
    ]
}

#[pymethods]
impl StreamDecoder {
    #[new]
    fn new(py: Python<'_>, code: &Code, config: &str, plan: PlanParts) -> PyResult<Self> {
        let code = code.stream()?;
        let (config, plan) = (convert::config(config)?, convert::plan(plan)?);
        let decoder = py.detach(|| stream::StreamDecoder::with_plan(code, &config, &plan));
        let decoder = decoder.or_raise()?;
        Ok(Self {
            config: to_json(decoder.config()),
            backend: decoder.backend().name(),
            threads: decoder.threads(),
            latency_bits: decoder.latency_bits(),
            state: Mutex::new((decoder, Decoded::default())),
        })
    }

    /// Hard bits take a byte each.
    fn push(&self, py: Python<'_>, samples: Received<'_>) -> PyResult<()> {
        let samples = samples.samples()?;
        self.with(py, |decoder, decoded| match samples {
            Samples::Bits(bits) => decoder.push_unpacked(bits, decoded),
            soft => decoder.push(soft, decoded),
        })
        .or_raise()
    }

    fn drop_partial_step(&self, py: Python<'_>) -> usize {
        self.with(py, |decoder, _| decoder.drop_partial_step())
    }

    fn flush(&self, py: Python<'_>) -> PyResult<()> {
        self.with(py, |decoder, decoded| decoder.flush(decoded))
            .or_raise()
    }

    /// The waiting steps' packed messages, and the [`fields`] of their reports.
    fn take<'py>(&self, py: Python<'py>) -> (Bound<'py, PyArray1<u8>>, Bound<'py, PyArray1<i64>>) {
        let decoded = self.with(py, |_, decoded| std::mem::take(decoded));
        let reports: Vec<i64> = decoded.reports.iter().flat_map(fields).collect();
        (decoded.messages.into_pyarray(py), reports.into_pyarray(py))
    }

    fn restart(&self, py: Python<'_>, joined: bool) {
        self.with(py, |decoder, decoded| {
            decoded.clear();
            if joined {
                decoder.join()
            } else {
                decoder.reset()
            }
        });
    }
}
