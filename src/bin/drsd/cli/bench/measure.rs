//! One row of the results, from passes on a thread of their own.

use std::time::Duration;

use anyhow::{Context, Result, bail};
use drsd::AnyCode;
use drsd::channel::matched_config;
use drsd::schedule::Plan;
use drsd::sim::Settings;

use super::row::Row;
use super::workload::{Input, Workload};
use super::{frames, stream};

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
    settings: &Settings<AnyCode>,
    plan: &Plan,
    workload: &Workload,
    duration: Duration,
) -> Result<Row> {
    let code = &settings.code;
    let config = &match workload.input {
        Input::I8 => matched_config(&settings.decoder),
        Input::F32 => settings.decoder.clone(),
    };
    let run = || match code {
        AnyCode::Stream(code) => stream::run(code, config, plan, workload, duration),
        AnyCode::Product(code) => frames::run(code, config, plan, workload, duration),
        _ => bail!("bench does not know this kind of code"),
    };
    // The caller decodes and demaps too. By this name, a profile tells that from making the samples.
    let outcome = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().name("drsd-bench".into());
        let thread = thread
            .spawn_scoped(scope, run)
            .context("cannot start a thread")?;
        thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })?;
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
        input_ber: settings.channel_ber(workload.ebn0_db),
        input: workload.input,
        modulation: workload
            .signal
            .constellation
            .as_ref()
            .map(ToString::to_string),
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
        details: outcome.details,
        latency_us: outcome.latency_us,
        stage_shares: outcome.stages,
        line_rates: Vec::new(),
    })
}
