//! Passes over a stream. Each is the whole stream, with its flush.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use anyhow::Result;
use drsd::Config;
use drsd::link::wrong_bits;
use drsd::schedule::Plan;
use drsd::stream::{Decoded, StreamCode, StreamDecoder};

use super::passes::{Outcome, time_passes};
use super::row::{Details, Latency, Stages};
use super::workload::{Spent, Workload};

fn pass(decoder: &mut StreamDecoder, workload: &Workload, decoded: &mut Decoded) -> Result<Spent> {
    decoded.clear();
    let mut spent = workload.feed(decoder.ample_push(), |samples| {
        Ok(decoder.push(samples, decoded)?)
    })?;
    let start = Instant::now();
    decoder.flush(decoded)?;
    spent.all += start.elapsed();
    Ok(spent)
}

/// From the push of a step to its output, when each is pushed as soon as the decoder takes it.
fn latency(decoder: &mut StreamDecoder, workload: &Workload) -> Result<Latency> {
    let (mut pushed, mut latencies) = (VecDeque::new(), Vec::new());
    let mut decoded = Decoded::default();
    workload.feed_in_pieces(1, |step| {
        pushed.push_back(Instant::now());
        decoder.push(step, &mut decoded)?;
        let (now, left) = (Instant::now(), pushed.drain(..decoded.reports.len()));
        latencies.extend(left.map(|start| now - start));
        decoded.clear();
        Ok(())
    })?;
    decoder.reset();
    Ok(Latency::of(latencies))
}

/// Errors count only between the stream's head and its tail.
pub fn run(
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
        Ok(pass(&mut decoder, workload, &mut decoded)?.all)
    })?;
    let (mut errors, mut counted, mut failed) = (0.0, 0, 0);
    let messages = workload
        .messages
        .chunks(code.message_bytes())
        .zip(decoded.messages.chunks(code.message_bytes()));
    for (report, (sent, got)) in decoded.reports.iter().zip(messages) {
        if !report.head && !report.tail {
            errors += wrong_bits(sent, got) as f64;
            counted += code.message_bits();
            failed += usize::from(!report.success);
        }
    }
    // Reading the clock in every step takes time, so each of these has a pass of its own.
    let latency_us = latency(&mut decoder, workload)?;
    decoder.set_timed(true);
    let demapping = pass(&mut decoder, workload, &mut decoded)?.demapping;
    let (timing, config) = (decoded.timing, decoder.config());
    Ok(Outcome {
        passes,
        size: (code.line_length(), code.line_dimension()),
        backend: decoder.backend(),
        threads: decoder.threads(),
        pinned: decoder.is_pinned(),
        ber: errors / counted as f64,
        failed,
        details: Details::Stream {
            window: config.window,
            spacing: config.spacing,
            repeats: config.repeats,
            latency_bits: decoder.latency_bits(),
        },
        latency_us,
        stages: Stages(vec![
            ("front_end", "front", demapping + timing.front_end),
            ("arrival", "in", timing.arrival),
            ("stages", "stage", timing.stages),
            ("departure", "out", timing.departure),
        ]),
    })
}
