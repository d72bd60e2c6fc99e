//! The terminal: output that survives a closed pipe, and Ctrl-C.

use std::fmt::Display;
use std::io::Write;
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};

use super::Status;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Prints a line on stdout. Unlike `println!`, it does not panic on a closed pipe.
pub fn print(line: impl Display) -> Result<()> {
    writeln!(std::io::stdout(), "{line}").context("cannot write to standard output")
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(serde_json::to_string(value)?)
}

/// Prints a line on stderr, if there still is one.
pub fn note(line: impl Display) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

pub fn warn(line: impl Display) {
    note(format_args!("warning: {line}"));
}

/// From now on the first Ctrl-C only sets [`interrupted`], and a second ends the process.
pub fn catch_interrupts() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        let handler = || {
            if INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(Status::Interrupted as i32);
            }
        };
        if let Err(error) = ctrlc::set_handler(handler) {
            warn(format_args!(
                "Ctrl-C will end the run without a summary: {error}"
            ));
        }
    });
}

pub fn interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}
