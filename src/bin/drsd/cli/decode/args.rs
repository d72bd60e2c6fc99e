//! The options of `drsd decode`, and the files that they name.

use std::path::PathBuf;

use anyhow::Result;

use crate::cli::Status;
use crate::cli::files::{CaptureArgs, Conversion, LineArgs};
use crate::cli::options::{CodeArgs, DecoderArgs, ThreadArgs};
use crate::io::Format;

/// Decode a file of received samples into messages
#[derive(clap::Args)]
pub struct Args {
    // First, as each field takes its values out of the matches.
    #[command(flatten)]
    pub(super) line: LineArgs,
    /// Samples or symbols of any scale, in the order sent; `-` for standard input
    #[arg(value_name = "IN")]
    pub(super) input: PathBuf,
    /// Where to write the messages, packed unless the name or --output-format says otherwise
    #[arg(short, long, value_name = "OUT", required_unless_present_any = ["expect", "report"])]
    pub(super) output: Option<PathBuf>,
    /// Format of the output [default: by extension, otherwise bin]
    #[arg(
        long,
        value_name = "F",
        ignore_case = true,
        hide_possible_values = true
    )]
    pub(super) output_format: Option<Format>,
    /// The input holds hard bits, 0 and 1, not samples
    #[arg(
        long,
        conflicts_with_all = [
            "positive_is", "amplitude", "remove_dc", "iq", "modulation", "constellation",
            "signed_bits"
        ]
    )]
    pub(super) hard: bool,
    /// Count errors against the messages that were sent
    #[arg(long, value_name = "MESSAGE")]
    pub(super) expect: Option<PathBuf>,
    /// Array to read from the file of --expect, as --variable names it
    #[arg(long, value_name = "PATH", requires = "expect")]
    pub(super) expect_variable: Option<String>,
    /// The expected messages repeat, and the capture may start at any of them
    #[arg(long, requires = "expect")]
    pub(super) looped: bool,
    /// Write a CSV row about each frame or step
    #[arg(long, value_name = "FILE")]
    pub(super) report: Option<PathBuf>,
    /// Exit with status 3 if a frame or step fails, is partial, or differs from --expect
    #[arg(long)]
    pub(super) strict: bool,
    /// Count component decodings and data flow, on the reference decoder, which is far slower
    #[arg(long)]
    pub(super) count_work: bool,
    #[command(flatten)]
    pub(super) capture: CaptureArgs,
    #[command(flatten)]
    pub(super) code: CodeArgs,
    #[command(flatten)]
    pub(super) decoder: DecoderArgs,
    #[command(flatten)]
    pub(super) threads: ThreadArgs,
}

impl Args {
    pub(super) fn conversion(&self, json: bool) -> Result<Conversion> {
        let (points, priors) = (self.capture.modulation.path(), self.capture.priors.path());
        let inputs = [Some(&*self.input), self.expect.as_deref(), points, priors];
        let outputs = [self.output.as_deref(), self.report.as_deref()];
        Conversion::new(&inputs, &outputs, json)
    }

    pub(super) fn status(&self, is_clean: bool) -> Status {
        match self.strict && !is_clean {
            true => Status::CheckFailed,
            false => Status::Done,
        }
    }
}
