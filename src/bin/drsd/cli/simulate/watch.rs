//! Progress on stderr, and the signals that end a run.

use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use anyhow::Result;
use drsd::sim::{self, Progress};
use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::{Status, console};

const BAR_STEPS: f64 = 1000.0;
/// A log gets its first line after this long, and later ones ever more rarely.
const FIRST_LOG: Duration = Duration::from_secs(2);
const RAREST_LOG: Duration = Duration::from_secs(600);

/// Shows a bar on a terminal, and now and then a line where stderr is a file.
pub struct Watch {
    title: String,
    bar: Option<ProgressBar>,
    logged_at: Instant,
    log_interval: Duration,
}

impl Watch {
    pub fn start() -> Self {
        console::catch_interrupts();
        let bar = std::io::stderr().is_terminal().then(|| {
            let style = ProgressStyle::with_template("[{bar:20}] {percent:>3}% {wide_msg}");
            let style = style.expect("the template is valid").progress_chars("=> ");
            ProgressBar::new(BAR_STEPS as u64).with_style(style)
        });
        let bar = bar.filter(|bar| !bar.is_hidden());
        Self {
            title: String::new(),
            bar,
            logged_at: Instant::now(),
            log_interval: FIRST_LOG,
        }
    }

    /// Names what is being simulated, where a command simulates several things.
    pub fn set_title(&mut self, title: &str) {
        self.title = format!("{title}, ");
    }

    pub fn observe(&mut self, progress: &Progress) -> ControlFlow<()> {
        let (estimate, counts) = (&progress.estimate, &progress.estimate.counts);
        if counts.frames == 0 {
            return self.show(
                0.0,
                format!("{} dB: no chain has ended yet", estimate.ebn0_db),
            );
        }
        let outcome = estimate.no_error_text().unwrap_or_else(|| {
            format!(
                "{} with errors, BER {:.1e}",
                counts.frame_errors, estimate.ber
            )
        });
        let trials = if estimate.chains.is_some() {
            "chains"
        } else {
            "frames"
        };
        let message = format!(
            "{} dB: {} {trials}, {outcome}",
            estimate.ebn0_db, counts.frames
        );
        self.show(progress.fraction, message)
    }

    /// Shows how far a point is, from 0 to 1. Breaks after a signal.
    pub fn show(&mut self, fraction: f64, message: String) -> ControlFlow<()> {
        let message = format!("{}{message}", self.title);
        if let Some(bar) = &self.bar {
            bar.set_position((fraction * BAR_STEPS) as u64);
            bar.set_message(message);
        } else if self.logged_at.elapsed() >= self.log_interval {
            console::note(format_args!(
                "{message} ({:.0}% of the point)",
                100.0 * fraction
            ));
            self.logged_at = Instant::now();
            self.log_interval = (2 * self.log_interval).min(RAREST_LOG);
        }
        if console::interrupted() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    /// Runs `print` with the bar out of the way.
    pub fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

/// Turns the end of a run into an exit status: being cancelled is no error.
pub fn status(outcome: Result<()>) -> Result<Status> {
    match outcome {
        Err(error) if matches!(error.downcast_ref(), Some(sim::Error::Cancelled)) => {
            console::note("interrupted");
            Ok(Status::Interrupted)
        }
        other => other.map(|()| Status::Done),
    }
}
