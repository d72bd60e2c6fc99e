//! Threads that stay on their cores.

mod cores;
mod plan;
mod room;

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::Error;
use cores::Pins;
pub use plan::{Plan, Schedule};

const MAX_THREADS: usize = 4096;

pub(crate) struct Workers {
    threads: rayon::ThreadPool,
    pins: Pins,
}

impl Workers {
    /// How many threads `plan` asks for.
    pub fn wanted(plan: &Plan) -> Result<usize, Error> {
        let available = || std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let count = plan.threads.unwrap_or_else(available);
        if !(1..=MAX_THREADS).contains(&count) {
            return Err(Error::setting(
                "threads",
                format!("{count} is outside 1 to {MAX_THREADS}"),
            ));
        }
        let most = (1..=count).rev().find(|&count| room::has_room_for(count));
        match (most, plan.threads) {
            (Some(most), None) => Ok(most),
            _ if most == Some(count) => Ok(count),
            _ => Err(Error::Threads(format!(
                "the cap on this process's memory leaves room for {} of {count}",
                most.unwrap_or(0)
            ))),
        }
    }

    /// Starts the threads. Even with `pin` they may run unpinned: see [`super::cores`].
    pub fn new(count: usize, pin: bool) -> Result<Self, Error> {
        room::limit_arenas();
        let threads = rayon::ThreadPoolBuilder::new()
            .num_threads(count)
            .thread_name(|index| format!("drsd-{index}"))
            .build()
            .map_err(|error| Error::Threads(error.to_string()))?;
        let pins = if pin {
            Pins::take(&threads)
        } else {
            Pins::default()
        };
        Ok(Self { threads, pins })
    }

    pub fn count(&self) -> usize {
        self.threads.current_num_threads()
    }

    pub fn is_pinned(&self) -> bool {
        self.pins.is_pinned()
    }

    /// Whether pinning was tried, and failed.
    pub fn pinning_failed(&self) -> bool {
        self.pins.was_refused()
    }

    /// Runs `work` on every thread, with the thread's number and a flag that is set if any of
    /// them panics. The panic is passed on to the caller.
    pub fn run(&self, work: impl Fn(usize, &AtomicBool) + Sync) {
        let panicked = AtomicBool::new(false);
        self.threads.broadcast(|context| {
            let _alarm = PanicAlarm(&panicked);
            work(context.index(), &panicked);
        });
    }
}

/// Tells the other workers to stop waiting when its own panics.
struct PanicAlarm<'a>(&'a AtomicBool);

impl Drop for PanicAlarm<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.store(true, Ordering::Relaxed);
        }
    }
}

/// Waits a little longer each time: a hand-over takes microseconds, but a pipe may take minutes.
#[derive(Default)]
pub(crate) struct Patience(u32);

impl Patience {
    pub fn wait(&mut self) {
        match self.0 {
            0..64 => std::hint::spin_loop(),
            64..2048 => std::thread::yield_now(),
            _ => std::thread::sleep(Duration::from_micros(200)),
        }
        self.0 = self.0.saturating_add(1);
    }
}

/// Locks despite a panic, which reaches the caller by another way.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
