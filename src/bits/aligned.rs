//! An array that starts on a cache line, so that no vector of it lies across two.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

/// The size of `T` must divide that of a cache line.
pub(crate) struct Aligned<T> {
    lines: Vec<CacheLine>,
    len: usize,
    items: PhantomData<T>,
}

impl<T: Pod> Aligned<T> {
    pub fn zeroed(len: usize) -> Self {
        let lines = (len * size_of::<T>()).div_ceil(size_of::<CacheLine>());
        Self {
            lines: bytemuck::zeroed_vec(lines),
            len,
            items: PhantomData,
        }
    }

    pub fn filled(len: usize, value: T) -> Self {
        let mut array = Self::zeroed(len);
        array.fill(value);
        array
    }
}

impl<T: Pod> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &cast_slice(&self.lines)[..self.len]
    }
}

impl<T: Pod> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut cast_slice_mut(&mut self.lines)[..self.len]
    }
}
