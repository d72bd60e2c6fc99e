//! Points on stdout: a table with AFF3CT's column names, or JSON lines.

use std::path::Path;

use anyhow::Result;
use drsd::sim::{Estimate, Settings};

use crate::cli::{Usage, console};
use crate::io::Output;

const NAMES: &str = "   Es/N0 |  Eb/N0 ||         FRA |        BE |     FE |   UFE |      BER |      FER ||             BER 95% | ITER ||  SIM_THR |       ET";
const UNITS: &str = "    (dB) |   (dB) ||             |           |        |       |          |          ||                     |      ||   (Mb/s) |  (h:m:s)";

/// The settings, in a line.
pub fn describe(settings: &Settings) -> String {
    let (code, config) = (&settings.code, &settings.decoder);
    let mut text = format!(
        "{code}, rate {:.4}; {}, {} iterations",
        code.rate(),
        config.algorithm,
        config.iterations
    );
    text.extend(config.erasure_threshold.map(|value| format!(", T {value}")));
    text.extend(config.anchor_threshold.map(|value| format!(", Ta {value}")));
    text.extend(config.effort.map(|value| format!(", effort {value}")));
    text + &format!("; {} channel, seed {}", settings.channel, config.seed)
}

#[derive(Clone, Copy)]
pub enum Printer {
    Table,
    Json,
    /// Another output has stdout.
    Silent,
}

impl Printer {
    pub fn new(json: bool, other_output: Option<&Path>) -> Result<Self> {
        match (json, other_output.is_some_and(Output::is_stdout)) {
            (false, false) => Ok(Self::Table),
            (true, false) => Ok(Self::Json),
            (false, true) => Ok(Self::Silent),
            (true, true) => Err(Usage("--json needs standard output for itself".into()).into()),
        }
    }

    pub fn header(self, settings: &Settings) -> Result<()> {
        match self {
            Self::Table => print_header(settings),
            Self::Json | Self::Silent => Ok(()),
        }
    }

    pub fn row(self, estimate: &Estimate) -> Result<()> {
        match self {
            Self::Table => print_row(estimate),
            Self::Json => console::print_json(estimate),
            Self::Silent => Ok(()),
        }
    }
}

fn print_header(settings: &Settings) -> Result<()> {
    let rule: String = NAMES
        .chars()
        .map(|c| if c == '|' { c } else { '-' })
        .collect();
    console::print(format_args!(
        "# {}\n# {rule}\n# {NAMES}\n# {UNITS}\n# {rule}",
        describe(settings)
    ))
}

fn print_row(estimate: &Estimate) -> Result<()> {
    let counts = &estimate.counts;
    let rate = |value: f64, bound: f64| match counts.frame_errors {
        0 => format!("<{}", scientific(bound, 1)),
        _ => scientific(value, 2),
    };
    let seconds = estimate.seconds.round() as u64;
    console::print(format_args!(
        "{:>10.3} | {:>6.3} || {:>11} | {:>9} | {:>6} | {:>5} | {:>8} | {:>8} || {:>7} ... {:>7} | {:>4.1} || {:>8.1} | {:>2}:{:02}:{:02}",
        estimate.esn0_db,
        estimate.ebn0_db,
        counts.frames,
        counts.bit_errors,
        counts.frame_errors,
        counts.undetected_frame_errors,
        rate(estimate.ber, estimate.ber_high),
        rate(estimate.fer, estimate.fer_high),
        scientific(estimate.ber_low, 1),
        scientific(estimate.ber_high, 1),
        estimate.mean_iterations,
        estimate.info_gbps * 1e3,
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60,
    ))
}

/// As C prints it, with a two-digit exponent, so that columns line up.
fn scientific(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$e}");
    let parts = text
        .split_once('e')
        .and_then(|(digits, power)| Some((digits, power.parse::<i32>().ok()?)));
    parts.map_or(text.clone(), |(digits, power)| {
        format!("{digits}e{power:+03}")
    })
}
