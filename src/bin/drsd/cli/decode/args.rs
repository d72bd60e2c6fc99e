//! The options of `drsd decode`, and the files that they name.

use std::path::PathBuf;

use anyhow::{Error, Result};
use drsd::link::Link;
use drsd::receiver::MessageSource;
use indicatif::ProgressBar;

use super::expected::ExpectedFile;
use super::outputs::Outputs;
use crate::cli::files::{CaptureArgs, Conversion, LineArgs, Part};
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
    output: Option<PathBuf>,
    /// Format of the output [default: by extension, otherwise bin]
    #[arg(
        long,
        value_name = "F",
        ignore_case = true,
        hide_possible_values = true
    )]
    output_format: Option<Format>,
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
    expect: Option<PathBuf>,
    /// Array to read from the file of --expect, as --variable names it
    #[arg(long, value_name = "PATH", requires = "expect")]
    expect_variable: Option<String>,
    /// The expected messages repeat, and the capture may start at any of them
    #[arg(long, requires = "expect")]
    pub(super) looped: bool,
    /// Write a CSV row about each frame or step
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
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

    pub(super) fn expected(&self, link: &Link) -> Result<Option<Box<dyn MessageSource<Error>>>> {
        let file = self.expect.clone().map(|path| ExpectedFile {
            link: link.clone(),
            path,
            variable: self.expect_variable.clone(),
            bit_order: self.capture.bit_order,
        });
        file.map(ExpectedFile::open).transpose()
    }

    pub(super) fn outputs(
        &self,
        link: &Link,
        progress: &ProgressBar,
        units: Option<u64>,
    ) -> Result<Outputs> {
        let create = |path| Part::Message.create(path, link, self.output_format, units);
        let messages = self.output.as_deref().map(create).transpose()?;
        let messages = messages.map(|writer| writer.in_order(self.capture.bit_order));
        let (report, is_compared) = (self.report.as_deref(), self.expect.is_some());
        Outputs::new(link, messages, report, is_compared, progress)
    }
}
