//! Vectors of 64 byte lanes: a trait, AVX-512 with GFNI, and a model of that in plain Rust.
//!
//! Each required method is one instruction, or a few without a branch. So the tests can check a kernel
//! on the model with any CPU, and only the methods themselves need one with AVX-512.
//!
//! A `u64` mask has a bit for each lane, lowest first. Lanes group into *pairs* of 16 bits, *quads*
//! of 32, *words* of 64 and *quarters* of 128, all with the lowest byte first.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod choice;
mod model;
#[cfg(any(test, target_arch = "x86_64"))]
mod self_check;

use std::ops::{BitAnd, BitOr, BitXor};

#[cfg(target_arch = "x86_64")]
pub(crate) use avx512::Avx512;
pub(crate) use choice::AnyLanes;
pub(crate) use model::{Model, field_product};

/// 64 lanes in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Bytes(pub [u8; 64]);

impl Bytes {
    pub const ZERO: Self = Self([0; 64]);
}

/// Constant [`Bytes`], from an expression in each lane's number.
macro_rules! constant {
    (|$lane:ident| $value:expr) => {
        &const {
            let (mut bytes, mut $lane) = ($crate::simd::lanes::Bytes::ZERO, 0usize);
            while $lane < 64 {
                bytes.0[$lane] = ($value) as u8;
                $lane += 1;
            }
            bytes
        }
    };
}

/// 64 lanes in a register. They are unsigned, and wrap, unless a method says otherwise.
pub(crate) trait LaneVector:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + BitXor<Output = Self>
{
    fn bytes(self) -> Bytes;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn saturating_add(self, other: Self) -> Self;
    fn saturating_sub(self, other: Self) -> Self;
    fn saturating_add_signed(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// Of signed lanes. That of −128 is 128.
    fn abs(self) -> Self;
    fn count_ones(self) -> Self;

    fn equals(self, other: Self) -> u64;
    fn below(self, other: Self) -> u64;
    /// Where the two have a bit in common.
    fn meets(self, other: Self) -> u64;
    /// The top bits.
    fn signs(self) -> u64;
    /// `other` in the lanes of `mask`.
    fn replace(self, mask: u64, other: Self) -> Self;
    /// Zero outside `mask`.
    fn keep(self, mask: u64) -> Self;
    /// The lanes of `mask` in order, and then zeros.
    fn compress(self, mask: u64) -> Self;
    /// The first lanes in order in those of `mask`, and zero in the others.
    fn expand(self, mask: u64) -> Self;
    /// [`Self::compress`] within each quarter.
    fn compress_quarters(self, mask: u64) -> Self;

    /// The entry of `table` that each lane's low 6 bits name.
    fn pick(self, table: Self) -> Self;
    /// The entry of `low` and then `high` that each lane's low 7 bits name.
    fn pick_of_two(self, low: Self, high: Self) -> Self;
    /// The same for the eight 64-bit words, and their low 4 bits.
    fn pick_words(self, low: Self, high: Self) -> Self;
    /// The same for quads, and their low 5 bits.
    fn pick_quads(self, low: Self, high: Self) -> Self;
    /// The same for pairs, and their low 6 bits.
    fn pick_pairs(self, low: Self, high: Self) -> Self;
    /// The entry of its own quarter of `table` that each lane's low 4 bits name, or zero where its
    /// top bit is set.
    fn shuffle(self, table: Self) -> Self;
    /// In each quarter, the first eight lanes of the two in turn.
    fn interleave_low(self, other: Self) -> Self;
    /// The same for the last eight.
    fn interleave_high(self, other: Self) -> Self;

    fn add_pairs(self, other: Self) -> Self;
    fn sub_pairs(self, other: Self) -> Self;
    fn min_pairs(self, other: Self) -> Self;
    fn max_pairs(self, other: Self) -> Self;
    fn mul_pairs(self, other: Self) -> Self;
    /// The upper 16 bits of the product.
    fn mul_pairs_high(self, other: Self) -> Self;
    /// From 16 on, a count gives zero.
    fn shift_pairs_left(self, counts: Self) -> Self;
    fn shift_pairs_right(self, counts: Self) -> Self;
    /// Each pair's sum of its lanes times those of `signed`, saturated as a signed pair.
    fn dot_pairs(self, signed: Self) -> Self;
    /// For each quad as a float: in the top bit its sign, and in the lowest byte its magnitude times
    /// `scale`, rounded within 1 to `top`. Zero and NaN give zero.
    fn round_floats(self, scale: f32, top: f32) -> Self;

    fn add_words(self, other: Self) -> Self;
    /// By less than 64.
    fn shift_words_left(self, count: u32) -> Self;
    fn shift_words_right(self, count: u32) -> Self;

    /// The product in GF(2⁸) on x⁸ + x⁴ + x³ + x + 1.
    fn field_mul(self, other: Self) -> Self;
    /// The inverse in that field, or 0 for 0.
    fn field_inverse(self) -> Self;
    /// Each lane times the [`matrix`] in the same 64-bit word of `matrices`.
    fn map(self, matrices: Self) -> Self;

    #[inline(always)]
    fn nonzero(self) -> u64 {
        self.meets(self)
    }

    /// Writes the first 64 of `bytes`.
    #[inline(always)]
    fn write(self, bytes: &mut [u8]) {
        bytes[..64].copy_from_slice(&self.bytes().0);
    }
}

/// A back end with lanes. Holding one proves that the CPU has its instructions.
pub(crate) trait Lanes: Copy + Send + Sync + 'static {
    type Vector: LaneVector;

