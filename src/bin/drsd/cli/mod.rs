//! The command line: one file per subcommand, with parsing and printing only.

mod bench;
mod channel;
mod codes;
mod console;
mod decode;
mod ebn0;
mod encode;
mod files;
mod floor;
mod link;
mod merge;
mod options;
mod plot;
mod predict;
mod reproduce;
mod simulate;
mod threshold;
mod tune;
mod vectors;
mod work;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Decodes the BCH product codes, staircase codes and oFEC of optical links.
#[derive(Parser)]
#[command(name = "drsd", version, max_term_width = 100)]
struct Cli {
    /// Print one JSON object per line on stdout, and nothing else there
    #[arg(long, global = true, help_heading = "Output")]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Encode(encode::Args),
    Channel(channel::Args),
    Decode(decode::Args),
    Predict(predict::Args),
    Vectors(vectors::Args),
    Bench(bench::Args),
    Simulate(simulate::Args),
    Floor(floor::Args),
    Merge(merge::Args),
    Plot(plot::Args),
    Threshold(threshold::Args),
    Tune(tune::Args),
    Reproduce(reproduce::Args),
    Codes(codes::Args),
}

/// How a subcommand ended, other than by an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Done = 0,
    /// Frames failed under `--strict`, or a dump differs from its vectors.
    CheckFailed = 3,
    /// The process then dies by the signal, which a shell shows as 130 for Ctrl-C.
    Interrupted = 130,
}

/// An error in the options, not in the input: exit status 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Usage(String);

fn is_usage(cause: &(dyn std::error::Error + 'static)) -> bool {
    use drsd::Error::{NeedsGenie, Polynomial, Setting, UnsupportedCode};
    let refused = cause.downcast_ref::<drsd::Error>();
    cause.is::<Usage>()
        || simulate::is_usage(cause)
        || matches!(
            refused,
            Some(UnsupportedCode { .. } | Polynomial { .. } | Setting { .. } | NeedsGenie)
        )
}

fn is_closed_pipe(cause: &(dyn std::error::Error + 'static)) -> bool {
    let kind = cause.downcast_ref().map(std::io::Error::kind);
    kind == Some(std::io::ErrorKind::BrokenPipe)
}

pub fn main() -> ExitCode {
    let Cli { json, command } = Cli::parse();
    console::watch_signals();
    let outcome = match command {
        Command::Encode(args) => encode::run(args, json),
        Command::Channel(args) => channel::run(args, json),
        Command::Decode(args) => decode::run(args, json),
        Command::Predict(args) => predict::run(args, json),
        Command::Vectors(args) => vectors::run(args, json),
        Command::Bench(args) => bench::run(args, json),
        Command::Simulate(args) => simulate::run(args, json),
        Command::Floor(args) => floor::run(args, json),
        Command::Merge(args) => merge::run(args, json),
        Command::Plot(args) => plot::run(args, json),
        Command::Threshold(args) => threshold::run(args, json),
        Command::Tune(args) => tune::run(args, json),
        Command::Reproduce(args) => reproduce::run(args, json),
        Command::Codes(args) => codes::run(args, json),
    };
    let status = match outcome {
        Ok(status) => status as u8,
        // Ctrl-C also ends the rest of a pipeline, and is then the cause.
        Err(error) if error.chain().any(is_closed_pipe) => match console::interrupted() {
            true => console::end_by_signal(),
            false => console::end_by_closed_pipe(),
        },
        Err(error) => {
            console::note(format_args!("error: {error:#}"));
            if error.chain().any(is_usage) { 2 } else { 1 }
        }
    };
    if console::interrupted() {
        console::end_by_signal();
    }
    ExitCode::from(status)
}
