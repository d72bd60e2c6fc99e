//! Times passes over a workload.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use drsd::schedule::Plan;
use drsd::stream::{Decoded, StreamCode, StreamDecoder};
use drsd::{AnyCode, Backend, Code, Config, Timing};

use super::row::{Latency, Row, Shape, Stages};
use super::stop_if_interrupted;
use super::workload::Workload;
use crate::cli::options::start_pool;

const LEAST_PASSES: usize = 3;

/// What a decoder made of a workload.
struct Outcome {
    /// In rising order.
    passes: Vec<Duration>,
    size: (usize, usize),
    backend: Backend,
    threads: usize,
    pinned: bool,
    ber: f64,
    failed: usize,
    shape: Shape,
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

/// Runs `pass` once to warm up, and then times it again and again.
fn time_passes(
    duration: Duration,
    mut pass: impl FnMut() -> Result<(), drsd::Error>,
) -> Result<Vec<Duration>> {
    pass()?;
    let (begun, mut passes) = (Instant::now(), Vec::new());
    while passes.len() < LEAST_PASSES || begun.elapsed() < duration {
        stop_if_interrupted()?;
        let start = Instant::now();
        pass()?;
        passes.push(start.elapsed());
    }
    passes.sort_unstable();
    Ok(passes)
}

fn bit_errors(sent: &[u8], decoded: &[u8]) -> f64 {
    let differing = |(sent, decoded): (&u8, &u8)| u64::from((sent ^ decoded).count_ones());
    sent.iter().zip(decoded).map(differing).sum::<u64>() as f64
}

fn run_frames(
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
        pool.decode_batch(workload.samples(), 0, &mut decoded)
            .map(drop)
    })?;
    // Reading the clock in every half-iteration takes time, so that has a pass of its own.
    pool.set_timed(true);
    let reports = pool.decode_batch(workload.samples(), 0, &mut decoded)?;
    let timings: Vec<Timing> = reports.iter().filter_map(|report| report.timing).collect();
    let (latency_us, stage_shares) = summarise(&timings);
    let iterations: f64 = reports
        .iter()
        .map(|report| f64::from(report.iterations))
        .sum();
    Ok(Outcome {
        passes,
        size: (code.n(), code.k()),
        backend: pool.backend(),
        threads: pool.threads(),
        pinned: pool.is_pinned(),
        ber: bit_errors(&workload.messages, &decoded)
            / (workload.frames * code.message_bits()) as f64,
        failed: reports.iter().filter(|report| !report.success).count(),
        shape: Shape::Product {
            iterations: pool.config().iterations,
            mean_iterations: iterations / reports.len() as f64,
            fallback_frames: reports.iter().filter(|report| report.fallback).count(),
            latency_us,
            stage_shares,
        },
    })
}

/// A pass is a whole stream with its flush. Errors count only between its head and its tail.
fn run_stream(
    code: &StreamCode,
    config: &Config,
    plan: &Plan,
    workload: &Workload,
    duration: Duration,
) -> Result<Outcome> {
    let (mut decoder, mut decoded) = (
        StreamDecoder::with_plan(code, config, plan)?,
        Decoded::default(),
    );
    let passes = time_passes(duration, || {
        decoded.clear();
        decoder.push(workload.samples(), &mut decoded)?;
        decoder.flush(&mut decoded)
    })?;
    let (mut errors, mut counted, mut failed) = (0.0, 0, 0);
    let messages = workload
        .messages
        .chunks(code.message_bytes())
        .zip(decoded.messages.chunks(code.message_bytes()));
    for (report, (sent, got)) in decoded.reports.iter().zip(messages) {
        if !report.head && !report.tail {
            errors += bit_errors(sent, got);
            counted += code.message_bits();
            failed += usize::from(!report.success);
        }
    }
    let Config {
        window,
        spacing,
        repeats,
        ..
    } = *decoder.config();
    Ok(Outcome {
        passes,
        size: (code.line_length(), code.line_dimension()),
        backend: decoder.backend(),
        threads: decoder.threads(),
        pinned: decoder.is_pinned(),
        ber: errors / counted as f64,
        failed,
        shape: Shape::Stream {
            window,
            spacing,
            repeats,
            latency_bits: decoder.latency_bits(),
        },
    })
}

pub fn measure(
    code: &AnyCode,
    config: &Config,
    plan: &Plan,
    workload: &Workload,
    duration: Duration,
) -> Result<Row> {
    let outcome = match code.stream() {
        Some(code) => run_stream(code, config, plan, workload, duration)?,
        None => {
            let code = code
                .product()
                .context("bench does not know this kind of code")?;
            run_frames(code, config, plan, workload, duration)?
        }
    };
    let bits = (workload.frames * code.message_bits()) as f64;
    let gbps = |pass: Duration| bits / pass.as_secs_f64() / 1e9;
    let info_gbps = gbps(outcome.passes[outcome.passes.len() / 2]);
    Ok(Row {
        code: code.to_string(),
        n: outcome.size.0,
        k: outcome.size.1,
        decoder: config.algorithm,
        fallback: config.fallback,
        ebn0_db: workload.ebn0_db,
        input_ber: workload.input_ber,
        input: workload.input,
        backend: outcome.backend,
        threads: outcome.threads,
        schedule: plan.schedule,
        pinned: outcome.pinned,
        cpu: cpu_name(),
        frames: workload.frames,
        passes: outcome.passes.len(),
        info_gbps,
        coded_gbps: info_gbps / code.rate(),
        best_info_gbps: gbps(outcome.passes[0]),
        ber: outcome.ber,
        failed_frames: outcome.failed,
        shape: outcome.shape,
        line_rates: Vec::new(),
    })
}
