//! `drsd simulate --code 255,238 --ebn0 4.0:0.1:4.3 -o run.json`

mod columns;
mod failures;
mod setup;
pub mod table;
pub mod values;
pub mod watch;

use std::collections::HashSet;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use drsd::AnyCode;
use drsd::channel::Model;
use drsd::sim::{self, Progress, Settings, Shard, Simulation};

use super::ebn0::{Decibels, Probabilities};
use super::link::{DecodersArgs, ImpairmentArgs};
use super::options::{DecoderArgs, ThreadArgs, one_of, start_pool};
use super::{Status, Usage, console};
use crate::io::{Output, refuse_overlap};
pub use setup::{SetupArgs, explain_mismatch, is_no_json_file, open};
use table::Printer;
use watch::Watch;

/// Measure bit and frame error rates with random messages
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("points").required(true))]
#[command(group = clap::ArgGroup::new("length"))]
pub struct Args {
    /// Points in dB: a comma list of values and START:STEP:END ranges
    #[arg(
        long,
        group = "points",
        value_name = "LIST",
        allow_hyphen_values = true
    )]
    ebn0: Option<Decibels>,
    /// The points as Es/N0 instead
    #[arg(
        long,
        group = "points",
        value_name = "LIST",
        allow_hyphen_values = true
    )]
    esn0: Option<Decibels>,
    /// The points as error rates of the hard decisions before decoding
    #[arg(long, group = "points", value_name = "LIST")]
    input_ber: Vec<Probabilities>,
    /// The points as error probabilities of a binary symmetric channel
    #[arg(long, group = "points", value_name = "LIST")]
    crossover: Vec<Probabilities>,
    /// bsc keeps only the hard decisions of awgn, for ibdd [default: awgn, or bsc with --crossover]
    #[arg(long, value_parser = one_of(Model::ALL, Model::name))]
    channel: Option<Model>,
    /// End a point at this many frame errors, or chains with errors; 0 for no such limit [default: 100 frames or 10 chains]
    #[arg(long, value_name = "N", value_parser = values::count)]
    frame_errors: Option<u64>,
    /// End a point after this many frames, or chains of a stream code
    #[arg(long, group = "length", value_name = "F", value_parser = values::positive_count)]
    max_frames: Option<u64>,
    /// The same in message bits, rounded up to frames or chains [default: 1e11, if no limit on frames or time is given]
    #[arg(long, group = "length", value_name = "BITS", value_parser = values::positive_count)]
    max_bits: Option<u64>,
    /// End a point after this time, as in 90s or 2h [default: 10m, if no limit on frames or bits is given]
    #[arg(long, value_name = "TIME", value_parser = values::duration)]
    max_time: Option<Duration>,
    /// Result file (JSON); an existing one is resumed. With --decoders, each adds its name to this and to the other outputs
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also write the points as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Save the result file this often [default: 2s]
    #[arg(long, value_name = "TIME", value_parser = values::duration, requires = "output")]
    checkpoint_every: Option<Duration>,
    /// Run only the I-th of N blocks of the frames of --max-frames or --max-bits
    #[arg(long, value_name = "I/N", requires = "length")]
    shard: Option<Shard>,
    /// Save the first 100 failing frames of each point in this folder
    #[arg(long, value_name = "DIR")]
    save_failures: Option<PathBuf>,
    /// Also count component decodings and data flow, on each point's first 100 frames or 5e5 bits of a stream
    #[arg(long, conflicts_with_all = ["frame", "replay", "retry"])]
    count_work: bool,
    /// Decode saved frames again, with their saved settings
    #[arg(long, group = "points", value_name = "FILE", num_args = 1.., conflicts_with_all = ["output", "csv", "shard", "save_failures", "decoders"])]
    replay: Vec<PathBuf>,
    /// Decode saved frames again, with this command's decoder options
    #[arg(long, group = "points", value_name = "FILE", num_args = 1.., conflicts_with_all = ["output", "csv", "shard", "save_failures", "decoders"])]
    retry: Vec<PathBuf>,
    #[command(flatten)]
    impairments: ImpairmentArgs,
    #[command(flatten)]
    setup: SetupArgs,
    #[command(flatten)]
    decoders: DecodersArgs,
    #[command(flatten)]
    threads: ThreadArgs,
}

/// One decoder's sweep, and where it goes.
struct Sweep {
    simulation: Simulation<AnyCode>,
    printer: Printer,
    has_file: bool,
    csv: Option<PathBuf>,
    failures: Option<PathBuf>,
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    for (paths, retry) in [(&args.replay, false), (&args.retry, true)] {
        if !paths.is_empty() {
            return failures::replay(paths, &args.setup.decoder, retry, json)
                .map(|()| Status::Done);
        }
    }
    let (mut decoders, mut seen) = (args.decoders.each(&args.setup.decoder), HashSet::new());
    decoders.retain(|(name, _)| seen.insert(name.clone()));
    let open = |(name, decoder): &(_, _)| Sweep::open(&args, decoder, name, json);
    for mut one in decoders.iter().map(open).collect::<Result<Vec<_>>>()? {
        one.printer.header(one.simulation.results().settings())?;
        let status = watch::status(sweep(&args, &mut one))?;
        if let Some(path) = &one.csv {
            write_file(path, one.simulation.results().to_csv().as_bytes())?;
        }
        if status != Status::Done {
            return Ok(status);
        }
    }
    Ok(Status::Done)
}

/// `path` with `-name` before its extension.
fn named(path: &Path, name: &str) -> PathBuf {
    let mut file = path.file_stem().unwrap_or_default().to_owned();
    file.push(format!("-{name}"));
    let named = path.with_file_name(file);
    match path.extension() {
        Some(extension) => [named.as_os_str(), extension].join(".".as_ref()).into(),
        None => named,
    }
}

