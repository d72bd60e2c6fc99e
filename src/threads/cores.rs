//! Which cores a pool's workers stay on, so that runs on one host keep out of each other's way.
//!
//! Workers that fill the allowed cores take one each. Fewer take cores that no other pool has
//! claimed. They stay unpinned if too few are left, or under a CPU quota, where the cores are
//! shared with containers whose claims do not show.

use std::fs::{File, TryLockError};
use std::num::NonZeroUsize;

use core_affinity::CoreId;

/// A core that other pools leave alone until this is dropped, or its process ends.
struct Claim {
    _lock: Option<File>,
}

impl Claim {
    /// An advisory lock on the core's folder in sysfs needs no rights, and leaves nothing behind.
    /// Where there is no such lock, every core counts as free.
    fn new(core: usize) -> Option<Self> {
        let folder = File::open(format!("/sys/devices/system/cpu/cpu{core}")).ok();
        match folder.as_ref().map(File::try_lock) {
            Some(Err(TryLockError::WouldBlock)) => None,
            _ => Some(Self { _lock: folder }),
        }
    }
}

/// What a run may use.
struct Host {
    /// macOS takes a thread's core as a hint at most, which is no fault to warn of.
    can_pin: bool,
    /// The calling thread's mask, so that `taskset` is respected.
    allowed: Vec<usize>,
    /// How many cores' worth of time it gets.
    quota: usize,
    /// The core that the system found best for the calling thread.
    current: usize,
}

impl Host {
    fn survey() -> Self {
        let allowed = core_affinity::get_core_ids().unwrap_or_default();
        Self {
            can_pin: cfg!(any(
                target_os = "linux",
                target_os = "android",
                target_os = "freebsd",
                windows
            )),
            allowed: allowed.iter().map(|core| core.id).collect(),
            quota: std::thread::available_parallelism().map_or(usize::MAX, NonZeroUsize::get),
            current: current_core().unwrap_or(0),
        }
    }

    /// The cores for `workers` with the claims on them, or `None` if they should stay unpinned.
    fn choose<C>(
        &self,
        workers: usize,
        claim: impl Fn(usize) -> Option<C>,
    ) -> Option<(Vec<usize>, Vec<C>)> {
        if !self.can_pin {
            return None;
        }
        let allowed = self.allowed.iter().copied();
        if workers >= self.allowed.len() {
            return Some((self.allowed.clone(), allowed.filter_map(claim).collect()));
        }
        if self.quota < self.allowed.len() {
            return None;
        }
        let first = allowed.clone().position(|core| core == self.current);
        let (cores, claims): (Vec<_>, _) = allowed
            .cycle()
            .skip(first.unwrap_or(0))
            .take(self.allowed.len())
            .filter_map(|core| Some((core, claim(core)?)))
            .take(workers)
            .unzip();
        (cores.len() == workers).then_some((cores, claims))
    }
}

/// Field 39 of the thread's `stat`. Field 2 is its name, in brackets, and may hold anything.
fn current_core() -> Option<usize> {
    let stat = std::fs::read_to_string("/proc/thread-self/stat").ok()?;
    let mut from_third = stat.rsplit_once(')')?.1.split_whitespace();
    from_third.nth(39 - 3)?.parse().ok()
}

/// How a pool's threads are placed. It must live as long as they do.
#[derive(Default)]
pub(crate) struct Pins {
    pinned: bool,
    refused: bool,
    _claims: Vec<Claim>,
}

impl Pins {
    /// Pins `threads`, unless they are better left to the system.
    pub fn take(threads: &rayon::ThreadPool) -> Self {
        let workers = threads.current_num_threads();
        let Some((cores, claims)) = Host::survey().choose(workers, Claim::new) else {
            return Self::default();
        };
        let pin = |worker: rayon::BroadcastContext| {
            let id = cores[worker.index() % cores.len()];
            core_affinity::set_for_current(CoreId { id })
        };
        let pinned = !cores.is_empty() && !threads.broadcast(pin).contains(&false);
        Self {
            pinned,
            refused: !pinned,
            _claims: claims,
        }
    }

    pub fn is_pinned(&self) -> bool {
        self.pinned
    }

    /// Whether pinning was tried, and failed.
    pub fn was_refused(&self) -> bool {
        self.refused
    }
}

#[cfg(test)]
mod tests {
    use super::Host;

    fn cores(quota: usize, workers: usize, taken: &[usize]) -> Option<Vec<usize>> {
        let host = Host {
            can_pin: true,
            allowed: (8..16).collect(),
            quota,
            current: 14,
        };
        let claim = |core| (!taken.contains(&core)).then_some(());
        host.choose(workers, claim).map(|(cores, _)| cores)
    }

    #[test]
    fn a_run_under_a_quota_on_a_larger_host_is_not_pinned() {
        assert_eq!(cores(2, 2, &[]), None);
        assert_eq!(cores(2, 1, &[]), None);
    }

    #[test]
    fn a_small_run_takes_free_cores_from_its_own_on() {
        assert_eq!(cores(8, 3, &[]), Some(vec![14, 15, 8]));
        assert_eq!(cores(8, 3, &[14, 8]), Some(vec![15, 9, 10]));
        assert_eq!(cores(8, 7, &[14, 8]), None);
    }

    #[test]
    fn a_system_that_cannot_pin_is_not_asked_to() {
        let host = Host {
            can_pin: false,
            ..Host::survey()
        };
        assert!(host.choose(host.allowed.len(), Some).is_none());
    }

    #[test]
    fn a_run_that_fills_its_cores_takes_them_all() {
        assert_eq!(cores(8, 8, &[14]), Some((8..16).collect()));
    }
}
