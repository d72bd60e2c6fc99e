//! Ctrl-C, SIGTERM and SIGHUP: put the files in order, and then die by the signal.
//!
//! An exit status would not do. A shell takes it to mean that the signal was handled, and goes on
//! with its loop.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::SIGINT;

use crate::io::Output;

/// The latest signal, or 0.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
/// Whether the subcommand looks at [`interrupted`].
static CAUGHT: AtomicBool = AtomicBool::new(false);

/// From now on a signal only sets [`interrupted`], and the subcommand ends in its own time.
pub fn catch_interrupts() {
    CAUGHT.store(true, Ordering::SeqCst);
    #[cfg(not(unix))]
    let _ = record(SIGINT);
}

pub fn interrupted() -> bool {
    SIGNAL.load(Ordering::SeqCst) != 0
}

/// Deletes unfinished files, and dies by the signal that came.
pub fn end_by_signal() -> ! {
    die(match SIGNAL.load(Ordering::SeqCst) {
        0 => SIGINT,
        signal => signal as c_int,
    })
}

/// Dies as other tools do when their reader has gone.
pub fn end_by_closed_pipe() -> ! {
    #[cfg(unix)]
    die(signal_hook::consts::SIGPIPE);
    #[cfg(not(unix))]
    std::process::exit(1)
}

fn die(signal: c_int) -> ! {
    Output::discard_unfinished();
    // The first process of a container cannot die by its own signal.
    if std::process::id() != 1 {
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
    std::process::exit(128 + signal)
}

fn record(signal: c_int) -> std::io::Result<()> {
    signal_hook::flag::register_usize(signal, SIGNAL.clone(), signal as usize).map(drop)
}

/// Until [`catch_interrupts`], a signal ends the process at once, but leaves no draft behind.
pub fn watch_signals() {
    #[cfg(unix)]
    if let Err(error) = unix::watch() {
        super::warn(format_args!(
            "a signal will end the run without saving: {error}"
        ));
    }
}

#[cfg(unix)]
mod unix {
    use std::io::{self, IsTerminal};
    use std::time::{Duration, Instant};

    use signal_hook::consts::{SIGHUP, SIGTERM};
    use signal_hook::iterator::Signals;

    use super::{CAUGHT, Ordering, SIGINT, c_int, die, record};

    /// A signal that comes this long after the first means that the run is stuck.
    const PATIENCE: Duration = Duration::from_secs(10);

    pub fn watch() -> io::Result<()> {
        let mut signals = Signals::new::<_, c_int>([])?;
        let handle = signals.handle();
        std::thread::Builder::new().spawn(move || {
            let mut first = None;
            for signal in &mut signals {
                let waited = first.get_or_insert_with(Instant::now).elapsed();
                if !CAUGHT.load(Ordering::SeqCst) || waited >= PATIENCE {
                    die(signal);
                }
            }
        })?;
        let hang_up = (!is_under_nohup()).then_some(SIGHUP);
        for signal in [SIGINT, SIGTERM].into_iter().chain(hang_up) {
            handle.add_signal(signal)?;
            record(signal)?;
        }
        Ok(())
    }

    /// Whether the process was started with SIGHUP ignored, which a handler would undo.
    fn is_under_nohup() -> bool {
        let ignored = std::fs::read_to_string("/proc/self/status")
            .ok()
            .and_then(|status| {
                let mask = status
                    .lines()
                    .find_map(|line| line.strip_prefix("SigIgn:"))?;
                u128::from_str_radix(mask.trim(), 16).ok()
            });
        match ignored {
            Some(mask) => mask >> (SIGHUP - 1) & 1 == 1,
            // `nohup` takes both outputs off the terminal.
            None => !io::stdout().is_terminal() && !io::stderr().is_terminal(),
        }
    }
}
