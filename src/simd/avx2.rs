//! The AVX2 back end.
//!
//! SAFETY: every `unsafe` block here only calls intrinsics on values, and rests on the check
//! in [`Avx2::detect`]: that alone makes an [`Avx2`], and only an [`Avx2`] makes a [`Ymm`].
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::ops::{BitAnd, BitOr, BitXor};

use bytemuck::cast;

use super::{Block, Carryless, Divisor, Factors, SET_BITS, Simd, Vector};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("pclmulqdq")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }

    /// Saturates 32 integers to bytes.
    #[inline(always)]
    fn narrow(self, [a, b, c, d]: [__m256i; 4]) -> [i8; 32] {
        unsafe {
            let packed = _mm256_packs_epi16(_mm256_packs_epi32(a, b), _mm256_packs_epi32(c, d));
            // Packing works within each 128-bit half.
            cast(_mm256_permutevar8x32_epi32(
                packed,
                _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7),
            ))
        }
    }

    #[inline(always)]
    fn quantise_eight(self, samples: &[f32; 8], scale: f32, limit: i8) -> __m256i {
        let samples: __m256 = cast(*samples);
        unsafe {
            let magnitude = _mm256_andnot_ps(_mm256_set1_ps(-0.0), samples);
            let informative = _mm256_cmp_ps::<_CMP_GT_OQ>(magnitude, _mm256_setzero_ps());
            let scaled = _mm256_mul_ps(magnitude, _mm256_set1_ps(scale));
            let clipped = _mm256_min_ps(scaled, _mm256_set1_ps(limit.into()));
            let level = _mm256_cvtps_epi32(_mm256_max_ps(clipped, _mm256_set1_ps(1.0)));
            _mm256_sign_epi32(level, cast(_mm256_and_ps(samples, informative)))
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Ymm(__m256i);

macro_rules! bitwise {
    ($trait:ident, $method:ident, $intrinsic:ident) => {
        impl $trait for Ymm {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(unsafe { $intrinsic(self.0, other.0) })
            }
        }
    };
}

bitwise!(BitAnd, bitand, _mm256_and_si256);
bitwise!(BitOr, bitor, _mm256_or_si256);
bitwise!(BitXor, bitxor, _mm256_xor_si256);

impl Vector for Ymm {
    #[inline(always)]
    fn block(self) -> Block {
        cast(self.0)
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(unsafe { _mm256_add_epi64(self.0, other.0) })
    }

    #[inline(always)]
    fn shl(self, count: u32) -> Self {
        Self(unsafe { _mm256_sll_epi64(self.0, _mm_cvtsi32_si128(count as i32)) })
    }

    #[inline(always)]
    fn shr(self, count: u32) -> Self {
        Self(unsafe { _mm256_srl_epi64(self.0, _mm_cvtsi32_si128(count as i32)) })
    }

    #[inline(always)]
    fn zero_lanes(self) -> u32 {
        unsafe {
            _mm256_movemask_pd(cast(_mm256_cmpeq_epi64(self.0, _mm256_setzero_si256()))) as u32
        }
    }
}

impl Carryless for Avx2 {
    #[inline(always)]
    fn remainder(self, words: &[[u64; 2]], factors: &[Factors], divisor: Divisor) -> u64 {
        unsafe {
            let mut sum = _mm_setzero_si128();
            for (&words, &[mask, factors]) in words.iter().zip(factors) {
                let words = _mm_and_si128(cast(words), cast(mask));
                sum = _mm_xor_si128(sum, _mm_clmulepi64_si128::<0x00>(words, cast(factors)));
                sum = _mm_xor_si128(sum, _mm_clmulepi64_si128::<0x11>(words, cast(factors)));
            }
            let divisor = cast([divisor.reciprocal, divisor.lower_terms]);
            let quotient = _mm_xor_si128(sum, _mm_clmulepi64_si128::<0x01>(sum, divisor));
            _mm_cvtsi128_si64(_mm_xor_si128(
                sum,
                _mm_clmulepi64_si128::<0x11>(quotient, divisor),
            )) as u64
        }
    }
}

impl Simd for Avx2 {
    type Vector = Ymm;

    #[inline(always)]
    fn avx2(self) -> Option<Self> {
        Some(self)
    }

    #[inline(always)]
    fn carryless(self) -> Option<impl Carryless> {
        Some(self)
    }

    #[inline(always)]
    fn load(self, lanes: &[u64; 4]) -> Ymm {
        Ymm(cast(*lanes))
    }

    #[inline(always)]
    fn splat(self, lane: u64) -> Ymm {
        Ymm(unsafe { _mm256_set1_epi64x(lane as i64) })
    }

    #[inline(always)]
    fn negative(self, samples: &[i8; 32]) -> u32 {
        unsafe { _mm256_movemask_epi8(cast(*samples)) as u32 }
    }

    #[inline(always)]
    fn within(self, samples: &[i8; 32], level: u8) -> u32 {
        // The wrapping sum moves -level..=level to the top of the signed range.
        let (shift, floor) = ((127 - level) as i8, (126 - 2 * i16::from(level)) as i8);
        unsafe {
            let shifted = _mm256_add_epi8(cast(*samples), _mm256_set1_epi8(shift));
            _mm256_movemask_epi8(_mm256_cmpgt_epi8(shifted, _mm256_set1_epi8(floor))) as u32
        }
    }

    #[inline(always)]
    fn negate_where(self, samples: &[i8; 32], bits: [u8; 4]) -> [i8; 32] {
        const EACH_BYTE: i64 = 0x0101_0101_0101_0101;
        unsafe {
            let source = _mm256_setr_epi64x(0, EACH_BYTE, 2 * EACH_BYTE, 3 * EACH_BYTE);
            let bytes = _mm256_shuffle_epi8(_mm256_set1_epi32(i32::from_le_bytes(bits)), source);
            let bit = _mm256_set1_epi64x(0x0102_0408_1020_4080);
            let mask = _mm256_cmpeq_epi8(_mm256_and_si256(bytes, bit), bit);
            cast(_mm256_sub_epi8(
                _mm256_xor_si256(cast(*samples), mask),
                mask,
            ))
        }
    }

    #[inline(always)]
    fn shuffle(self, bytes: &[i8; 32], order: &[u8; 32]) -> [i8; 32] {
        unsafe { cast(_mm256_shuffle_epi8(cast(*bytes), cast(*order))) }
    }

    /// Each 16 entries are XORed with those before, so that an entry is a sum of shuffles.
    #[inline(always)]
    fn byte_table(self, entries: &[u8; 128]) -> [u8; 128] {
        let mut table = *entries;
        for (entry, before) in table[16..].iter_mut().zip(entries) {
            *entry ^= before;
        }
        table
    }

    #[inline(always)]
    fn pick(self, tables: &[[u8; 128]; 2], indices: &[u8; 64]) -> [[u8; 64]; 2] {
        unsafe {
            let (mut indices, mut sums): ([__m256i; 2], _) =
                (cast(*indices), [[_mm256_setzero_si256(); 2]; 2]);
            // Loads are the bottleneck, so each serves two vectors.
            for rank in 0..8 {
                for (table, sums) in tables.iter().zip(&mut sums) {
                    let sixteen =
                        _mm256_broadcastsi128_si256(cast(table.as_chunks::<16>().0[rank]));
                    for (sum, indices) in sums.iter_mut().zip(indices) {
                        let entries = _mm256_xor_si256(*sum, _mm256_shuffle_epi8(sixteen, indices));
                        *sum = self.bytes(entries).settled().to();
                    }
                }
                // A negative index gives zero.
                for indices in &mut indices {
                    *indices = self
                        .bytes(*indices)
                        .subtract_bytes(self.each_byte(16))
                        .settled()
                        .to();
                }
            }
            cast(sums)
        }
    }

    #[inline(always)]
    fn below(self, counts: &[i16; 64], limit: i16) -> u64 {
        let halves: [[__m256i; 2]; 2] = cast(*counts);
        let mut bits = 0;
        for (half, [low, high]) in halves.into_iter().enumerate() {
            unsafe {
                let limit = _mm256_set1_epi16(limit);
                let packed = _mm256_packs_epi16(
                    _mm256_cmpgt_epi16(limit, low),
                    _mm256_cmpgt_epi16(limit, high),
                );
                bits |= u64::from(
                    self.negative(&cast(_mm256_permute4x64_epi64::<0b11_01_10_00>(packed))),
                ) << (32 * half);
            }
        }
        bits
    }

    #[inline(always)]
    fn marked(self, keys: &[[u16; 2]; 8], half: usize, marks: &[Block]) -> u8 {
        unsafe {
            let keys = _mm256_srl_epi32(cast(*keys), _mm_cvtsi32_si128(16 * half as i32));
            let word = _mm256_srli_epi32::<5>(keys);
            let mut words = _mm256_permutevar8x32_epi32(cast(marks[0]), word);
            for (index, &block) in marks.iter().enumerate().skip(1) {
                let block_of = _mm256_and_si256(keys, _mm256_set1_epi32(0xff00));
                let here = _mm256_cmpeq_epi32(block_of, _mm256_set1_epi32(256 * index as i32));
                words =
                    _mm256_blendv_epi8(words, _mm256_permutevar8x32_epi32(cast(block), word), here);
            }
            let to_top = _mm256_andnot_si256(keys, _mm256_set1_epi32(31));
            _mm256_movemask_ps(cast(_mm256_sllv_epi32(words, to_top))) as u8
        }
    }

    #[inline(always)]
    fn compress(self, items: &[[u16; 2]; 8], chosen: u8) -> [[u16; 2]; 8] {
        unsafe {
            let order = _mm256_cvtepu8_epi32(cast([SET_BITS[usize::from(chosen)], [0; 8]]));
            cast(_mm256_permutevar8x32_epi32(cast(*items), order))
        }
    }

    #[inline(always)]
    fn top_bits(self, words: [u32; 8]) -> u8 {
        unsafe { _mm256_movemask_ps(cast(words)) as u8 }
    }

    #[inline(always)]
    fn transpose_halves(self, rows: [[u16; 16]; 8]) -> [[u16; 16]; 8] {
        macro_rules! zip {
            ($low:ident, $high:ident, $($a:ident $b:ident),+) => {
                unsafe { [$($low($a, $b), $high($a, $b)),+] }
            };
        }
        let [a, b, c, d, e, f, g, h]: [__m256i; 8] = cast(rows);
        let [a, b, c, d, e, f, g, h] =
            zip!(_mm256_unpacklo_epi16, _mm256_unpackhi_epi16, a b, c d, e f, g h);
        let [a, b, c, d, e, f, g, h] =
            zip!(_mm256_unpacklo_epi32, _mm256_unpackhi_epi32, a c, b d, e g, f h);
        cast(zip!(_mm256_unpacklo_epi64, _mm256_unpackhi_epi64, a e, b f, c g, d h))
    }

    #[inline(always)]
    fn order(self, a: &[i32; 8], b: &[i32; 8]) -> ([i32; 8], [i32; 8]) {
        let (a, b) = (cast(*a), cast(*b));
        unsafe { (cast(_mm256_min_epi32(a, b)), cast(_mm256_max_epi32(a, b))) }
    }

    #[inline(always)]
    fn quantise(self, samples: &[f32; 32], scale: f32, limit: i8) -> [i8; 32] {
        let eights = samples.as_chunks::<8>().0;
        let a = self.quantise_eight(&eights[0], scale, limit);
        let b = self.quantise_eight(&eights[1], scale, limit);
        let c = self.quantise_eight(&eights[2], scale, limit);
        let d = self.quantise_eight(&eights[3], scale, limit);
        self.narrow([a, b, c, d])
    }

    #[inline(always)]
    fn round(self, samples: &[f32; 32], scale: f32) -> [i8; 32] {
        let mut eights: [__m256i; 4] = cast(*samples);
        for eight in &mut eights {
            *eight =
                unsafe { _mm256_cvtps_epi32(_mm256_mul_ps(cast(*eight), _mm256_set1_ps(scale))) };
        }
        self.narrow(eights)
    }
}
