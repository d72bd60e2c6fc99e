//! `drsd bench --code ofec --line dp-16qam --frame openroadm`: from complex f32 to checked payload.

use std::time::Instant;

use anyhow::{Result, ensure};
use drsd::channel::{Impairments, LineChannel};
use drsd::framing::{FrameFormat, Received, Receiver, Sender};

use super::measure::time_passes;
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
/// A pass is a capture of its own, with a search and two weak ends, so it must not be short.
const LEAST_FRAMES: usize = 4;

fn capture(args: &Args, format: FrameFormat, ebn0_db: f64, seed: u64) -> Result<Vec<f32>> {
    let code = format.code();
    let frame_bits = (8 * format.payload_bytes()) as f64 / code.rate();
    let frames = (f64::from(args.megasamples) * 1e6 / frame_bits).ceil() as usize;
    let mut impairments = Impairments::default();
    impairments.frequency_offset = 0.03;
    let mut channel = LineChannel::new(
        format,
        ebn0_db + format.esn0_over_ebn0_db(),
        &impairments,
        seed,
    )?;
    let (mut sender, mut values) = (Sender::new(format), Vec::new());
    for frame in 0..frames.max(LEAST_FRAMES) as u64 {
        super::stop_if_interrupted()?;
        let start = values.len();
        values.extend(sender.send(&format.random_payload(seed, frame))?);
        channel.transmit(&mut values[start..])?;
    }
    Ok(values)
}

pub fn run(args: &Args, format: FrameFormat, json: bool) -> Result<Status> {
    args.framed.refuse(&IDLE)?;
    let config = args.framed.config(&args.decoder, format)?;
    let at = |ber: &f64| {
        format
            .constellation()
            .ebn0_db_at(*ber, format.code().rate())
    };
    let points = match (&args.ebn0, &args.input_ber) {
        (Some(Decibels(points)), _) => points.clone(),
        (_, Some(Probabilities(rates))) => rates.iter().map(at).collect::<Result<_, _>>()?,
        _ => vec![at(&(0.9 * OFEC_THRESHOLD))?],
    };
    let mut threads: Vec<_> = args.threads.iter().copied().map(Some).collect();
    threads.resize(threads.len().max(1), None);
    for ebn0_db in points {
        let values = capture(args, format, ebn0_db, config.seed)?;
        for &threads in &threads {
            let (plan, mut received) = (args.placement.plan(threads), Received::default());
            let mut receiver = Receiver::with_plan(format, &config, &plan)?;
            let (backend, threads) = (receiver.backend(), receiver.threads());
            let mut last = None;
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
