//! Lanes on AVX-512 and GFNI: an intrinsic for each method, and nothing else.
//!
//! SAFETY: every `unsafe` block here only calls an intrinsic on values, and rests on the check
//! in [`Avx512::detect`]: that alone makes an [`Avx512`], and only an [`Avx512`] makes a [`Zmm`].
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::ops::{BitAnd, BitOr, BitXor};

use bytemuck::cast;

use super::{Bytes, LaneVector, Lanes, ROUNDER, matrix};
use crate::simd::Avx2;

const IDENTITY: i64 = matrix([1, 2, 4, 8, 16, 32, 64, 128]) as i64;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512(());

impl Avx512 {
    pub fn detect() -> Option<Self> {
        let present = Avx2::detect().is_some()
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vbmi")
            && is_x86_feature_detected!("avx512vbmi2")
            && is_x86_feature_detected!("avx512bitalg")
            && is_x86_feature_detected!("gfni");
        present.then_some(Self(()))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Zmm(__m512i);

/// Methods that are one call. Those that return no mask wrap their result in a [`Zmm`].
macro_rules! intrinsics {
    ($(fn $name:ident($($parameters:tt)*) -> u64 = $call:expr;)+) => {$(
        #[inline(always)]
        fn $name($($parameters)*) -> u64 {
            unsafe { $call }
        }
    )+};
    ($(fn $name:ident($($parameters:tt)*) = $call:expr;)+) => {$(
        #[inline(always)]
        fn $name($($parameters)*) -> Zmm {
            Zmm(unsafe { $call })
        }
    )+};
}

/// The caller must hold an [`Avx512`] or a [`Zmm`].
#[inline(always)]
unsafe fn join(first: __m128i, second: __m128i, third: __m128i, fourth: __m128i) -> __m512i {
    unsafe {
        let two = _mm512_inserti32x4::<1>(_mm512_castsi128_si512(first), second);
        _mm512_inserti32x4::<3>(_mm512_inserti32x4::<2>(two, third), fourth)
    }
}

impl BitAnd for Zmm {
    type Output = Self;
    intrinsics! { fn bitand(self, other: Self) = _mm512_and_si512(self.0, other.0); }
}

impl BitOr for Zmm {
    type Output = Self;
    intrinsics! { fn bitor(self, other: Self) = _mm512_or_si512(self.0, other.0); }
}

impl BitXor for Zmm {
    type Output = Self;
    intrinsics! { fn bitxor(self, other: Self) = _mm512_xor_si512(self.0, other.0); }
}

impl LaneVector for Zmm {
    #[inline(always)]
    fn bytes(self) -> Bytes {
        // SAFETY: any 64 bytes are valid as either type.
        unsafe { std::mem::transmute::<__m512i, Bytes>(self.0) }
    }

    intrinsics! {
        fn add(self, other: Self) = _mm512_add_epi8(self.0, other.0);
        fn sub(self, other: Self) = _mm512_sub_epi8(self.0, other.0);
        fn saturating_add(self, other: Self) = _mm512_adds_epu8(self.0, other.0);
        fn saturating_sub(self, other: Self) = _mm512_subs_epu8(self.0, other.0);
        fn saturating_add_signed(self, other: Self) = _mm512_adds_epi8(self.0, other.0);
        fn min(self, other: Self) = _mm512_min_epu8(self.0, other.0);
        fn max(self, other: Self) = _mm512_max_epu8(self.0, other.0);
        fn abs(self) = _mm512_abs_epi8(self.0);
        fn count_ones(self) = _mm512_popcnt_epi8(self.0);
        fn replace(self, mask: u64, other: Self) = _mm512_mask_mov_epi8(self.0, mask, other.0);
        fn keep(self, mask: u64) = _mm512_maskz_mov_epi8(mask, self.0);
        fn compress(self, mask: u64) = _mm512_maskz_compress_epi8(mask, self.0);
        fn expand(self, mask: u64) = _mm512_maskz_expand_epi8(mask, self.0);
        fn pick(self, table: Self) = _mm512_permutexvar_epi8(self.0, table.0);
        fn pick_of_two(self, low: Self, high: Self) = _mm512_permutex2var_epi8(low.0, self.0, high.0);
        fn pick_words(self, low: Self, high: Self) = _mm512_permutex2var_epi64(low.0, self.0, high.0);
        fn pick_quads(self, low: Self, high: Self) = _mm512_permutex2var_epi32(low.0, self.0, high.0);
        fn pick_pairs(self, low: Self, high: Self) = _mm512_permutex2var_epi16(low.0, self.0, high.0);
        fn shuffle(self, table: Self) = _mm512_shuffle_epi8(table.0, self.0);
        fn interleave_low(self, other: Self) = _mm512_unpacklo_epi8(self.0, other.0);
        fn interleave_high(self, other: Self) = _mm512_unpackhi_epi8(self.0, other.0);
        fn add_pairs(self, other: Self) = _mm512_add_epi16(self.0, other.0);
        fn sub_pairs(self, other: Self) = _mm512_sub_epi16(self.0, other.0);
        fn min_pairs(self, other: Self) = _mm512_min_epu16(self.0, other.0);
        fn max_pairs(self, other: Self) = _mm512_max_epu16(self.0, other.0);
        fn mul_pairs(self, other: Self) = _mm512_mullo_epi16(self.0, other.0);
        fn mul_pairs_high(self, other: Self) = _mm512_mulhi_epu16(self.0, other.0);
        fn shift_pairs_left(self, counts: Self) = _mm512_sllv_epi16(self.0, counts.0);
        fn shift_pairs_right(self, counts: Self) = _mm512_srlv_epi16(self.0, counts.0);
        fn add_words(self, other: Self) = _mm512_add_epi64(self.0, other.0);
        fn shift_words_left(self, count: u32) = _mm512_sll_epi64(self.0, _mm_cvtsi32_si128(count as i32));
        fn shift_words_right(self, count: u32) = _mm512_srl_epi64(self.0, _mm_cvtsi32_si128(count as i32));
        fn dot_pairs(self, signed: Self) = _mm512_maddubs_epi16(self.0, signed.0);
        fn compress_quarters(self, mask: u64) = join(
            _mm_maskz_compress_epi8(mask as u16, _mm512_castsi512_si128(self.0)),
            _mm_maskz_compress_epi8((mask >> 16) as u16, _mm512_extracti32x4_epi32::<1>(self.0)),
            _mm_maskz_compress_epi8((mask >> 32) as u16, _mm512_extracti32x4_epi32::<2>(self.0)),
            _mm_maskz_compress_epi8((mask >> 48) as u16, _mm512_extracti32x4_epi32::<3>(self.0)),
        );
        fn round_floats(self, scale: f32, top: f32) = {
            let sizes = _mm512_abs_ps(_mm512_castsi512_ps(self.0));
            let clipped = _mm512_min_ps(_mm512_mul_ps(sizes, _mm512_set1_ps(scale)), _mm512_set1_ps(top));
            let rounded = _mm512_add_ps(_mm512_max_ps(clipped, _mm512_set1_ps(1.0)), _mm512_set1_ps(ROUNDER));
            let signs = _mm512_and_si512(self.0, _mm512_set1_epi32(i32::MIN));
            let ordinary = _mm512_cmp_ps_mask::<_CMP_GT_OQ>(sizes, _mm512_setzero_ps());
            _mm512_maskz_or_epi32(ordinary, _mm512_castps_si512(rounded), signs)
        };
        fn field_mul(self, other: Self) = _mm512_gf2p8mul_epi8(self.0, other.0);
        fn field_inverse(self) = _mm512_gf2p8affineinv_epi64_epi8::<0>(self.0, _mm512_set1_epi64(IDENTITY));
        fn map(self, matrices: Self) = _mm512_gf2p8affine_epi64_epi8::<0>(self.0, matrices.0);
    }

    intrinsics! {
        fn equals(self, other: Self) -> u64 = _mm512_cmpeq_epi8_mask(self.0, other.0);
        fn below(self, other: Self) -> u64 = _mm512_cmplt_epu8_mask(self.0, other.0);
        fn meets(self, other: Self) -> u64 = _mm512_test_epi8_mask(self.0, other.0);
        fn signs(self) -> u64 = _mm512_movepi8_mask(self.0);
    }
}

impl Lanes for Avx512 {
    type Vector = Zmm;

    #[inline(always)]
    fn avx512(self) -> Option<Self> {
        Some(self)
    }

    intrinsics! {
        fn load(self, bytes: &Bytes) = std::mem::transmute::<Bytes, __m512i>(*bytes);
        fn splat(self, lane: u8) = _mm512_set1_epi8(lane as i8);
        fn splat_word(self, word: u64) = _mm512_set1_epi64(word as i64);
        fn splat_quad(self, quad: u32) = _mm512_set1_epi32(quad as i32);
        fn join_quarters(self, quarters: [&[u8; 16]; 4]) =
            join(cast(*quarters[0]), cast(*quarters[1]), cast(*quarters[2]), cast(*quarters[3]));
        fn join_halves(self, halves: [&[u8; 32]; 2]) =
            _mm512_inserti64x4::<1>(_mm512_castsi256_si512(cast(*halves[0])), cast(*halves[1]));
        fn spread(self, mask: u64) = _mm512_movm_epi8(mask);
    }
}
