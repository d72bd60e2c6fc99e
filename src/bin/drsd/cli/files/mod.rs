//! What the subcommands that turn one file into another share.

pub mod capture;
mod line_args;
mod modulation;
mod progress;
pub mod symbols;
mod units;

use std::fmt::Display;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use anyhow::{Result, ensure};
use drsd::link::Link;
use indicatif::ProgressBar;
use serde::Serialize;

use super::{Status, Usage, console};
use crate::io::{BitOrder, Format, Output, ReadOptions, refuse_overlap};

pub use capture::{Capture, CaptureArgs};
pub use line_args::LineArgs;
pub use modulation::{ModulationArgs, PriorsArgs};
pub use progress::set_total;
pub use units::{Part, counted, open_expected, unit_name};

const INTERRUPTED: &str = "interrupted: no output file was written";

/// The formats of a subcommand that reads bits.
#[derive(clap::Args)]
#[command(next_help_heading = "Formats")]
pub struct FormatArgs {
    /// Format of the output, or of the input if only the output has a known extension
    #[arg(long, value_name = "F", ignore_case = true)]
    format: Option<Format>,
    /// Format of the input [default: by content or extension, otherwise bin]
    #[arg(
        long,
        value_name = "F",
        ignore_case = true,
        hide_possible_values = true
    )]
    input_format: Option<Format>,
    /// Array to read from a .mat, .npz or HDF5 file: tx, a.b.c or a/b [default: the only one that
    /// could be meant]
    #[arg(long, value_name = "PATH")]
    variable: Option<String>,
    /// Column of a text file: its name, or its number from 1
    #[arg(long, value_name = "NAME|NUMBER")]
    column: Option<String>,
    /// The bit of a byte that comes first, in every file of packed bits
    #[arg(long, value_name = "ORDER", value_enum, default_value_t)]
    pub bit_order: BitOrder,
}

impl FormatArgs {
    /// How to read `input`, and the format of `output` if anything names it.
    pub fn resolve(
        &self,
        input: Option<&Path>,
        output: &Path,
    ) -> (ReadOptions<'_>, Option<Format>) {
        let named = Format::of_path(output);
        let is_for_samples = |format: Format| {
            format.raw_element().is_some() && !matches!(format, Format::Bin | Format::U8)
        };
        let means_input = named.is_some()
            && self.input_format.is_none()
            && input.is_some_and(|input| Format::of_path(input).is_none())
            && self
                .format
                .is_some_and(|format| Some(format) != named && !is_for_samples(format));
        let (input, output) = if means_input {
            (self.format, named)
        } else {
            (self.input_format, self.format.or(named))
        };
        let variable = self.variable.as_deref();
        (
            ReadOptions {
                format: input,
                variable,
                column: self.column.as_deref(),
                bit_order: self.bit_order,
                ..ReadOptions::default()
            },
            output,
        )
    }
}

/// One run from input files to output files.
pub struct Conversion {
    json: bool,
    data_on_stdout: bool,
    unit: &'static str,
}

impl Conversion {
    /// Checks that the paths can be used together.
    pub fn new(inputs: &[Option<&Path>], outputs: &[Option<&Path>], json: bool) -> Result<Self> {
        let inputs: Vec<&Path> = inputs.iter().flatten().copied().collect();
        let outputs: Vec<&Path> = outputs.iter().flatten().copied().collect();
        let data_on_stdout = outputs.iter().any(|path| Output::is_stdout(path));
        ensure!(
            !(json && data_on_stdout),
            Usage("--json needs standard output for itself: write the data to a file".into())
        );
        refuse_overlap(&inputs, &outputs)?;
        Ok(Self {
            json,
            data_on_stdout,
            unit: "frame",
        })
    }

    /// Counts steps in place of frames, if `link` has those.
    pub fn of(self, link: &Link) -> Self {
        let unit = unit_name(link);
        Self { unit, ..self }
    }

    /// Runs `work`, which creates the outputs and calls [`stop_if_interrupted`]. Only
    /// a run that was not cut short commits them and returns its result.
    pub fn run<T>(
        &self,
        total: Option<u64>,
        work: impl FnOnce(&ProgressBar) -> Result<(Vec<Output>, T)>,
    ) -> Result<Option<T>> {
        console::catch_interrupts();
        let progress = progress::progress_bar(self.unit)?;
        set_total(&progress, total)?;
        let (running, ended) = mpsc::channel();
        let outcome = std::thread::scope(|scope| {
            scope.spawn(|| exit_if_stuck(ended, &progress));
            let _running = running;
            work(&progress)
        });
        drop(progress);
        // Ctrl-C also ends the rest of a pipeline, so any error is only its echo.
        if console::interrupted() {
            console::note(INTERRUPTED);
            return Ok(None);
        }
        let (outputs, result) = outcome?;
        Output::commit_all(outputs)?;
        Ok(Some(result))
    }

    /// Prints the summary wherever the data leaves room for it.
    pub fn summarise(&self, fields: &impl Serialize, text: impl Display) -> Result<Status> {
        if self.json {
            console::print_json(fields)?;
        } else if self.data_on_stdout {
            console::note(text);
        } else {
            console::print(text)?;
        }
        Ok(Status::Done)
    }
}

/// Fails after Ctrl-C, so that the outputs are dropped unfinished.
pub fn stop_if_interrupted() -> Result<()> {
    ensure!(!console::interrupted(), "interrupted");
    Ok(())
}

/// Ends the process where Ctrl-C goes unnoticed, because the work waits on a silent pipe.
fn exit_if_stuck(ended: Receiver<()>, progress: &ProgressBar) {
    let tick = Duration::from_millis(200);
    let mut had_notice = false;
    while ended.recv_timeout(tick) == Err(RecvTimeoutError::Timeout) {
        if had_notice {
            progress.finish_and_clear();
            console::note(INTERRUPTED);
            console::end_by_signal();
        }
        had_notice = console::interrupted();
    }
}
