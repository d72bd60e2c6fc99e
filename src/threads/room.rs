//! Fits the workers under a cap on the address space, as `ulimit -v` and batch systems set it.

/// A stack of 2 MiB, and as much again for decoders and frames.
const WORKER_BYTES: usize = 4 << 20;

/// Whether `workers` more can start. A failed allocation would abort the process.
pub(super) fn has_room_for(workers: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    let fits = cap().is_none()
        || probe
            .try_reserve_exact(workers.saturating_mul(WORKER_BYTES))
            .is_ok();
    // The compiler may leave out an allocation that nothing uses.
    std::hint::black_box(probe);
    fits
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub(super) use glibc::{cap, limit_arenas};

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
mod glibc {
    /// What an arena reserves on a 64-bit system.
    const ARENA_BYTES: libc::rlim_t = 64 << 20;

    pub fn cap() -> Option<libc::rlim_t> {
        let mut limit = libc::rlimit {
            rlim_cur: libc::RLIM_INFINITY,
            rlim_max: libc::RLIM_INFINITY,
        };
        // SAFETY: the call only writes to `limit`.
        unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
        (limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur)
    }

    /// glibc gives each new thread an arena of its own, so that 16 of them use up 1 GiB. This keeps
    /// them to a sixteenth of the cap. Workers hardly allocate, and lose nothing by sharing.
    pub fn limit_arenas() {
        if let Some(cap) = cap() {
            // The first arena reserves nothing.
            let arenas = (1 + cap / 16 / ARENA_BYTES).try_into();
            // SAFETY: the call takes no pointer, and locks the allocator.
            unsafe { libc::mallopt(libc::M_ARENA_MAX, arenas.unwrap_or(libc::c_int::MAX)) };
        }
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn cap() -> Option<u64> {
    None
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(super) fn limit_arenas() {}