impl Sweep {
    /// Checks all that can be checked before the run. `name` is the decoder's, if there are several.
    fn open(args: &Args, decoder: &DecoderArgs, name: &Option<String>, json: bool) -> Result<Self> {
        let settings = args.settings(decoder)?;
        let own = |path: &Option<PathBuf>| match (path, name) {
            (Some(path), Some(name)) if !Output::is_stdout(path) => Some(named(path, name)),
            _ => path.clone(),
        };
        let (output, csv, failures) = (own(&args.output), own(&args.csv), own(&args.save_failures));
        let outputs: Vec<&Path> = output.iter().chain(&csv).map(PathBuf::as_path).collect();
        refuse_overlap(&[], &outputs)?;
        let mut printer = Printer::new(json, csv.as_deref())?;
        // Refuses bad thread options, and warns about pinning, before anything is written.
        if let Some(code) = settings.code.product() {
            start_pool(code, &settings.decoder, &args.threads.plan())?;
        } else if failures.is_some() {
            let reason = "--save-failures is for product codes; a result file names the chains with errors in `failed_frames`";
            return Err(Usage(reason.into()).into());
        }
        let mut simulation = args.setup.open(&settings, args.shard, output.as_deref())?;
        if let Some(interval) = args.checkpoint_every {
            simulation.set_checkpoint_interval(interval);
        }
        failures.as_deref().map(create_folder).transpose()?;
        // A file that cannot be written should fail now, and not after the run.
        csv.as_deref().map(Output::create).transpose()?;
        printer.backend = Some(simulation.backend()?);
        Ok(Self {
            printer,
            simulation,
            has_file: output.is_some() || csv.is_some() || failures.is_some(),
            csv,
            failures,
        })
    }
}

fn sweep(args: &Args, sweep: &mut Sweep) -> Result<()> {
    let (simulation, printer) = (&mut sweep.simulation, &sweep.printer);
    let settings = simulation.results().settings().clone();
    let seconds = args.max_time.map(|time| time.as_secs_f64());
    let limits = settings.limits(args.frame_errors, args.max_frames, args.max_bits, seconds);
    let (plan, mut watch) = (args.threads.plan(), Watch::start());
    for ebn0_db in args.points(&settings) {
        if !sweep.has_file {
            console::stop_if_unread()?;
        }
        let outcome = simulation.run(&[ebn0_db], limits, &plan, &mut |progress| {
            watch.observe(progress)
        });
        // Whatever ended the point, what was counted is shown.
        if let Some(estimate) = simulation.results().estimate(ebn0_db) {
            let work = (args.count_work && outcome.is_ok()).then(|| {
                let observer = &mut |it: &Progress| watch.show(it.fraction, "counting work".into());
                settings.work(ebn0_db, estimate.counts.frames, &plan, observer)
            });
            let counted = work.as_ref().and_then(|work| work.as_ref().ok());
            watch.aside(|| printer.row(&settings, &estimate, counted))?;
            work.transpose()?;
            if args.shard.is_some() && Some(estimate.counts.frame_errors) == limits.frame_errors {
                watch.aside(|| console::warn("--frame-errors ended this shard's point; with 0, shards run all their frames"));
            }
            if let Some(folder) = &sweep.failures {
                failures::save(simulation.results(), estimate.ebn0_db, folder)?;
            }
        }
        outcome?;
    }
    Ok(())
}

impl Args {
    fn settings(&self, decoder: &DecoderArgs) -> Result<Settings<AnyCode>> {
        let channel = match (self.channel, self.crossover.is_empty()) {
            (channel, true) => channel.unwrap_or_default(),
            (None | Some(Model::Bsc), false) => Model::Bsc,
            (Some(other), false) => {
                let reason = format!("--crossover is for --channel bsc; {other} takes --input-ber");
                return Err(Usage(reason).into());
            }
        };
        let mut link = self.setup.link(decoder, channel)?;
        self.impairments.apply(&mut link);
        self.setup.settings_of(&link)
    }

    /// As Eb/N0, each once.
    fn points(&self, settings: &Settings<AnyCode>) -> Vec<f64> {
        let ebn0 = self.ebn0.iter().flat_map(|list| list.0.clone());
        let esn0 = self
            .esn0
            .iter()
            .flat_map(|list| &list.0)
            .map(|db| db + settings.rate_loss_db());
        let rates = (self.input_ber.iter().chain(&self.crossover))
            .flat_map(|list| &list.0)
            .map(|&ber| settings.ebn0_at_channel_ber(ber));
        let mut seen = HashSet::new();
        ebn0.chain(esn0)
            .chain(rates)
            .filter(|db| seen.insert(db.to_bits()))
            .collect()
    }
}

/// This process's arguments, quoted for a shell.
pub fn command_line() -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.,:/=+".contains(c);
    let quote = |word: String| match word.chars().all(is_plain) && !word.is_empty() {
        true => word,
        false => format!("'{}'", word.replace('\'', r"'\''")),
    };
    let words = std::env::args_os()
        .skip(1)
        .map(|word| quote(word.to_string_lossy().into()));
    std::iter::once("drsd".into())
        .chain(words)
        .collect::<Vec<_>>()
        .join(" ")
}

pub fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

pub fn create_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).with_context(|| format!("cannot create {}", path.display()))
}

pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut output = Output::create(path)?;
    output.write_all(bytes)?;
    Output::commit_all([output])
}

/// Whether `cause` is the simulator's refusal of an option.
pub fn is_usage(cause: &(dyn std::error::Error + 'static)) -> bool {
    match cause.downcast_ref() {
        Some(sim::Error::Setup(inner)) => super::is_usage(inner),
        other => matches!(other, Some(sim::Error::Invalid(_))),
    }
}
