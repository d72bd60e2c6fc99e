//! Estimates the channel from the totals, and words the result.

use std::fmt;
use std::time::Duration;

use drsd::AnyCode;
use drsd::receiver::Alignment;
use serde::Serialize;

use super::engine::Engine;
use super::tally::Tally;
use crate::cli::files::{Capture, unit_name};
use crate::gaussian::q_inverse;

/// The text names this many runs of failed steps.
const SHOWN_RUNS: usize = 8;

/// For a stream, its "frames" are steps.
#[derive(Serialize)]
pub struct Summary {
    #[serde(skip)]
    unit: &'static str,
    frames: u64,
    failed_frames: u64,
    misaligned_frames: u64,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    variable: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sync: Option<Alignment>,
    #[serde(flatten)]
    symbols: Option<Symbols>,
    #[serde(flatten)]
    stream: Option<Stream>,
    #[serde(flatten)]
    errors: Option<Errors>,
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
    head_steps: u64,
    failed_head_steps: u64,
    tail_steps: u64,
    failed_tail_steps: u64,
    latency_bits: u64,
    input_ber: Option<f64>,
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
        tally: &Tally,
        engine: &Engine,
        elapsed: Duration,
    ) -> Self {
        let (units, decoded) = (tally.units as f64, tally.decoded as f64);
        let pre_fec_ber = (decoded > 0.0)
            .then(|| tally.corrected_in_decoded as f64 / (decoded * code.codeword_bits() as f64));
        // The frames that decode are the luckier ones, so they only speak for all if most do.
        let from_errors = pre_fec_ber.filter(|&ber| ber > 0.0 && decoded >= 0.9 * units);
        let (esn0_db, bits_per_symbol) = match capture.symbols() {
            Some((estimate, bits)) => (Some(estimate.esn0_db), bits as f64),
            None => {
                let ratio = from_errors.map(|ber| q_inverse(ber).powi(2));
                let ratio = ratio.or_else(|| capture.statistics().signal_to_noise());
                (ratio.map(|ratio| 10.0 * (ratio / 2.0).log10()), 1.0)
            }
        };
        let (seconds, message_bits) = (elapsed.as_secs_f64(), units * code.message_bits() as f64);
        Self {
            unit: unit_name(code),
            frames: tally.units,
            failed_frames: tally.failed,
            misaligned_frames: tally.misaligned,
            fallback_frames: tally.fallback,
            corrected_bits: tally.corrected_bits,
            mean_iterations: code.product().map(|_| tally.iterations as f64 / units),
            nan_samples: capture.statistics().nan_samples(),
            dropped_samples: capture.dropped_samples().unwrap_or(0),
            pre_fec_ber,
            ebn0_db: esn0_db.map(|esn0| esn0 - 10.0 * (code.rate() * bits_per_symbol).log10()),
            esn0_db,
            seconds,
            info_gbps: message_bits / seconds / 1e9,
            variable: capture.variable().map(String::from),
            sync: capture.alignment(),
            symbols: capture.symbols().map(|(estimate, _)| Symbols {
                scale: estimate.scale,
                sigma: estimate.sigma,
            }),
            stream: engine.latency_bits().map(|latency_bits| Stream {
                steps: tally.units,
                failed_steps: tally.failed,
                failed_step_ranges: tally.failed_runs.clone(),
                joined: tally.joined,
                head_steps: tally.head,
                failed_head_steps: tally.failed_in_head,
                tail_steps: tally.tail,
                failed_tail_steps: tally.failed_in_tail,
                latency_bits,
                input_ber: pre_fec_ber,
                head_bit_errors: tally.errors.map(|errors| errors.head_bits),
                tail_bit_errors: tally.errors.map(|errors| errors.tail_bits),
            }),
            errors: tally.errors.map(|errors| Errors {
                bit_errors: errors.bits,
                ber: errors.bits as f64 / message_bits,
                frame_errors: errors.units,
                undetected_frame_errors: errors.undetected,
            }),
        }
    }

    /// The lines of the text: a label and its value.
    fn lines(&self) -> Vec<(String, String)> {
        let (unit, mut lines) = (self.unit, Vec::new());
        let mut add = |label: &str, value: String| lines.push((label.into(), value));
        if let Some(alignment) = self.sync {
            add("sync", alignment.to_string());
        }
        add(&format!("{unit}s"), self.frames.to_string());
        let remark = match (&self.stream, self.misaligned_frames) {
            (_, misaligned @ 1..) => format!(" ({misaligned} misaligned)"),
            (Some(stream), _) if stream.failed_steps > 0 => format!(" ({})", stream.runs()),
            _ => String::new(),
        };
        add(
            &format!("failed {unit}s"),
            format!("{}{remark}", self.failed_frames),
        );
        if self.fallback_frames > 0 {
            add("fallback frames", self.fallback_frames.to_string());
        }
        if let Some(stream) = &self.stream {
            let part = |steps, failed, outcome, errors: Option<u64>| {
                let errors = errors.map_or_else(String::new, |bits| format!(", {bits} bit errors"));
                format!("{steps} steps, less protected: {failed} {outcome}{errors}")
            };
            if stream.head_steps > 0 {
                let outcome = match stream.joined {
                    true => "unconfirmed, as the stream began earlier",
                    false => "failed",
                };
                let (steps, failed) = (stream.head_steps, stream.failed_head_steps);
                add("head", part(steps, failed, outcome, stream.head_bit_errors));
            }
            let (steps, failed) = (stream.tail_steps, stream.failed_tail_steps);
            add(
                "tail",
                part(steps, failed, "failed", stream.tail_bit_errors),
            );
            add("latency", format!("{} bits", stream.latency_bits));
        }
        add("corrected bits", self.corrected_bits.to_string());
        if let Some(ber) = self.pre_fec_ber {
            let label = self.stream.as_ref().map_or("pre-FEC BER", |_| "input BER");
            add(label, format!("{ber:.2e} in the {unit}s that decoded"));
        }
        if let Some(Symbols { scale, sigma }) = self.symbols {
            add("symbols", format!("scale {scale:.3e}, σ {sigma:.3e}"));
        }
        if let (Some(ebn0), Some(esn0)) = (self.ebn0_db, self.esn0_db) {
            add(
                "estimated SNR",
                format!("Eb/N0 {ebn0:.2} dB, Es/N0 {esn0:.2} dB"),
            );
        }
        if let Some(errors) = &self.errors {
            add(
                "bit errors",
                format!("{} (BER {:.2e})", errors.bit_errors, errors.ber),
            );
            let (wrong, undetected) = (errors.frame_errors, errors.undetected_frame_errors);
            add(
                &format!("{unit} errors"),
                format!("{wrong} ({undetected} undetected)"),
            );
        }
        add(
            "time",
            format!("{:.2} s ({:.2} Gb/s)", self.seconds, self.info_gbps),
        );
        lines
    }
}

impl Stream {
    fn runs(&self) -> String {
        let name = |&[first, last]: &[u64; 2]| match first == last {
            true => first.to_string(),
            false => format!("{first} to {last}"),
        };
        let runs = &self.failed_step_ranges;
        let mut names: Vec<String> = runs.iter().take(SHOWN_RUNS).map(name).collect();
        if runs.len() > SHOWN_RUNS {
            names.push("… see --report".into());
        }
        names.join(", ")
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = |(label, value): (String, String)| format!("{label:16}{value}");
        let lines: Vec<String> = self.lines().into_iter().map(line).collect();
        out.write_str(&lines.join("\n"))
    }
}
