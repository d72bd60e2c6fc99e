//! An array whose indices wrap, so that none needs a check.

use std::ops::{Deref, DerefMut, Index, IndexMut};

/// The first items of a slice, a power of two of them. It pays where that number is a constant.
#[derive(Clone, Copy)]
pub(crate) struct Wrapping<Slice> {
    items: Slice,
    mask: usize,
}

impl<'a, T> Wrapping<&'a [T]> {
    #[inline(always)]
    pub fn of(items: &'a [T], len: usize) -> Self {
        let mask = len - 1;
        Self {
            items: &items[..=mask],
            mask,
        }
    }

    /// The `len` items from `first` on, which is a multiple of that power of two.
    #[inline(always)]
    pub fn run(self, first: u32, len: usize) -> &'a [T] {
        &self.items[first as usize & self.mask & !(len - 1)..][..len]
    }
}

impl<'a, T> Wrapping<&'a mut [T]> {
    #[inline(always)]
    pub fn of_mut(items: &'a mut [T], len: usize) -> Self {
        let mask = len - 1;
        Self {
            items: &mut items[..=mask],
            mask,
        }
    }
}

impl<T> Wrapping<&mut [T]> {
    /// As [`Wrapping::run`].
    #[inline(always)]
    pub fn run_mut(&mut self, first: u32, len: usize) -> &mut [T] {
        &mut self.items[first as usize & self.mask & !(len - 1)..][..len]
    }
}

impl<T, Slice: Deref<Target = [T]>> Index<u32> for Wrapping<Slice> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: u32) -> &T {
        &self.items[index as usize & self.mask]
    }
}

impl<T, Slice: DerefMut<Target = [T]>> IndexMut<u32> for Wrapping<Slice> {
    #[inline(always)]
    fn index_mut(&mut self, index: u32) -> &mut T {
        &mut self.items[index as usize & self.mask]
    }
}

impl<Slice: Deref<Target = [u64]>> Wrapping<Slice> {
    #[inline(always)]
    pub fn bit(&self, index: u32) -> bool {
        self[index / 64] >> (index % 64) & 1 == 1
    }
}

impl Wrapping<&mut [u64]> {
    #[inline(always)]
    pub fn toggle(&mut self, index: u32) {
        self[index / 64] ^= 1 << (index % 64);
    }
}
