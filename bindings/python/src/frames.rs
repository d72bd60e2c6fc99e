//! Encoding, the channel and decoding. Arrays hold whole frames, and their bits are packed.

use std::sync::{Mutex, PoisonError};

use drsd::channel::{self, random_message};
use drsd::{Algorithm, Encoder, Samples, schedule};
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use serde_json::json;

use crate::convert::{self, OrRaise, PlanParts, from_json, to_json};

#[pyclass(frozen, module = "drsd._native")]
pub struct Code(pub drsd::Code);

#[pymethods]
impl Code {
    #[new]
    fn new(spec: &str) -> PyResult<Self> {
        from_json(spec).map(Self)
    }

    #[staticmethod]
    fn sizes() -> Vec<(usize, usize)> {
        drsd::Code::all().map(|code| (code.n(), code.k())).collect()
    }

    fn describe(&self) -> String {
        let code = &self.0;
        to_json(&json!({
            "spec": code.spec(), "n": code.n(), "k": code.k(), "t": code.t(),
            "family": code.family(), "distance": code.distance(), "rate": code.rate(),
            "message_bytes": code.message_bytes(), "codeword_bytes": code.codeword_bytes(),
            "message_offset": code.message_offset(),
        }))
    }

    fn random_messages(
        &self,
        py: Python<'_>,
        seed: u64,
        first: u64,
        mut messages: PyReadwriteArray1<'_, u8>,
    ) -> PyResult<()> {
        let messages = messages.as_slice_mut()?.chunks_mut(self.0.message_bytes());
        py.detach(|| {
            (first..)
                .zip(messages)
                .try_for_each(|(index, message)| random_message(&self.0, seed, index, message))
        })
        .or_raise()
    }

    fn encode(
        &self,
        py: Python<'_>,
        messages: PyReadonlyArray1<'_, u8>,
        mut codewords: PyReadwriteArray1<'_, u8>,
    ) -> PyResult<()> {
        let code = &self.0;
        let messages = messages.as_slice()?.chunks(code.message_bytes());
        let mut pairs = messages.zip(codewords.as_slice_mut()?.chunks_mut(code.codeword_bytes()));
        py.detach(|| {
            let mut encoder = Encoder::new(code);
            pairs.try_for_each(|(message, codeword)| encoder.encode(message, codeword))
        })
        .or_raise()
    }
}

#[pyclass(frozen, module = "drsd._native")]
pub struct Channel {
    code: drsd::Code,
    channel: channel::Channel,
}

type Transmit<T> = fn(&channel::Channel, &[u8], u64, &mut [T]) -> Result<(), drsd::Error>;

impl Channel {
    fn send<T: numpy::Element>(
        &self,
        transmit: Transmit<T>,
        codewords: &[u8],
        first: u64,
        mut samples: PyReadwriteArray1<'_, T>,
    ) -> PyResult<()> {
        let py = samples.py();
        let frames = samples
            .as_slice_mut()?
            .chunks_mut(self.code.codeword_bits());
        let pairs = codewords.chunks(self.code.codeword_bytes()).zip(frames);
        py.detach(|| {
            (first..)
                .zip(pairs)
                .try_for_each(|(index, (codeword, frame))| {
                    transmit(&self.channel, codeword, index, frame)
                })
        })
        .or_raise()
    }
}

#[pymethods]
impl Channel {
    #[new]
    fn new(code: &Code, model: &str, ebn0_db: f64, config: &str) -> PyResult<Self> {
        let (code, config) = (code.0.clone(), convert::config(config)?);
        let channel = channel::Channel::new(&code, model.parse().or_raise()?, ebn0_db, &config);
        Ok(Self {
            code,
            channel: channel.or_raise()?,
        })
    }

    fn sigma(&self) -> f64 {
        self.channel.sigma()
    }

    fn i8_amplitude(&self) -> f64 {
        self.channel.i8_amplitude()
    }

    fn transmit(
        &self,
        codewords: PyReadonlyArray1<'_, u8>,
        first: u64,
        samples: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        let codewords = codewords.as_slice()?;
        match samples.extract() {
            Ok(bytes) => self.send(channel::Channel::transmit_i8, codewords, first, bytes),
            Err(_) => {
                let floats = samples.extract()?;
                self.send(channel::Channel::transmit_f32, codewords, first, floats)
            }
        }
    }
}

#[derive(FromPyObject)]
enum Received<'py> {
    I8(PyReadonlyArray1<'py, i8>),
    F32(PyReadonlyArray1<'py, f32>),
    Bits(PyReadonlyArray1<'py, u8>),
}

#[pyclass(frozen, module = "drsd._native")]
pub struct Pool {
    /// Locked only without the GIL, so that Python threads can share it.
    pool: Mutex<schedule::Pool>,
    #[pyo3(get)]
    config: String,
    #[pyo3(get)]
    backend: &'static str,
    #[pyo3(get)]
    threads: usize,
}

#[pymethods]
impl Pool {
    #[new]
    fn new(py: Python<'_>, code: &Code, config: &str, plan: PlanParts) -> PyResult<Self> {
        let (config, plan) = (convert::config(config)?, convert::plan(plan)?);
        if config.algorithm == Algorithm::Ideal {
            return Err(drsd::Error::NeedsGenie).or_raise();
        }
        let pool = py.detach(|| schedule::Pool::new(&code.0, &config, &plan));
        let pool = pool.or_raise()?;
        Ok(Self {
            config: to_json(pool.config()),
            backend: pool.backend().name(),
            threads: pool.threads(),
            pool: Mutex::new(pool),
        })
    }

    /// `reports` gets success, iterations, half-iterations, corrected bits and amplitude.
    fn decode(
        &self,
        py: Python<'_>,
        samples: Received<'_>,
        first: u64,
        mut messages: PyReadwriteArray1<'_, u8>,
        mut reports: PyReadwriteArray1<'_, f64>,
    ) -> PyResult<()> {
        let samples = match &samples {
            Received::I8(array) => Samples::I8(array.as_slice()?),
            Received::F32(array) => Samples::F32(array.as_slice()?),
            Received::Bits(array) => Samples::Bits(array.as_slice()?),
        };
        let messages = messages.as_slice_mut()?;
        let outcomes = py.detach(|| {
            let mut pool = self.pool.lock().unwrap_or_else(PoisonError::into_inner);
            pool.decode_batch(samples, first, messages)
        });
        let (rows, _) = reports.as_slice_mut()?.as_chunks_mut();
        for (row, report) in rows.iter_mut().zip(outcomes.or_raise()?) {
            *row = [
                u8::from(report.success).into(),
                report.iterations.into(),
                report.half_iterations.into(),
                report.corrected_bits.into(),
                report.amplitude.map_or(f64::NAN, f64::from),
            ];
        }
        Ok(())
    }
}
