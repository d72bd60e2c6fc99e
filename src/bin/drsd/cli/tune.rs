//! `drsd tune --code 255,231 --iterations 20`

use anyhow::Result;
use drsd::channel::Model;
use drsd::sim::{self, Candidate, Settings, Simulation, Target, Threshold, Tuning};
use serde_json::json;

use super::options::{CodeArgs, DecoderArgs, ThreadArgs};
use super::simulate::watch::{self, Watch};
use super::simulate::{self, table, values};
use super::{Status, console};

/// Search for the best erasure and anchor thresholds, from the default ones or those given
#[derive(clap::Args)]
pub struct Args {
    /// Compare at the Eb/N0 that gives this bit error rate
    #[arg(long, value_name = "BER", default_value_t = Tuning::default().target_ber, allow_negative_numbers = true)]
    target_ber: f64,
    /// Compare on as many frames as bring this many frame errors
    #[arg(long, value_name = "N", default_value_t = Tuning::default().frame_errors, value_parser = values::positive_count)]
    frame_errors: u64,
    /// Vary only the erasure threshold
    #[arg(long)]
    keep_anchor_threshold: bool,
    /// Uncertainty of the final check, on another seed
    #[arg(
        long,
        value_name = "DB",
        default_value = "0.01",
        allow_negative_numbers = true
    )]
    tolerance: f64,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
    #[command(flatten)]
    threads: ThreadArgs,
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    watch::status(search(&args, json))
}

fn search(args: &Args, json: bool) -> Result<()> {
    let target = Target::new(args.target_ber, args.tolerance)?;
    let start = simulate::settings(&args.code.build()?, &args.decoder, Model::Awgn)?;
    let mut tuning = Tuning::default();
    tuning.target_ber = args.target_ber;
    tuning.frame_errors = args.frame_errors;
    tuning.keep_anchor_threshold = args.keep_anchor_threshold;
    let (plan, mut watch) = (args.threads.plan(), Watch::start());
    let tuned = sim::tune(&start, tuning, &plan, &mut |progress| {
        watch.observe(progress)
    })?;

    watch.set_title("check on the next seed");
    let mut check = |settings: &Settings| {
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
        "{}\n   T  Ta   Eb/N0     frames       BER",
        table::describe(&start)
    ))?;
    for Candidate {
        erasure_threshold,
        anchor_threshold,
        ebn0_db,
        frames,
        ber,
        ..
    } in tuned.candidates
    {
        let anchor = anchor_threshold.map_or("-".into(), |value| value.to_string());
        console::print(format_args!(
            "{erasure_threshold:.2} {anchor:>3} {ebn0_db:>7.3} {frames:>10} {ber:>9.2e}"
        ))?;
    }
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

fn summary(settings: &Settings, threshold: Threshold) -> serde_json::Value {
    let mut summary = json!(threshold);
    summary["erasure_threshold"] = json!(settings.decoder.erasure_threshold);
    summary["anchor_threshold"] = json!(settings.decoder.anchor_threshold);
    summary
}

/// The thresholds, as they are typed.
fn options(settings: &Settings) -> String {
    let erasure = settings
        .decoder
        .erasure_threshold
        .map(|value| format!(" --erasure-threshold {value}"));
    let anchor = settings
        .decoder
        .anchor_threshold
        .map(|value| format!(" --anchor-threshold {value}"));
    erasure.into_iter().chain(anchor).collect()
}