    /// This back end, if it is AVX-512.
    #[cfg(target_arch = "x86_64")]
    fn avx512(self) -> Option<Avx512>;
    fn load(self, bytes: &Bytes) -> Self::Vector;
    fn splat(self, lane: u8) -> Self::Vector;
    /// Unlike [`Self::splat`], this is free where `word` comes from memory.
    fn splat_word(self, word: u64) -> Self::Vector;
    /// So is this.
    fn splat_quad(self, quad: u32) -> Self::Vector;
    fn join_quarters(self, quarters: [&[u8; 16]; 4]) -> Self::Vector;
    fn join_halves(self, halves: [&[u8; 32]; 2]) -> Self::Vector;
    /// All ones in the lanes of `mask`, and zero in the others.
    fn spread(self, mask: u64) -> Self::Vector;

    #[inline(always)]
    fn splat_pair(self, pair: u16) -> Self::Vector {
        self.splat_quad(0x1_0001 * u32::from(pair))
    }

    /// Reads the first 64 of `bytes`.
    #[inline(always)]
    fn read(self, bytes: &[u8]) -> Self::Vector {
        self.load(&bytemuck::pod_read_unaligned(&bytes[..64]))
    }

    /// The entry of `table` that each lane names.
    #[inline(always)]
    fn look_up(self, table: &Table, indices: Self::Vector) -> Self::Vector {
        let low = indices.pick_of_two(self.load(&table[0]), self.load(&table[1]));
        let high = indices.pick_of_two(self.load(&table[2]), self.load(&table[3]));
        low.replace(indices.signs(), high)
    }

    /// The entry of `first` that each lane names, or in the lanes of `mask` that of `second`.
    #[inline(always)]
    fn look_up_either(
        self,
        first: &Table,
        second: &Table,
        mask: u64,
        indices: Self::Vector,
    ) -> Self::Vector {
        let mut halves = [indices; 2];
        for (half, entries) in halves.iter_mut().enumerate() {
            let own =
                indices.pick_of_two(self.load(&first[2 * half]), self.load(&first[2 * half + 1]));
            let other = indices.pick_of_two(
                self.load(&second[2 * half]),
                self.load(&second[2 * half + 1]),
            );
            *entries = own.replace(mask, other);
        }
        halves[0].replace(indices.signs(), halves[1])
    }

    /// Of signed samples, with −128 as −127.
    #[inline(always)]
    fn magnitude(self, samples: Self::Vector) -> Self::Vector {
        samples.abs().min(self.splat(127))
    }
}

/// Adding this to a float rounds it to an integer, ties to even, and leaves that in the lowest bits.
const ROUNDER: f32 = (1 << 23) as f32;

/// An entry for each value of a byte.
pub(crate) type Table = [Bytes; 4];

/// Each entry is its own index.
pub(crate) const NUMBERS: Table = {
    let (mut numbers, mut index) = ([Bytes::ZERO; 4], 0);
    while index < 256 {
        numbers[index / 64].0[index % 64] = index as u8;
        index += 1;
    }
    numbers
};

pub(crate) fn table(entry: impl FnMut(usize) -> u8) -> Table {
    bytemuck::cast::<[u8; 256], _>(std::array::from_fn(entry))
}

/// The linear map that takes bit `j` of a byte to `images[j]`.
pub(crate) const fn matrix(images: [u8; 8]) -> u64 {
    let (mut matrix, mut index) = (0, 0);
    while index < 64 {
        matrix |= ((images[index % 8] >> (7 - index / 8) & 1) as u64) << index;
        index += 1;
    }
    matrix
}

/// Evaluates `$body` with `$lanes` bound to the back end inside an [`AnyLanes`].
macro_rules! dispatch_lanes {
    ($any:expr, $lanes:ident => $body:expr) => {
        match $any {
            $crate::simd::lanes::AnyLanes::Model($lanes) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::simd::lanes::AnyLanes::Avx512($lanes) => $body,
        }
    };
}

/// As [`kernel!`](super::kernel), for [`Lanes`].
macro_rules! lane_kernel {
    ($lanes:expr, $body:expr) => {{
        #[allow(unsafe_code)]
        #[inline(always)]
        fn enter<R>(lanes: impl $crate::simd::lanes::Lanes, kernel: impl FnOnce() -> R) -> R {
            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,gfni")]
            #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl")]
            #[target_feature(enable = "avx512vbmi,avx512vbmi2,avx512bitalg")]
            #[inline(never)]
            fn avx512<R>(kernel: impl FnOnce() -> R) -> R {
                kernel()
            }
            #[inline(never)]
            fn model<R>(kernel: impl FnOnce() -> R) -> R {
                kernel()
            }
            #[cfg(target_arch = "x86_64")]
            if lanes.avx512().is_some() {
                // SAFETY: only `Avx512::detect` makes an `Avx512`, and it checks these features.
                return unsafe { avx512(kernel) };
            }
            #[cfg(not(target_arch = "x86_64"))]
            let _ = lanes;
            model(kernel)
        }
        enter(
            $lanes,
            #[inline(always)]
            || $body,
        )
    }};
}

pub(crate) use {constant, dispatch_lanes, lane_kernel};
