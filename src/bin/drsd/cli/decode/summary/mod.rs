//! The fields of the result.

mod text;

use std::time::Duration;

use drsd::AnyCode;
use drsd::link::{AnyDecoder, Tally};
use drsd::receiver::{Alignment, Break, Reception};
use serde::Serialize;

use crate::cli::files::capture::{Capture, alignment};
use crate::cli::work::WorkPerBit;

/// For a stream, its "frames" are steps.
#[derive(Serialize)]
pub struct Summary {
    #[serde(skip)]
    unit: &'static str,
    frames: u64,
    failed_frames: u64,
    misaligned_frames: u64,
    stuck_frames: u64,
    fallback_frames: u64,
    corrected_bits: u64,
    mean_iterations: Option<f64>,
    nan_samples: u64,
    dropped_samples: u64,
    pre_fec_ber: Option<f64>,
    ebn0_db: Option<f64>,
    esn0_db: Option<f64>,
    seconds: f64,
    info_gbps: f64,
    backend: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    variable: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sync: Option<Alignment>,
    #[serde(skip_serializing_if = "Option::is_none")]
    breaks: Option<Vec<Break>>,
    #[serde(flatten)]
    symbols: Option<Symbols>,
    #[serde(flatten)]
    stream: Option<Stream>,
    #[serde(flatten)]
    errors: Option<Errors>,
    #[serde(flatten)]
    work: Option<WorkPerBit>,
}

#[derive(Serialize)]
struct Symbols {
    scale: f64,
    sigma: f64,
}

#[derive(Serialize)]
struct Stream {
    steps: u64,
    failed_steps: u64,
    failed_step_ranges: Vec<[u64; 2]>,
    joined: bool,
    terminated: bool,
    steady_steps: u64,
    failed_steady_steps: u64,
    head_steps: u64,
    failed_head_steps: u64,
    tail_steps: u64,
    failed_tail_steps: u64,
    latency_bits: u64,
    input_ber: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    steady_bit_errors: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    steady_ber: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    head_bit_errors: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tail_bit_errors: Option<u64>,
}

#[derive(Serialize)]
struct Errors {
    bit_errors: u64,
    ber: f64,
    frame_errors: u64,
    undetected_frame_errors: u64,
}

impl Summary {
    pub fn new(
        code: &AnyCode,
        capture: &Capture,
        reception: &Reception,
        decoder: &AnyDecoder,
        elapsed: Duration,
    ) -> Self {
        let tally = &reception.tally;
        let (units, pre_fec_ber) = (tally.units as f64, tally.input_ber(code));
        let (seconds, message_bits) = (elapsed.as_secs_f64(), units * code.message_bits() as f64);
        Self {
            unit: code.unit_name(),
            frames: tally.units,
            failed_frames: tally.failed,
            misaligned_frames: tally.misaligned,
            stuck_frames: tally.stuck,
            fallback_frames: tally.fallback,
            corrected_bits: tally.corrected_bits,
            mean_iterations: code.product().map(|_| tally.iterations as f64 / units),
            nan_samples: reception.nan_samples,
            dropped_samples: capture.dropped_samples().unwrap_or(0),
            pre_fec_ber,
            ebn0_db: reception.ebn0_db,
            esn0_db: reception.esn0_db,
            seconds,
            info_gbps: message_bits / seconds / 1e9,
            backend: decoder.backend().name(),
            variable: capture.source().reader.variable().map(String::from),
            sync: alignment(capture),
            breaks: reception.breaks.clone(),
            symbols: reception.symbols.map(|estimate| Symbols {
                scale: estimate.scale,
                sigma: estimate.sigma,
            }),
            stream: tally.edges.as_ref().map(|edges| {
                let (head, steady, tail) = (edges.head, edges.steady, edges.tail);
                let compared = |wrong_bits| tally.errors.map(|_| wrong_bits);
                let steady_bits = (steady.steps * code.message_bits() as u64) as f64;
                let runs = tally.failed_runs.iter().take(Tally::MAX_RUNS);
                Stream {
                    steps: tally.units,
                    failed_steps: tally.failed,
                    failed_step_ranges: runs.map(|run| [run.start, run.end - 1]).collect(),
                    joined: edges.joined,
                    terminated: edges.is_terminated(),
                    steady_steps: steady.steps,
                    failed_steady_steps: steady.failed,
                    head_steps: head.steps,
                    failed_head_steps: head.failed,
                    tail_steps: tail.steps,
                    failed_tail_steps: tail.failed,
                    latency_bits: match decoder {
                        AnyDecoder::Steps(decoder) => decoder.latency_bits(),
                        _ => 0,
                    },
                    input_ber: pre_fec_ber,
                    steady_bit_errors: compared(steady.wrong_bits),
                    steady_ber: compared(steady.wrong_bits).map(|bits| bits as f64 / steady_bits),
                    head_bit_errors: compared(head.wrong_bits),
                    tail_bit_errors: compared(tail.wrong_bits),
                }
            }),
            work: tally.work.as_ref().map(WorkPerBit::from),
            errors: tally.errors.map(|errors| Errors {
                bit_errors: errors.bits,
                ber: errors.bits as f64 / message_bits,
                frame_errors: errors.units,
                undetected_frame_errors: errors.undetected,
            }),
        }
    }
}
