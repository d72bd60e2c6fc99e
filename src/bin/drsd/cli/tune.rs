//! `drsd tune --code 255,231 --iterations 20`

use anyhow::Result;
use drsd::AnyCode;
use drsd::channel::Model;
use drsd::sim::{self, Candidate, Settings, Simulation, Target, Threshold, Tuning};
use serde_json::json;

use super::options::ThreadArgs;
use super::simulate::table::{self, labelled};
use super::simulate::watch::{self, Watch};
use super::simulate::{SetupArgs, values};
use super::{Status, console};

/// The chains with errors on which a stream code's candidates are compared. Each has many bursts.
const CHAIN_ERRORS: u64 = 4;

/// Search for the best thresholds, anchor slope and effort, from the default ones or those given
#[derive(clap::Args)]
pub struct Args {
    /// Compare at the Eb/N0 that gives this bit error rate
    #[arg(long, value_name = "BER", default_value_t = Tuning::default().target_ber, allow_negative_numbers = true)]
    target_ber: f64,
    /// Compare on as many frames or chains as bring this many with errors [default: 200 frames or 4 chains]
    #[arg(long, value_name = "N", value_parser = values::positive_count)]
    frame_errors: Option<u64>,
    /// Vary only the erasure threshold
    #[arg(long)]
    keep_anchor_threshold: bool,
    /// Leave the anchor slope as it is
    #[arg(long)]
    keep_anchor_slope: bool,
    /// Leave the effort as it is, and with it the speed
    #[arg(long)]
    keep_effort: bool,
    /// Uncertainty of the final check, on another seed
    #[arg(
        long,
        value_name = "DB",
        default_value = "0.01",
        allow_negative_numbers = true
    )]
    tolerance: f64,
    #[command(flatten)]
    setup: SetupArgs,
    #[command(flatten)]
    threads: ThreadArgs,
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    watch::status(search(&args, json))
}

fn search(args: &Args, json: bool) -> Result<()> {
    let target = Target::new(args.target_ber, args.tolerance)?;
    let start = args.setup.settings(Model::Awgn)?;
    let mut tuning = Tuning::default();
    tuning.target_ber = args.target_ber;
    let chain_errors = start.chain_bits.map(|_| CHAIN_ERRORS);
    tuning.frame_errors = args
        .frame_errors
        .or(chain_errors)
        .unwrap_or(tuning.frame_errors);
    tuning.vary_anchor_slope = !(args.keep_anchor_threshold || args.keep_anchor_slope);
    tuning.vary_effort = !(args.keep_anchor_threshold || args.keep_effort);
    tuning.keep_anchor_threshold = args.keep_anchor_threshold;
    let (plan, mut watch) = (args.threads.plan(), Watch::start());
    let tuned = sim::tune(&start, tuning, &plan, &mut |progress| {
        watch.observe(progress)
    })?;

    watch.set_title("check on the next seed");
    let mut check = |settings: &Settings<AnyCode>| {
        let mut fresh = settings.clone();
        fresh.decoder.seed = fresh.decoder.seed.wrapping_add(1);
        Simulation::new(fresh).threshold(target, &plan, &mut |progress| watch.observe(progress))
    };
    let before = check(&start)?;
    let after = if tuned.best == start {
        before
    } else {
        check(&tuned.best)?
    };
    drop(watch);

    if json {
        let mut report = summary(&tuned.best, after);
        report["start"] = summary(&start, before);
        report["gain_db"] = json!(before.ebn0_db - after.ebn0_db);
        report["candidates"] = json!(tuned.candidates);
        return console::print_json(&report);
    }
    console::print(format_args!(
        "{}\n   T  Ta slope effort     costs   Eb/N0     frames       BER",
        table::describe(&start)
    ))?;
    tuned
        .candidates
        .iter()
        .map(row)
        .try_for_each(console::print)?;
    console::print(format_args!(
        "Eb/N0 for BER {:e}, on frames that the search has not seen:",
        target.ber
    ))?;
    for (name, settings, threshold) in [("start", &start, before), ("best", &tuned.best, after)] {
        let Threshold {
            ebn0_db,
            uncertainty_db,
            ..
        } = threshold;
        console::print(format_args!(
            "  {name:<5} {ebn0_db:.3} ± {uncertainty_db:.3} dB {}",
            options(settings)
        ))?;
    }
    Ok(())
}

fn row(candidate: &Candidate) -> String {
    fn cell(value: Option<impl ToString>) -> String {
        value.map_or("-".into(), |value| value.to_string())
    }
    format!(
        "{:.2} {:>3} {:>5} {:>6} {:>9} {:>7.3} {:>10} {:>9.2e}",
        candidate.erasure_threshold,
        cell(candidate.anchor_threshold),
        cell(candidate.anchor_slope),
        cell(candidate.effort),
        cell(candidate.cost_limits.map(pair)),
        candidate.ebn0_db,
        candidate.frames,
        candidate.ber,
    )
}

fn summary(settings: &Settings<AnyCode>, threshold: Threshold) -> serde_json::Value {
    let mut summary = json!(threshold);
    summary["erasure_threshold"] = json!(settings.decoder.erasure_threshold);
    summary["anchor_threshold"] = json!(settings.decoder.anchor_threshold);
    summary["anchor_slope"] = json!(settings.anchor_slope());
    summary["effort"] = json!(settings.decoder.effort);
    summary["cost_limits"] = json!(settings.decoder.cost_limits);
    summary
}

/// What was tuned, as it is typed.
fn options(settings: &Settings<AnyCode>) -> String {
    let config = &settings.decoder;
    [
        labelled(" --erasure-threshold ", config.erasure_threshold),
        labelled(" --anchor-threshold ", config.anchor_threshold),
        labelled(" --anchor-slope ", config.anchor_slope),
        labelled(" --effort ", config.effort),
        labelled(" --cost-limits ", config.cost_limits.map(pair)),
    ]
    .concat()
}

fn pair([first, last]: [f64; 2]) -> String {
    format!("{first},{last}")
}
