//! What the subcommands that turn one file into another share.

use std::fmt::Display;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use anyhow::{Result, ensure};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

use super::{Status, Usage, console};
use crate::io::{Format, Output, ReadOptions, refuse_overlap};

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
    /// Variable to read from a .mat file [default: the only one that fits]
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
}

impl FormatArgs {
    /// How to read `input`, and the format of `output` if anything names it.
    pub fn resolve(
        &self,
        input: Option<&Path>,
        output: &Path,
    ) -> (ReadOptions<'_>, Option<Format>) {
        let named = Format::of_path(output);
        let is_for_samples =
            |format| matches!(format, Format::F32 | Format::F64 | Format::I16 | Format::I8);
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
        })
    }

    /// Runs `work`, which creates the outputs and calls [`stop_if_interrupted`]. Only
    /// a run that was not cut short commits them and returns its result.
    pub fn run<T>(
        &self,
        frames: Option<u64>,
        work: impl FnOnce(&ProgressBar) -> Result<(Vec<Output>, T)>,
    ) -> Result<Option<T>> {
        console::catch_interrupts();
        let progress = progress_bar(frames)?;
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

/// Shows only where stderr is a terminal, and vanishes when dropped.
fn progress_bar(frames: Option<u64>) -> Result<ProgressBar> {
    let (bar, template) = match frames {
        Some(frames) => (
            ProgressBar::new(frames),
            "{wide_bar} {human_pos}/{human_len} frames, {eta} left",
        ),
        None => (
            ProgressBar::no_length(),
            "{spinner} {human_pos} frames, {elapsed}",
        ),
    };
    let style = ProgressStyle::with_template(template)?;
    Ok(bar.with_style(style).with_finish(ProgressFinish::AndClear))
}
