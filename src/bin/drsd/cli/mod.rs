//! The command line: one file per subcommand, with parsing and printing only.

mod bench;
mod channel;
mod codes;
mod console;
mod decode;
mod ebn0;
mod encode;
mod files;
mod merge;
mod options;
mod plot;
mod reproduce;
mod simulate;
mod threshold;
mod tune;
mod vectors;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Decodes BCH product codes with the dynamic reliability score decoder.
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
    Vectors(vectors::Args),
    Bench(bench::Args),
    Simulate(simulate::Args),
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

pub fn main() -> ExitCode {
    let Cli { json, command } = Cli::parse();
    let outcome = match command {
        Command::Encode(args) => encode::run(args, json),
        Command::Channel(args) => channel::run(args, json),
        Command::Decode(args) => decode::run(args, json),
        Command::Vectors(args) => vectors::run(args, json),
        Command::Bench(args) => bench::run(args, json),
        Command::Simulate(args) => simulate::run(args, json),
        Command::Merge(args) => merge::run(args, json),
        Command::Plot(args) => plot::run(args, json),
        Command::Threshold(args) => threshold::run(args, json),
        Command::Tune(args) => tune::run(args, json),
        Command::Reproduce(args) => reproduce::run(args, json),
        Command::Codes(args) => codes::run(args, json),
    };
    match outcome {
        Ok(status) => ExitCode::from(status as u8),
        Err(error) => {
            console::note(format_args!("error: {error:#}"));
            ExitCode::from(if error.chain().any(is_usage) { 2 } else { 1 })
        }
    }
}
