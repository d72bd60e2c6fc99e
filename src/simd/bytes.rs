//! 32 bytes, or 16 lanes of 16 bits, for the kernels that only pay with AVX2's shuffles.
//!
//! SAFETY: every `unsafe` block here only calls intrinsics on values, and only an [`Avx2`] makes
//! the first [`Bytes`].
#![allow(unsafe_code)]
#![cfg_attr(not(target_arch = "x86_64"), allow(unused, non_camel_case_types))]

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;
use std::ops::{BitAnd, BitOr, BitXor};

use bytemuck::{Pod, cast};

use super::Avx2;

#[cfg(not(target_arch = "x86_64"))]
type __m256i = super::Block;

/// Calls intrinsics, which other targets lack.
macro_rules! intrinsics {
    ($calls:expr) => {
        match () {
            #[cfg(target_arch = "x86_64")]
            () => unsafe { $calls },
            #[cfg(not(target_arch = "x86_64"))]
            () => unreachable!("only x86-64 has AVX2"),
        }
    };
}

#[derive(Clone, Copy)]
pub(crate) struct Bytes(__m256i);

pub(crate) type Lanes = [u16; 16];

/// A constant for each of the [`Lanes`].
macro_rules! lanes {
    (|$lane:ident| $value:expr) => {{
        let (mut lanes, mut $lane) = ([0u16; 16], 0u16);
        while $lane < 16 {
            lanes[$lane as usize] = $value;
            $lane += 1;
        }
        lanes
    }};
}
pub(crate) use lanes;

impl Avx2 {
    /// From any 32 bytes.
    #[inline(always)]
    pub fn bytes(self, value: impl Pod) -> Bytes {
        Bytes(cast(value))
    }

    #[inline(always)]
    pub fn each_byte(self, byte: u8) -> Bytes {
        intrinsics!(Bytes(_mm256_set1_epi8(byte as i8)))
    }

    #[inline(always)]
    pub fn each_lane(self, lane: u16) -> Bytes {
        intrinsics!(Bytes(_mm256_set1_epi16(lane as i16)))
    }

    #[inline(always)]
    fn each_half(self, half: &[u8; 16]) -> Bytes {
        intrinsics!(Bytes(_mm256_broadcastsi128_si256(cast(*half))))
    }

    /// The table's entry for each byte.
    #[inline(always)]
    pub fn look_up(self, table: &[[u8; 16]; 16], indices: Bytes) -> Bytes {
        let (low, mut quarters) = (indices & self.each_byte(15), [indices; 4]);
        let (odd, upper) = (indices.shl(3), indices.shl(2));
        // A quarter at a time, which fits the registers.
        for (quarter, [a, b, c, d]) in quarters.iter_mut().zip(table.as_chunks().0) {
            let first = odd.choose(
                self.each_half(b).shuffle(low),
                self.each_half(a).shuffle(low),
            );
            let second = odd.choose(
                self.each_half(d).shuffle(low),
                self.each_half(c).shuffle(low),
            );
            *quarter = upper.choose(second, first);
        }
        let ([a, b, c, d], odd) = (quarters, indices.shl(1));
        indices.choose(odd.choose(d, c), odd.choose(b, a))
    }

    /// All ones in each byte that is the number of a set bit of `bitmap`.
    #[inline(always)]
    pub fn test(self, bitmap: &[[u8; 16]; 2], indices: Bytes) -> Bytes {
        let byte = indices.shr(3) & self.each_byte(15);
        let bytes = indices.choose(
            self.each_half(&bitmap[1]).shuffle(byte),
            self.each_half(&bitmap[0]).shuffle(byte),
        );
        let bit = self
            .bytes([0x8040_2010_0804_0201u64; 4])
            .shuffle(indices & self.each_byte(7));
        (bytes & bit).equal_bytes(bit)
    }
}

