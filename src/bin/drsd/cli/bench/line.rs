//! `drsd bench --code ofec --line dp-16qam --frame openroadm`: from complex f32 to checked payload.

use std::time::Instant;

use anyhow::{Result, ensure};
use drsd::Algorithm;
use drsd::framing::{FrameFormat, Received, Receiver};
use drsd::link::Link;

use super::passes::time_passes;
use super::workload::{Input, Workload};
use super::{Args, Decibels, OFEC_THRESHOLD, Probabilities};
use crate::cli::{Status, console};

const IDLE: [&str; 9] = [
    "at_ber",
    "tolerance",
    "input",
    "line_rate",
    "plot",
    "decoders",
    "modulation",
    "constellation",
    "priors",
];

pub fn run(args: &Args, format: FrameFormat, json: bool) -> Result<Status> {
    args.framed.refuse(&IDLE)?;
    let config = (args.decoder.or(Algorithm::DrsdList)).config_for(&format.code().into())?;
    let mut link = Link::new(&format.code().into(), &config)?;
    (link.frame, link.impairments.frequency_offset) = (Some(format.frame()), 0.03);
    let at = |ber: &f64| link.ebn0_db_at(*ber);
    let points = match (&args.ebn0, &args.input_ber) {
        (Some(Decibels(points)), _) => points.clone(),
        (_, Some(Probabilities(rates))) => rates.iter().map(at).collect::<Result<_, _>>()?,
        _ => vec![at(&(0.9 * OFEC_THRESHOLD))?],
    };
    for ebn0_db in points {
        let values = Workload::new(&link, ebn0_db, Input::F32, args.megasamples)?.floats;
        for plan in args.plans() {
            let (mut received, mut last) = (Received::default(), None);
            let mut receiver = Receiver::with_plan(format, &config, &plan)?;
            let (backend, threads) = (receiver.backend(), receiver.threads());
            let passes = time_passes(args.seconds, || {
                received.clear();
                let start = Instant::now();
                receiver.push(&values, &mut received)?;
                last = Some(receiver.finish(&mut received)?);
                Ok(start.elapsed())
            })?;
            let Some(summary) = last else {
                continue;
            };
            ensure!(
                summary.lock_losses == 0,
                "the receiver loses its lock at Eb/N0 {ebn0_db} dB"
            );
            let gbps =
                |pass: usize| 8e-9 * received.payload.len() as f64 / passes[pass].as_secs_f64();
            let (median, best) = (gbps(passes.len() / 2), gbps(0));
            if json {
                console::print_json(&serde_json::json!({
                    "code": format.code().to_string(), "frame": format.frame(),
                    "decoder": config.algorithm, "backend": backend, "threads": threads,
                    "ebn0_db": ebn0_db, "input_ber": summary.input_ber,
                    "frames": summary.frames, "passes": passes.len(),
                    "info_gbps": median, "best_info_gbps": best,
                    "crc_failures": summary.crc_failures,
                }))?;
            } else {
                console::print(format_args!(
                    "{format}, {} on {backend}, {threads} threads, Eb/N0 {ebn0_db:.2} dB: \
                     {median:.3} Gb/s of payload (best {best:.3}), {} CRC failures in {} frames",
                    config.algorithm, summary.crc_failures, summary.frames
                ))?;
            }
        }
    }
    Ok(Status::Done)
}
