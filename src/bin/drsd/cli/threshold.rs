//! `drsd threshold --code 127,112 --target-ber 1e-6`

use std::path::PathBuf;

use anyhow::Result;
use drsd::channel::Model;
use drsd::floor::{self, Floor};
use drsd::schedule::Plan;
use drsd::sim::{self, Extrapolation, Settings, Target, Threshold, stall_floor};
use drsd::{Algorithm, AnyCode};
use serde::Serialize;

use super::options::{ThreadArgs, one_of};
use super::simulate::watch::{self, Watch};
use super::simulate::{SetupArgs, table, values};
use super::{Status, console};

/// Above this target, ten times its BER is no longer on the waterfall.
const HIGHEST_EXTRAPOLATED_BER: f64 = 1e-4;
/// Where the net coding gain is quoted.
const GAIN_BER: f64 = 1e-15;
/// A stream code's trials are slow.
const FLOOR_SECONDS: f64 = 30.0;

/// Find the Eb/N0 for a target BER, and extrapolate the net coding gain
#[derive(clap::Args)]
pub struct Args {
    /// The bit error rate to meet
    #[arg(
        long,
        value_name = "BER",
        default_value = "1e-4",
        allow_negative_numbers = true
    )]
    target_ber: f64,
    /// Go on until the 95% uncertainty is at most this
    #[arg(
        long,
        value_name = "DB",
        default_value = "0.01",
        allow_negative_numbers = true
    )]
    tolerance: f64,
    /// bsc keeps only the hard decisions of awgn, for ibdd
    #[arg(long, default_value = "awgn", value_parser = one_of(Model::ALL, Model::name))]
    channel: Model,
    /// Trials for the floor at the extrapolated Eb/N0, as in `drsd floor`, for at most 30s; 0 for none
    #[arg(long, value_name = "N", default_value = "30000", value_parser = values::count)]
    floor_trials: u64,
    /// Keep the points in this result file; an existing one is resumed
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    setup: SetupArgs,
    #[command(flatten)]
    threads: ThreadArgs,
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    threshold: Threshold,
    esn0_db: f64,
    channel_ber: f64,
    /// Over all points of the search.
    frames: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    latency_bits: Option<u64>,
    extrapolation: Option<Extrapolation>,
    /// At the extrapolated Eb/N0.
    stall_floor_ber: Option<f64>,
    /// Likewise, by importance sampling.
    floor: Option<floor::Estimate>,
    /// `None` if neither floor decides it.
    floor_undercuts_gain: Option<bool>,
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    watch::status(search(&args, json))
}

fn search(args: &Args, json: bool) -> Result<()> {
    let target = Target::new(args.target_ber, args.tolerance)?;
    let settings = args.setup.settings(args.channel)?;
    let mut simulation = args.setup.open(&settings, None, args.output.as_deref())?;
    let settings = simulation.results().settings().clone();
    let (plan, mut watch) = (args.threads.plan(), Watch::start());
    let mut find =
        |target| simulation.threshold(target, &plan, &mut |progress| watch.observe(progress));
    let threshold = find(target)?;
    if target.ber <= HIGHEST_EXTRAPOLATED_BER
        && !threshold.is_lower_bound
        && settings.constellation.is_none()
    {
        find(Target::new(10.0 * target.ber, target.tolerance_db)?)?;
    }

    let extrapolation = simulation
        .results()
        .extrapolate()
        .filter(|_| !threshold.is_lower_bound);
    let stall_floor_ber = extrapolation.and_then(|fit| stall_floor(&settings, fit.ebn0_db));
    let floor = match extrapolation {
        Some(fit) => sample_floor(&settings, fit.ebn0_db, args.floor_trials, &plan, &mut watch)?,
        None => None,
    };
    drop(watch);

    let report = Report {
        threshold,
        esn0_db: threshold.ebn0_db - settings.rate_loss_db(),
        channel_ber: settings.channel_ber(threshold.ebn0_db),
        frames: simulation
            .results()
            .points()
            .iter()
            .map(|point| point.counts.frames)
            .sum(),
        latency_bits: settings.latency_bits(),
        extrapolation,
        floor_undercuts_gain: undercuts(stall_floor_ber, floor.as_ref()),
        stall_floor_ber,
        floor,
    };
    if json {
        return console::print_json(&report);
    }
    console::print(table::describe(&settings))?;
    print(&settings, &report)
}

