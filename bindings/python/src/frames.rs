//! Codes, encoding, and the decoding of product codes. Arrays hold whole frames or steps, and
//! their bits are packed.

use std::sync::Mutex;

use drsd::channel::random_unit;
use drsd::link::{AnyDecoder, Link, Sender};
use drsd::stream::StreamCode;
use drsd::{AnyCode, CodeName, Config};
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use serde_json::json;

use crate::convert::{self, OrRaise, PlanParts, Received, from_json, lock, to_json};

#[pyclass(frozen, module = "drsd._native")]
pub struct Code(AnyCode);

impl Code {
    pub fn any(&self) -> AnyCode {
        self.0.clone()
    }

    pub fn product(&self) -> PyResult<&drsd::Code> {
        let refusal = || format!("{} is a stream code: use drsd.StreamDecoder", self.0);
        self.0
            .product()
            .ok_or_else(|| PyTypeError::new_err(refusal()))
    }

    pub fn stream(&self) -> PyResult<&StreamCode> {
        let refusal = || {
            format!(
                "{} is a product code, and this takes a drsd.StreamCode",
                self.0
            )
        };
        self.0
            .stream()
            .ok_or_else(|| PyTypeError::new_err(refusal()))
    }
}

#[pymethods]
impl Code {
    #[new]
    fn new(name: &str, options: &str) -> PyResult<Self> {
        let name: CodeName = name.parse().or_raise()?;
        name.build(&from_json(options)?).map(Self).or_raise()
    }

    #[staticmethod]
    fn sizes() -> Vec<(usize, usize)> {
        drsd::Code::all().map(|code| (code.n(), code.k())).collect()
    }

    /// The facts of any code, and those of its kind.
    fn describe(&self) -> (String, String) {
        let code = &self.0;
        let common = json!({
            "_spec": code, "name": code.to_string(), "rate": code.rate(),
            "message_bits": code.message_bits(), "codeword_bits": code.codeword_bits(),
            "message_bytes": code.message_bytes(), "codeword_bytes": code.codeword_bytes(),
        });
        let own = match code {
            AnyCode::Product(code) => json!({
                "n": code.n(), "k": code.k(), "t": code.t(), "family": code.family(),
                "distance": code.distance(), "message_offset": code.message_offset(),
            }),
            AnyCode::Stream(code) => json!({
                "step_bits": code.step_bits(), "memory": code.memory(), "line": code.line(),
            }),
            _ => json!({}),
        };
        (to_json(&common), to_json(&own))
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
                .try_for_each(|(index, message)| random_unit(&self.0, seed, index, message))
        })
        .or_raise()
    }
}

/// For a stream code, each call goes on where the last one ended.
#[pyclass(frozen, module = "drsd._native")]
pub struct Encoder(Mutex<Sender>);

#[pymethods]
impl Encoder {
    #[new]
    fn new(code: &Code) -> PyResult<Self> {
        let link = Link::new(&code.0, &Config::default()).or_raise()?;
        Ok(Self(link.sender().or_raise()?.into()))
    }

    fn encode(
        &self,
        py: Python<'_>,
        messages: PyReadonlyArray1<'_, u8>,
        mut codewords: PyReadwriteArray1<'_, u8>,
    ) -> PyResult<()> {
        let (messages, codewords) = (messages.as_slice()?, codewords.as_slice_mut()?);
        py.detach(|| lock(&self.0).send_all(messages, codewords))
            .or_raise()
    }
}

#[pyclass(frozen, module = "drsd._native")]
pub struct Pool {
    pool: Mutex<AnyDecoder>,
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
        let code = code.product()?.into();
        let pool = py.detach(|| AnyDecoder::new(&code, &config, Some(&plan)));
        let pool = pool.or_raise()?;
        Ok(Self {
            config: to_json(pool.config()),
            backend: pool.backend().name(),
            threads: pool.threads(),
            pool: Mutex::new(pool),
        })
    }

    /// `reports` gets success, iterations, half-iterations, corrected bits, fallback and amplitude.
    fn decode(
        &self,
        py: Python<'_>,
        samples: Received<'_>,
        first: u64,
        mut messages: PyReadwriteArray1<'_, u8>,
        mut reports: PyReadwriteArray1<'_, f64>,
    ) -> PyResult<()> {
        let samples = samples.samples()?;
        let messages = messages.as_slice_mut()?;
        let outcomes = py.detach(|| lock(&self.pool).decode_batch(samples, first, messages));
        let (rows, _) = reports.as_slice_mut()?.as_chunks_mut();
        for (row, report) in rows.iter_mut().zip(outcomes.or_raise()?) {
            *row = [
                u8::from(report.success).into(),
                report.iterations.into(),
                report.half_iterations.into(),
                report.corrected_bits.into(),
                u8::from(report.fallback).into(),
                report.amplitude.map_or(f64::NAN, f64::from),
            ];
        }
        Ok(())
    }
}

/// The settings in which a preset differs from the defaults, for `code` or else for a product code.
#[pyfunction]
pub fn preset(name: &str, code: Option<&Code>) -> PyResult<String> {
    let name = name.parse().or_raise()?;
    let preset = match code {
        Some(code) => Config::preset_for(name, &code.any()),
        None => Config::preset(name),
    };
    let mut fields: serde_json::Map<_, _> = from_json(&to_json(&preset))?;
    let defaults = json!(Config::default());
    fields.retain(|name, value| defaults[name] != *value);
    Ok(to_json(&fields))
}
