//! `drsd codes`

use anyhow::Result;
use drsd::{Code, Config};
use serde_json::json;

use super::{Status, console};

const STREAM_CODES: &str = "
Stream codes:
ofec           rate 0.8672; with --line dp-qpsk or dp-16qam, four encoders and the interleavers
g709.2         rate 0.9373; the staircase code of ITU-T G.709.2
staircase:N,K  rate 2K/N - 1, on any component above whose length is even, or is shortened to that";

/// List the supported component codes, with the default thresholds of drsd
#[derive(clap::Args)]
pub struct Args {
    /// Show the defaults for this many iterations
    #[arg(long, value_name = "I", default_value_t = Config::default().iterations)]
    iterations: u32,
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    let mut config = Config::default();
    config.iterations = args.iterations;
    let rows = Code::all()
        .map(|code| Ok((config.resolved(&code)?, code)))
        .collect::<Result<Vec<_>>>()?;
    if !json {
        console::print("--code     family     m  t   d    rate  overhead   poly      T  Ta")?;
    }
    for (defaults, code) in rows {
        let (n, k, m, t, d) = (code.n(), code.k(), code.m(), code.t(), code.distance());
        let (family, rate, overhead) = (code.family(), code.rate(), 100.0 / code.rate() - 100.0);
        let polynomial = code.spec().polynomial.unwrap_or_default();
        let erasure = defaults.erasure_threshold.unwrap_or_default();
        let anchor = defaults.anchor_threshold.unwrap_or_default();
        if json {
            console::print_json(&json!({
                "n": n, "k": k, "family": family, "m": m, "t": t, "distance": d, "rate": rate,
                "polynomial": polynomial, "erasure_threshold": erasure, "anchor_threshold": anchor,
            }))?;
        } else {
            console::print(format_args!(
                "{:<10} {family:<9} {m:>2} {t:>2} {d:>3} {rate:>7.4} {overhead:>8.1}% \
                 {polynomial:>#6x} {erasure:>6.3} {anchor:>3}",
                format!("{n},{k}"),
            ))?;
        }
    }
    if !json {
        console::print(STREAM_CODES)?;
    }
    Ok(Status::Done)
}
