//! Settings and samples from Python, and errors to it.

use std::io::{self, ErrorKind};
use std::sync::{Mutex, MutexGuard, PoisonError};

use drsd::schedule::Plan;
use drsd::{Config, DecoderOption, Samples, sim};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Map, Value, json};

/// Turns the library's errors into Python's.
pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T, E: Into<sim::Error>> OrRaise<T> for Result<T, E> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| {
            let error = error.into();
            let text = error.to_string();
            match error {
                sim::Error::Io { cause, .. } => os_error(&cause, text),
                sim::Error::Changed(_) | sim::Error::Setup(drsd::Error::Threads(_)) => {
                    PyRuntimeError::new_err(text)
                }
                _ => PyValueError::new_err(text),
            }
        })
    }
}

/// The number picks the subclass, such as `FileNotFoundError`.
fn os_error(cause: &io::Error, text: String) -> PyErr {
    // These numbers are the same on Linux, macOS and Windows.
    let errno = match (cause.raw_os_error(), cause.kind()) {
        // Python derives `errno` from a fourth argument, `winerror`.
        (Some(code), _) if cfg!(windows) => return PyOSError::new_err((0, text, None::<()>, code)),
        (Some(errno), _) => errno,
        (None, ErrorKind::NotFound) => 2,
        (None, ErrorKind::PermissionDenied) => 13,
        (None, ErrorKind::AlreadyExists) => 17,
        (None, ErrorKind::IsADirectory) => 21,
        (None, _) => return PyOSError::new_err(text),
    };
    PyOSError::new_err((errno, text))
}

pub fn from_json<T: DeserializeOwned>(text: &str) -> PyResult<T> {
    // Going through a `Value` keeps line and column out of the message.
    serde_json::from_str(text)
        .and_then(serde_json::from_value)
        .map_err(|error| PyValueError::new_err(error.to_string()))
}

pub fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("plain data")
}

/// The stored form of a [`Config`], with the back end added.
pub fn config(text: &str) -> PyResult<Config> {
    let mut fields: Map<String, Value> = from_json(text)?;
    let backend = fields.remove("backend");
    // One at a time, because serde does not name the field that it refuses.
    for (name, value) in &fields {
        serde_json::from_value::<Config>(json!({ name: value }))
            .map_err(|error| PyValueError::new_err(format!("invalid {name}: {error}")))?;
    }
    let mut config: Config = from_json(&to_json(&fields))?;
    if let Some(name) = backend {
        config.backend = name.as_str().unwrap_or_default().parse().or_raise()?;
    }
    Ok(config)
}

/// The name and the kind of each of a decoder's options.
#[pyfunction]
pub fn options() -> Vec<(&'static str, &'static str)> {
    let all = DecoderOption::all();
    all.map(|option| (option.name, option.kind.name()))
        .collect()
}

#[derive(FromPyObject)]
pub enum Received<'py> {
    I8(PyReadonlyArray1<'py, i8>),
    F32(PyReadonlyArray1<'py, f32>),
    Bits(PyReadonlyArray1<'py, u8>),
}

impl Received<'_> {
    pub fn samples(&self) -> PyResult<Samples<'_>> {
        Ok(match self {
            Self::I8(array) => Samples::I8(array.as_slice()?),
            Self::F32(array) => Samples::F32(array.as_slice()?),
            Self::Bits(array) => Samples::Bits(array.as_slice()?),
        })
    }
}

/// Call it only without the GIL, so that Python threads can share what it guards.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Threads, schedule and pinning.
pub type PlanParts = (Option<usize>, String, bool);

pub fn plan((threads, schedule, pin): PlanParts) -> PyResult<Plan> {
    let mut plan = Plan::default();
    plan.threads = threads;
    plan.schedule = schedule.parse().or_raise()?;
    plan.pin = pin;
    Ok(plan)
}

/// Frame errors, frames and seconds.
pub type LimitParts = (Option<u64>, Option<u64>, Option<f64>);

pub fn limits((frame_errors, frames, seconds): LimitParts) -> sim::Limits {
    sim::Limits::new(frame_errors, frames, seconds)
}
