//! The terminal: output that survives a closed pipe, and signals.

mod signals;

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};

pub use signals::{
    catch_interrupts, end_by_closed_pipe, end_by_signal, interrupted, watch_signals,
};

static UNREAD: AtomicBool = AtomicBool::new(false);

/// Prints a line on stdout. If nobody reads it any more, the run goes on to finish its files.
pub fn print(line: impl Display) -> Result<()> {
    match writeln!(io::stdout(), "{line}") {
        // After a hang-up, a write to the terminal fails in other ways.
        Err(error) if error.kind() == ErrorKind::BrokenPipe || interrupted() => {
            UNREAD.store(true, Ordering::Relaxed);
            Ok(())
        }
        written => written.context("cannot write to standard output"),
    }
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(serde_json::to_string(value)?)
}

/// Prints `fields` under `--json`, and else `text`.
pub fn print_either(json: bool, fields: &impl serde::Serialize, text: impl Display) -> Result<()> {
    match json {
        true => print_json(fields),
        false => print(text),
    }
}

/// Ends a long run that has no file to finish, quietly, once its output has lost its reader.
pub fn stop_if_unread() -> Result<()> {
    if UNREAD.load(Ordering::Relaxed) {
        return Err(io::Error::from(ErrorKind::BrokenPipe).into());
    }
    Ok(())
}

/// Prints a line on stderr, if there still is one.
pub fn note(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn warn(line: impl Display) {
    note(format_args!("warning: {line}"));
}
