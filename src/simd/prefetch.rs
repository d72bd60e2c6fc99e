//! Brings the next frame into the cache while this one is decoded.

use std::cell::Cell;

const CACHE_LINE: usize = 64;

/// Walks through memory in small steps. A burst of prefetches would stall the core until they
/// were served, so the decoder's busiest loops each take one step per turn.
#[derive(Default)]
pub(crate) struct Prefetcher {
    address: Cell<usize>,
    end: usize,
    step: usize,
    /// The steps that loops have asked for, also past the end.
    asked: Cell<usize>,
}

/// One loop's share of the walk.
#[derive(Clone, Copy)]
pub(crate) struct Steps {
    address: usize,
    step: usize,
}

/// All at once, for a few cache lines.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T]) {
    let mut steps = Steps {
        address: items.as_ptr().addr(),
        step: CACHE_LINE,
    };
    (0..size_of_val(items).div_ceil(CACHE_LINE)).for_each(|_| steps.step());
}

impl Prefetcher {
    /// Covers `bytes` in about `steps` steps.
    #[inline(always)]
    pub fn new(bytes: &[u8], steps: usize) -> Self {
        let address = bytes.as_ptr().addr();
        Self {
            address: address.into(),
            end: address + bytes.len(),
            step: bytes.len().div_ceil(steps).min(CACHE_LINE),
            asked: 0.into(),
        }
    }

    /// Covers `bytes` a cache line a step.
    #[inline(always)]
    pub fn by_lines(bytes: &[u8]) -> Self {
        Self::new(bytes, 1)
    }

    /// Starts on `bytes`, at a pace that would have ended the last walk a little early.
    pub fn restart(&mut self, bytes: &[u8]) {
        *self = Self::new(bytes, (self.asked.get() * 7 / 8).max(1));
    }

    /// Whether it has nothing more to walk through.
    #[inline(always)]
    pub fn is_idle(&self) -> bool {
        self.address.get() >= self.end
    }

    #[inline(always)]
    pub fn take(&self, steps: usize) -> Steps {
        let address = self.address.get();
        self.asked.set(self.asked.get() + steps);
        if address >= self.end {
            // Staying on one line costs less than a branch in the loop.
            return Steps {
                address: std::ptr::from_ref(self).addr(),
                step: 0,
            };
        }
        self.address.set(address + steps * self.step);
        Steps {
            address,
            step: self.step,
        }
    }
}

impl Steps {
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn step(&mut self) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 has SSE, and a prefetch neither reads nor faults at any address.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T1>(std::ptr::without_provenance(self.address));
        }
        self.address = self.address.wrapping_add(self.step);
    }

    /// A step through memory that will be written, and that another core has read.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn claim(&mut self, _: super::Avx2) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: as for `step`. A CPU with AVX2 that lacks this instruction skips it.
        unsafe {
            std::arch::asm!("prefetchw [{}]", in(reg) self.address, options(nomem, nostack, preserves_flags));
        }
        self.address = self.address.wrapping_add(self.step);
    }
}
