//! Times passes over a workload.

use std::time::{Duration, Instant};

use anyhow::Result;
use drsd::schedule::{Plan, Pool, Schedule};
use drsd::{Algorithm, Backend, Timing};
use serde::Serialize;

use super::line_rate::Extrapolation;
use super::stop_if_interrupted;
use super::workload::{Input, Workload};

const LEAST_PASSES: usize = 3;

#[derive(Serialize)]
pub struct Row {
    pub n: usize,
    pub k: usize,
    pub decoder: Algorithm,
    pub iterations: u32,
    pub ebn0_db: f64,
    pub input: Input,
    pub backend: Backend,
    pub threads: usize,
    pub schedule: Schedule,
    pub pinned: bool,
    pub cpu: String,
    /// In one pass.
    pub frames: usize,
    pub passes: usize,
    /// Of the median pass.
    pub info_gbps: f64,
    pub coded_gbps: f64,
    pub best_info_gbps: f64,
    pub ber: f64,
    pub failed_frames: usize,
    pub mean_iterations: f64,
    pub latency_us: Latency,
    pub stage_shares: Stages,
    pub line_rates: Vec<Extrapolation>,
}

#[derive(Serialize)]
pub struct Latency {
    pub median: f64,
    pub p99: f64,
    pub worst: f64,
}

#[derive(Serialize)]
pub struct Stages {
    pub front_end: f64,
    pub iterations: f64,
    pub output: f64,
}

fn summarise(timings: &[Timing]) -> (Latency, Stages) {
    let mut latencies: Vec<Duration> = timings.iter().map(|timing| timing.latency).collect();
    latencies.sort_unstable();
    let percentile = |percent: usize| {
        latencies[(percent * latencies.len()).div_ceil(100) - 1].as_secs_f64() * 1e6
    };
    let total =
        |stage: fn(&Timing) -> Duration| timings.iter().map(stage).sum::<Duration>().as_secs_f64();
    let all = total(|timing| timing.front_end + timing.iterations + timing.output);
    let stages = Stages {
        front_end: total(|timing| timing.front_end) / all,
        iterations: total(|timing| timing.iterations) / all,
        output: total(|timing| timing.output) / all,
    };
    (
        Latency {
            median: percentile(50),
            p99: percentile(99),
            worst: percentile(100),
        },
        stages,
    )
}

fn cpu_name() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info
        .lines()
        .find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    model
        .map_or(std::env::consts::ARCH, |(_, name)| name.trim())
        .to_owned()
}

pub fn measure(
    pool: &mut Pool,
    plan: &Plan,
    workload: &Workload,
    duration: Duration,
) -> Result<Row> {
    let mut decoded = vec![0; workload.messages.len()];
    pool.decode_batch(workload.samples(), 0, &mut decoded)?;
    let (begun, mut passes) = (Instant::now(), Vec::new());
    while passes.len() < LEAST_PASSES || begun.elapsed() < duration {
        stop_if_interrupted()?;
        let start = Instant::now();
        pool.decode_batch(workload.samples(), 0, &mut decoded)?;
        passes.push(start.elapsed());
    }
    passes.sort_unstable();
    let differing = |(sent, decoded): (&u8, &u8)| u64::from((sent ^ decoded).count_ones());
    let bit_errors: u64 = workload.messages.iter().zip(&decoded).map(differing).sum();

    // Reading the clock in every half-iteration takes time, so that has a pass of its own.
    pool.set_timed(true);
    let reports = pool.decode_batch(workload.samples(), 0, &mut decoded)?;
    let timings: Vec<Timing> = reports.iter().filter_map(|report| report.timing).collect();
    let (latency_us, stage_shares) = summarise(&timings);

    let (code, config) = (pool.code(), pool.config());
    let bits = (workload.frames * code.message_bits()) as f64;
    let gbps = |pass: Duration| bits / pass.as_secs_f64() / 1e9;
    let info_gbps = gbps(passes[passes.len() / 2]);
    Ok(Row {
        n: code.n(),
        k: code.k(),
        decoder: config.algorithm,
        iterations: config.iterations,
        ebn0_db: workload.ebn0_db,
        input: workload.input,
        backend: pool.backend(),
        threads: pool.threads(),
        schedule: plan.schedule,
        pinned: pool.is_pinned(),
        cpu: cpu_name(),
        frames: workload.frames,
        passes: passes.len(),
        info_gbps,
        coded_gbps: info_gbps / code.rate(),
        best_info_gbps: gbps(passes[0]),
        ber: bit_errors as f64 / bits,
        failed_frames: reports.iter().filter(|report| !report.success).count(),
        mean_iterations: reports
            .iter()
            .map(|report| f64::from(report.iterations))
            .sum::<f64>()
            / reports.len() as f64,
        latency_us,
        stage_shares,
        line_rates: Vec::new(),
    })
}
