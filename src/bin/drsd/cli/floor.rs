//! `drsd floor --code 255,238 --ebn0 4.5:0.25:5.5 -o floor.json`

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use drsd::channel::Model;
use drsd::floor::{Estimate, Floor, Limits, Progress, Settings};
use drsd::sim;

use super::ebn0::{Decibels, Probabilities};
use super::options::{CodeArgs, DecoderArgs, ThreadArgs, one_of};
use super::simulate::watch::{self, Watch};
use super::simulate::{explain_mismatch, is_no_json_file, table, values};
use super::{Status, Usage, console};

/// The table sums up the kinds below this share.
const LEAST_SHARE: f64 = 0.001;
/// Only one trial in ten is without a plant, so fewer may miss even that every frame fails.
const LEAST_TELLING_TRIALS: u64 = 100;

/// Estimate error floors that `simulate` cannot reach, by planting patterns in the noise
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("points").required(true))]
pub struct Args {
    /// Points in dB: a comma list of values and START:STEP:END ranges
    #[arg(
        long,
        group = "points",
        value_name = "LIST",
        allow_hyphen_values = true
    )]
    ebn0: Option<Decibels>,
    /// The points as error rates of the channel's hard decisions instead
    #[arg(long, group = "points", value_name = "LIST")]
    input_ber: Option<Probabilities>,
    /// bsc keeps only the hard decisions of awgn, for ibdd
    #[arg(long, default_value = "awgn", value_parser = one_of(Model::ALL, Model::name))]
    channel: Model,
    /// End a point after this time, as in 90s or 2h [default: 20s, or up to 50s for a weak estimate, if --max-trials is not given either]
    #[arg(long, value_name = "TIME", value_parser = values::duration)]
    max_time: Option<Duration>,
    /// End a point after this many trials, which gives the same result on every run
    #[arg(long, value_name = "N", value_parser = values::positive_count)]
    max_trials: Option<u64>,
    /// Floor file (JSON), which `plot` draws; an existing one is resumed
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
    #[command(flatten)]
    threads: ThreadArgs,
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    let code = args.code.build_any()?;
    let settings = Settings::new(&code, &args.decoder.config_for(&code)?, args.channel)?;
    let path = args.output.as_deref();
    if path.is_some_and(is_no_json_file) {
        let reason = "-o names the JSON floor file, which a run resumes; --json prints points";
        return Err(Usage(reason.into()).into());
    }
    let mut floor =
        Floor::open(settings, path).map_err(|it| explain_mismatch(it, "floor", path))?;
    watch::status(sweep(&args, &mut floor, json))
}

fn sweep(args: &Args, floor: &mut Floor, json: bool) -> Result<()> {
    let (points, limits) = (args.points(floor.settings()), args.limits());
    let mut printer = Printer {
        settings: floor.settings().clone(),
        json,
        has_begun: false,
    };
    let mut watch = Watch::start();
    let (mut unfinished, mut printed) = (None, Ok(()));
    let outcome = floor.run(&points, limits, &args.threads.plan(), &mut |progress| {
        unfinished = (!progress.finished).then(|| progress.estimate.clone());
        if progress.finished {
            printed = watch.aside(|| printer.point(&progress.estimate));
            if args.output.is_none() && printed.is_ok() {
                printed = console::stop_if_unread();
            }
        }
        match printed {
            Ok(()) => watch.show(progress.fraction, summary(progress)),
            Err(_) => ControlFlow::Break(()),
        }
    });
    drop(watch);
    printed?;
    // Whatever ended the point, what was found is shown.
    unfinished.iter().try_for_each(|at| printer.point(at))?;
    printer.end()?;
    Ok(outcome?)
}

impl Args {
    fn points(&self, settings: &Settings) -> Vec<f64> {
        let rates = self.input_ber.iter().flat_map(|list| &list.0);
        let ebn0 = self.ebn0.iter().flat_map(|list| list.0.clone());
        ebn0.chain(rates.map(|&ber| settings.ebn0_at_channel_ber(ber)))
            .collect()
    }

    fn limits(&self) -> Limits {
        match (self.max_trials, self.max_time) {
            (None, None) => Limits::default(),
            (trials, time) => Limits::new(trials, time.map(|time| time.as_secs_f64())),
        }
    }
}

fn summary(Progress { estimate, .. }: &Progress) -> String {
    let below = if estimate.upper_bound && !estimate.is_in_waterfall() {
        "< "
    } else {
        ""
    };
    format!(
        "{} dB: {} trials, {} failures, BER {below}{:.1e}",
        estimate.ebn0_db,
        estimate.trials,
        estimate.failures + estimate.waterfall_failures,
        whole_ber(estimate)
    )
}

/// With the waterfall's part where that leads.
fn whole_ber(estimate: &Estimate) -> f64 {
    match (estimate.is_in_waterfall(), estimate.upper_bound) {
        (true, true) => estimate.waterfall_ber,
        (true, false) => estimate.waterfall_ber + estimate.ber,
        (false, _) => estimate.ber,
    }
}

