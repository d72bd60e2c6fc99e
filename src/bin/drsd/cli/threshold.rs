//! `drsd threshold --code 127,112 --target-ber 1e-6`

use std::path::PathBuf;

use anyhow::Result;
use drsd::AnyCode;
use drsd::channel::Model;
use drsd::floor::{GainCheck, Limits};
use drsd::sim::{Extrapolation, Settings, Target, Threshold};
use serde::Serialize;

use super::options::{ThreadArgs, one_of};
use super::simulate::watch::{self, Watch};
use super::simulate::{SetupArgs, table, values};
use super::{Status, console};

/// Above this target, ten times its BER is no longer on the waterfall.
const HIGHEST_EXTRAPOLATED_BER: f64 = 1e-4;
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
    #[serde(flatten)]
    floors: GainCheck,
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
    if target.ber <= HIGHEST_EXTRAPOLATED_BER && !threshold.is_lower_bound && settings.is_bpsk() {
        find(Target::new(10.0 * target.ber, target.tolerance_db)?)?;
    }

    let extrapolation = simulation
        .results()
        .extrapolate()
        .filter(|_| !threshold.is_lower_bound);
    let mut floors = GainCheck::default();
    if let Some(Extrapolation { ebn0_db, .. }) = extrapolation {
        let trials = Some(args.floor_trials).filter(|&trials| trials > 0);
        let limits = trials.map(|trials| Limits::new(Some(trials), Some(FLOOR_SECONDS)));
        floors = GainCheck::run(&settings, ebn0_db, limits, &plan, &mut |progress| {
            watch.show(progress.fraction, format!("floor at {ebn0_db:.2} dB"))
        })?;
    }
    drop(watch);
    if let Some(reason) = &floors.obstacle {
        console::warn(format_args!("no floor: {reason}"));
    }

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
        floors,
    };
    if json {
        return console::print_json(&report);
    }
    console::print(table::describe(&settings))?;
    print(&settings, &report)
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
    if !settings.is_bpsk() {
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
    if let Some(ber) = report.floors.stall_floor_ber {
        console::print(format_args!(
            "Floor at that Eb/N0 from minimal stall patterns alone: BER {ber:.0e}"
        ))?;
    }
    if let Some(floor) = &report.floors.floor {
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
    console::print(match report.floors.floor_undercuts_gain {
        Some(true) => {
            "The floor undercuts this gain: the curve flattens above BER 1e-15. `drsd floor` shows where it gets there."
        }
        Some(false) => "No floor was found that undercuts this gain.",
        None => "It is not known whether a floor undercuts this gain.",
    })
}