fn sample_floor(
    settings: &Settings<AnyCode>,
    ebn0_db: f64,
    trials: u64,
    plan: &Plan,
    watch: &mut Watch,
) -> Result<Option<floor::Estimate>> {
    if trials == 0 || settings.decoder.algorithm == Algorithm::Ideal {
        return Ok(None);
    }
    let mut floor = Floor::new(floor::Settings::new(
        &settings.code,
        &settings.decoder,
        settings.channel,
    )?);
    let limits = floor::Limits::new(Some(trials), Some(FLOOR_SECONDS));
    let outcome = floor.run(&[ebn0_db], limits, plan, &mut |progress| {
        watch.show(progress.fraction, format!("floor at {ebn0_db:.2} dB"))
    });
    match outcome {
        // The threshold stands without it.
        Err(sim::Error::Invalid(reason)) => console::warn(format_args!("no floor: {reason}")),
        other => other?,
    }
    Ok(floor.estimate(ebn0_db))
}

fn undercuts(stall_floor_ber: Option<f64>, floor: Option<&floor::Estimate>) -> Option<bool> {
    let measured = floor
        .filter(|floor| !floor.upper_bound)
        .map(|floor| floor.ber);
    if measured
        .into_iter()
        .chain(stall_floor_ber)
        .any(|ber| ber > GAIN_BER)
    {
        return Some(true);
    }
    floor
        .filter(|floor| floor.settled && floor.ber_high <= GAIN_BER)
        .map(|_| false)
}

fn print(settings: &Settings<AnyCode>, report: &Report) -> Result<()> {
    let Report {
        threshold,
        esn0_db,
        channel_ber,
        frames,
        ..
    } = report;
    let trials = if settings.chain_bits.is_some() {
        "chains"
    } else {
        "frames"
    };
    console::print(format_args!(
        "BER {:e} at Eb/N0 {:.3} ± {:.3} dB (95%; Es/N0 {esn0_db:.3} dB, channel BER {channel_ber:.3e}; {frames} {trials})",
        threshold.target_ber, threshold.ebn0_db, threshold.uncertainty_db,
    ))?;
    if threshold.is_lower_bound {
        return console::print(
            "This is a cliff: chains collapse just below it, and none did just above. Rarer collapses would raise it, so check a point above with `simulate --max-bits`.",
        );
    }
    if settings.constellation.is_some() {
        return console::print("No net coding gain: it is defined for BPSK.");
    }
    let Some(fit) = report.extrapolation else {
        return console::print(
            "No net coding gain: too little of the waterfall was measured. Lower --target-ber.",
        );
    };
    console::print(format_args!(
        "Net coding gain at BER 1e-15, extrapolated from BER {:.1e} to {:.1e}:\n  \
         {:.2} dB by a line of the Q factor in dB, which gets there at Eb/N0 {:.2} dB\n  \
         {:.2} dB by a line of log BER",
        fit.highest_ber,
        fit.lowest_ber,
        fit.net_coding_gain_db,
        fit.ebn0_db,
        fit.log_linear_gain_db,
    ))?;
    if let Some(ber) = report.stall_floor_ber {
        console::print(format_args!(
            "Floor at that Eb/N0 from minimal stall patterns alone: BER {ber:.0e}"
        ))?;
    }
    if let Some(floor) = &report.floor {
        let ber = match floor.upper_bound {
            true => format!("below {:.0e}, for the patterns tried", floor.ber_high),
            false => format!(
                "{:.0e} ({:.0e} to {:.0e})",
                floor.ber, floor.ber_low, floor.ber_high
            ),
        };
        let doubt = if floor.settled {
            ""
        } else {
            "; with too few failures, so it may be far higher"
        };
        console::print(format_args!(
            "Floor at that Eb/N0 by importance sampling: BER {ber}{doubt}"
        ))?;
    }
    console::print(match report.floor_undercuts_gain {
        Some(true) => {
            "The floor undercuts this gain: the curve flattens above BER 1e-15. `drsd floor` shows where it gets there."
        }
        Some(false) => "No floor was found that undercuts this gain.",
        None => "It is not known whether a floor undercuts this gain.",
    })
}