macro_rules! binary {
    ($($(#[$meta:meta])* $method:ident = $intrinsic:ident,)+) => {
        impl Bytes {$(
            $(#[$meta])*
            #[inline(always)]
            pub fn $method(self, other: Self) -> Self {
                intrinsics!(Self($intrinsic(self.0, other.0)))
            }
        )+}
    };
    ($($trait:ident::$method:ident = $intrinsic:ident,)+) => {$(
        impl $trait for Bytes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                intrinsics!(Self($intrinsic(self.0, other.0)))
            }
        }
    )+};
}

binary! {
    BitAnd::bitand = _mm256_and_si256,
    BitOr::bitor = _mm256_or_si256,
    BitXor::bitxor = _mm256_xor_si256,
}

binary! {
    /// `other`, where this has zeros.
    clears = _mm256_andnot_si256,
    /// Within each half.
    shuffle = _mm256_shuffle_epi8,
    equal_bytes = _mm256_cmpeq_epi8,
    subtract_bytes = _mm256_sub_epi8,
    /// Lanes of one byte from each, from the first eight of each half.
    zip_low = _mm256_unpacklo_epi8,
    zip_high = _mm256_unpackhi_epi8,
    /// In each lane, the sum of the products of its unsigned bytes and `other`'s signed ones.
    dot = _mm256_maddubs_epi16,
    /// Signed.
    above_bytes = _mm256_cmpgt_epi8,
    equal = _mm256_cmpeq_epi16,
    /// Signed.
    above = _mm256_cmpgt_epi16,
    plus = _mm256_add_epi16,
    min = _mm256_min_epu16,
    max = _mm256_max_epu16,
}

impl Bytes {
    #[inline(always)]
    pub fn to<T: Pod>(self) -> T {
        cast(self.0)
    }

    #[inline(always)]
    pub fn shl(self, count: usize) -> Self {
        intrinsics!(Self(_mm256_sll_epi16(
            self.0,
            _mm_cvtsi32_si128(count as i32)
        )))
    }

    #[inline(always)]
    pub fn shr(self, count: usize) -> Self {
        intrinsics!(Self(_mm256_srl_epi16(
            self.0,
            _mm_cvtsi32_si128(count as i32)
        )))
    }

    /// Each byte of `set` where this has its top bit set, and of `clear` elsewhere.
    #[inline(always)]
    pub fn choose(self, set: Self, clear: Self) -> Self {
        intrinsics!(Self(_mm256_blendv_epi8(clear.0, set.0, self.0)))
    }

    #[inline(always)]
    pub fn top_bits(self) -> u32 {
        intrinsics!(_mm256_movemask_epi8(self.0) as u32)
    }

    /// Each two bits of `ORDER`, lowest first, name the quarter that goes there.
    #[inline(always)]
    pub fn quarters<const ORDER: i32>(self) -> Self {
        intrinsics!(Self(_mm256_permute4x64_epi64::<ORDER>(self.0)))
    }

    #[inline(always)]
    pub fn swap_halves(self) -> Self {
        self.quarters::<0b01_00_11_10>()
    }

    /// The first halves of both, and their second halves.
    #[inline(always)]
    pub fn regroup(self, other: Self) -> (Self, Self) {
        intrinsics!((
            Self(_mm256_permute2x128_si256::<0x20>(self.0, other.0)),
            Self(_mm256_permute2x128_si256::<0x31>(self.0, other.0)),
        ))
    }

    /// The same, but the compiler does not move a long sum's terms past it, which would spill them.
    #[inline(always)]
    pub fn settled(self) -> Self {
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx")]
        #[inline]
        fn settle(mut value: __m256i) -> __m256i {
            unsafe {
                std::arch::asm!("/* {0} */", inout(ymm_reg) value, options(pure, nomem, nostack, preserves_flags))
            };
            value
        }
        intrinsics!(Self(settle(self.0)))
    }

    #[inline(always)]
    pub fn least_lane(self) -> u16 {
        intrinsics!({
            let half = _mm256_castsi256_si128(self.min(self.swap_halves()).0);
            _mm_cvtsi128_si32(_mm_minpos_epu16(half)) as u16
        })
    }
}
