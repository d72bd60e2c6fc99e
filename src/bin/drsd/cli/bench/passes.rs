//! Times passes over a workload.

use std::time::{Duration, Instant};

use anyhow::Result;
use drsd::Backend;

use super::row::{Details, Latency, Stages};
use super::stop_if_interrupted;

const LEAST_PASSES: usize = 3;

/// What a decoder made of a workload.
pub struct Outcome {
    /// In rising order.
    pub passes: Vec<Duration>,
    pub size: (usize, usize),
    pub backend: Backend,
    pub threads: usize,
    pub pinned: bool,
    pub ber: f64,
    pub failed: usize,
    pub details: Details,
    pub latency_us: Latency,
    pub stages: Stages,
}

/// Runs `pass` once to warm up, and then again and again. It returns its own time.
pub fn time_passes(
    duration: Duration,
    mut pass: impl FnMut() -> Result<Duration>,
) -> Result<Vec<Duration>> {
    pass()?;
    let (begun, mut passes) = (Instant::now(), Vec::new());
    while passes.len() < LEAST_PASSES || begun.elapsed() < duration {
        stop_if_interrupted()?;
        passes.push(pass()?);
    }
    passes.sort_unstable();
    Ok(passes)
}