struct Printer {
    settings: Settings,
    json: bool,
    has_begun: bool,
}

impl Printer {
    fn point(&mut self, estimate: &Estimate) -> Result<()> {
        if self.json {
            return console::print_json(estimate);
        }
        if !std::mem::replace(&mut self.has_begun, true) {
            let (code, config) = (&self.settings.code, &self.settings.decoder);
            let mut described = sim::Settings::for_code(code, config, self.settings.channel)?;
            // Trials are far shorter than the chains of `simulate`.
            described.chain_bits = None;
            console::print(table::describe(&described))?;
        }
        console::print(format_args!("\n{}", lines(estimate).join("\n")))
    }

    fn end(&self) -> Result<()> {
        match self.has_begun {
            true => console::print(format_args!("\n{}", self.settings.left_out())),
            false => Ok(()),
        }
    }
}

fn headline(estimate: &Estimate) -> String {
    let Estimate { ber, fer, .. } = *estimate;
    match (estimate.upper_bound, estimate.waterfall_failures) {
        _ if estimate.is_in_waterfall() => format!(
            "in the waterfall, with BER near {:.1e}; measure this point with `simulate`",
            whole_ber(estimate)
        ),
        (true, _) if estimate.trials < LEAST_TELLING_TRIALS => {
            "too few trials to tell a floor from the waterfall".into()
        }
        (true, 0) => {
            format!("nothing failed; for the plants below, BER < {ber:.1e} and FER < {fer:.1e}")
        }
        (true, _) => format!(
            "only the waterfall failed; with the plants below, BER < {ber:.1e} and FER < {fer:.1e}"
        ),
        (false, _) => measured(estimate),
    }
}

fn measured(estimate: &Estimate) -> String {
    format!(
        "BER {:.2e} ({:.1e} to {:.1e}), FER {:.2e}",
        estimate.ber, estimate.ber_low, estimate.ber_high, estimate.fer
    )
}

fn lines(estimate: &Estimate) -> Vec<String> {
    let (point, input_ber) = (estimate.ebn0_db, estimate.channel_ber);
    let mut lines = vec![format!(
        "{point:.3} dB, input BER {input_ber:.2e}: {}",
        headline(estimate)
    )];
    let effort = format!("  {} trials in {:.1} s", estimate.trials, estimate.seconds);
    let waterfall = format!("{} failures of the waterfall", estimate.waterfall_failures);
    let failures = format!(
        "{} failures, as exact as {:.0} of equal weight",
        estimate.failures, estimate.effective_failures
    );
    if !estimate.is_in_waterfall() {
        lines.push(format!("{effort}; {failures}"));
    } else if estimate.upper_bound {
        // The plants' bounds mean nothing where frames fail without them.
        lines.push(format!("{effort}; {waterfall}, and none of a floor"));
        return lines;
    } else {
        lines.push(format!("{effort}; {waterfall}"));
        lines.push(format!(
            "  The floor beneath it: {}; {failures}",
            measured(estimate)
        ));
    }
    if estimate.upper_bound {
        let bounds = estimate.patterns.iter();
        lines.extend(bounds.map(|at| format!("  {:<32} BER < {:.1e}", at.kind, at.ber_high)));
    } else {
        lines.extend(shares(estimate));
    }
    if !estimate.settled {
        lines.push("  Not settled: the floor may be far higher. Give it more time.".into());
    }
    if estimate.waterfall_failures > 0 && !estimate.is_in_waterfall() {
        let place = if estimate.upper_bound {
            "In the bound"
        } else {
            "Not counted"
        };
        let ber = estimate.waterfall_ber;
        lines.push(format!(
            "  {place}: {waterfall}, or BER {ber:.1e}. `simulate` measures those."
        ));
    }
    lines
}

fn shares(estimate: &Estimate) -> Vec<String> {
    let patterns = &estimate.patterns;
    let (shown, rest) = patterns.split_at(patterns.partition_point(|at| at.share >= LEAST_SHARE));
    let mut lines = vec![format!(
        "  {:<16} {:>6} {:>9} {:>20} {:>9}",
        "Kind", "Share", "BER", "95% interval", "Failures"
    )];
    lines.extend(shown.iter().map(|at| {
        format!(
            "  {:<16} {:>5.1}% {:>9.2e} {:>8.1e} to {:>8.1e} {:>9}",
            at.kind,
            100.0 * at.share,
            at.ber,
            at.ber_low,
            at.ber_high,
            at.failures
        )
    }));
    if !rest.is_empty() {
        let share: f64 = rest.iter().map(|at| at.share).sum();
        let name = format!("{} more", rest.len());
        lines.push(format!("  {name:<16} {:>5.1}%", 100.0 * share));
    }
    lines
}
