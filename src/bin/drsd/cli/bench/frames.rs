//! Passes over the frames of a product code.

use std::time::Duration;

use anyhow::Result;
use drsd::link::wrong_bits;
use drsd::schedule::{Plan, Pool};
use drsd::{Code, Config, Report, Timing};

use super::passes::{Outcome, time_passes};
use super::row::{Details, Latency, Stages};
use super::workload::{Spent, Workload};
use crate::cli::options::start_pool;

/// The demapped samples that each worker gets at once.
const SAMPLES_PER_WORKER: usize = 1 << 20;

fn pass(pool: &mut Pool, workload: &Workload, decoded: &mut [u8]) -> Result<(Spent, Vec<Report>)> {
    let (code, mut reports) = (pool.code().clone(), Vec::with_capacity(workload.frames));
    let spent = workload.feed(SAMPLES_PER_WORKER * pool.threads(), |samples| {
        let (first, bytes) = (reports.len(), code.message_bytes());
        let messages = &mut decoded[first * bytes..][..samples.frames(&code)? * bytes];
        reports.extend(pool.decode_batch(samples, first as u64, messages)?);
        Ok(())
    })?;
    Ok((spent, reports))
}

pub fn run(
    code: &Code,
    config: &Config,
    plan: &Plan,
    workload: &Workload,
    duration: Duration,
) -> Result<Outcome> {
    let (mut pool, mut decoded) = (
        start_pool(code, config, plan)?,
        vec![0; workload.messages.len()],
    );
    let passes = time_passes(duration, || {
        Ok(pass(&mut pool, workload, &mut decoded)?.0.all)
    })?;
    // Reading the clock in every half-iteration takes time, so that has a pass of its own.
    pool.set_timed(true);
    let (spent, reports) = pass(&mut pool, workload, &mut decoded)?;
    let timings = || reports.iter().filter_map(|report| report.timing);
    let total = |stage: fn(Timing) -> Duration| timings().map(stage).sum::<Duration>();
    let front_end = spent.demapping + total(|timing| timing.front_end);
    let begun: f64 = reports
        .iter()
        .map(|report| f64::from(report.iterations))
        .sum();
    Ok(Outcome {
        passes,
        size: (code.n(), code.k()),
        backend: pool.backend(),
        threads: pool.threads(),
        pinned: pool.is_pinned(),
        ber: wrong_bits(&workload.messages, &decoded) as f64
            / (workload.frames * code.message_bits()) as f64,
        failed: reports.iter().filter(|report| !report.success).count(),
        details: Details::Product {
            iterations: pool.config().iterations,
            mean_iterations: begun / reports.len() as f64,
            fallback_frames: reports.iter().filter(|report| report.fallback).count(),
        },
        latency_us: Latency::of(timings().map(|timing| timing.latency).collect()),
        stages: Stages(vec![
            ("front_end", "front", front_end),
            ("iterations", "iter", total(|timing| timing.iterations)),
            ("output", "out", total(|timing| timing.output)),
        ]),
    })
}
