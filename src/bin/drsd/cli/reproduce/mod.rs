//! `drsd reproduce fig3 --full -o figures`

mod fig2;
mod fig3;
mod markdown;
mod runner;

use std::path::PathBuf;

use anyhow::Result;
use drsd::Config;
use drsd::plot::published::{GAINS, HALVES};

use super::options::ThreadArgs;
use super::simulate::watch::{self, Watch};
use super::{Status, Usage};
use runner::{Choice, FULL, QUICK, Runner};

/// Redo Figs. 2 and 3 of the DRSD paper, with tables of published against measured
#[derive(clap::Args)]
pub struct Args {
    /// The figure to redo [default: both]
    part: Option<Part>,
    /// Folder for the figures, tables and result files; an earlier run in it is resumed
    #[arg(short, long, value_name = "DIR", default_value = "reproduction")]
    output: PathBuf,
    /// Curves to BER 1e-5 and rough gains (the default)
    #[arg(long, conflicts_with = "full")]
    quick: bool,
    /// Curves to BER 1e-7, and gains to 0.01 dB
    #[arg(long)]
    full: bool,
    /// Only this code, or this decoder of Fig. 3; may be repeated
    #[arg(long, value_name = "N,K|DECODER", value_parser = parse_choice)]
    only: Vec<Choice>,
    /// Seed of all simulations
    #[arg(long, value_name = "S", default_value_t = Config::default().seed)]
    seed: u64,
    #[command(flatten)]
    threads: ThreadArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    /// Gains and best erasure thresholds of 18 codes
    Fig2,
    /// BER curves of six decoders at two rates
    Fig3,
}

fn parse_choice(text: &str) -> Result<Choice, &'static str> {
    let curves = HALVES.iter().flatten();
    let mut codes = GAINS
        .iter()
        .map(|gain| gain.code)
        .chain(curves.clone().map(|curve| curve.code));
    let code = codes
        .find(|(n, k)| text == format!("{n},{k}"))
        .map(Choice::Code);
    let decoder = curves
        .map(|curve| curve.decoder)
        .find(|&name| name == text)
        .map(Choice::Decoder);
    code.or(decoder).ok_or(
        "expected a code of the paper, as in 255,238, or one of drsd, ideal, ibdd, sabm-sr and tpd",
    )
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    let mut runner = Runner {
        folder: args.output,
        depth: if args.full { FULL } else { QUICK },
        only: args.only,
        seed: args.seed,
        plan: args.threads.plan(),
        watch: Watch::start(),
        json,
    };
    let fig2 =
        args.part != Some(Part::Fig3) && GAINS.iter().any(|gain| runner.wants(gain.code, None));
    let mut curves = HALVES.iter().flatten();
    let fig3 = args.part != Some(Part::Fig2)
        && curves.any(|curve| runner.wants(curve.code, Some(curve.decoder)));
    if !fig2 && !fig3 {
        return Err(Usage("--only leaves nothing to run".into()).into());
    }
    let outcome = if fig2 { fig2::run(&mut runner) } else { Ok(()) };
    watch::status(outcome.and_then(|()| if fig3 { fig3::run(&mut runner) } else { Ok(()) }))
}
