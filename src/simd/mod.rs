//! A small vector trait, its back ends and CPU detection: the home of the kernels' `unsafe`.
//!
//! Kernels are written once over [`Simd`], marked `#[inline(always)]`, and entered through
//! [`kernel!`], which compiles them with the back end's instructions.
//!
//! There is no gather. Microcode against Downfall makes it slower than scalar loads on many
//! Intel processors.

#[cfg(target_arch = "x86_64")]
mod avx2;
pub(crate) mod bytes;
pub(crate) mod lanes;
mod portable;
mod prefetch;

use std::ops::{BitAnd, BitOr, BitXor};

use crate::{Error, named::named_enum};

#[cfg(target_arch = "x86_64")]
pub(crate) use avx2::Avx2;
pub(crate) use portable::Portable;
pub(crate) use prefetch::{Prefetcher, prefetch};

/// Lets the kernels for AVX2 compile on any target. They never run, as [`Simd::avx2`] is `None`.
#[cfg(not(target_arch = "x86_64"))]
pub(crate) type Avx2 = Portable;

named_enum! {
    /// The code that does the work. Every back end gives the same bits.
    #[derive(Default)]
    pub enum Backend: "back end" {
        /// The fastest that this CPU runs, of `Avx512`, `Avx2` and `Portable`.
        #[default]
        Auto = "auto",
        /// x86-64 with AVX2, BMI2 and PCLMULQDQ.
        Avx2 = "avx2",
        /// The target's baseline SIMD: SSE2 or NEON.
        Portable = "portable",
        /// A byte per bit: slow, and easy to read.
        Reference = "reference",
        /// The lane engine, on x86-64 with AVX-512 (VBMI, VBMI2, BITALG) and GFNI. What that engine
        /// lacks runs as `Avx2`.
        Avx512 = "avx512",
        /// The lane engine on a model of those instructions: slow, but for any CPU. What that
        /// engine lacks runs as `Avx2`, or else as `Portable`.
        LaneModel = "lane-model",
    }
}

/// 256 bits in memory: four 64-bit lanes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(32))]
pub(crate) struct Block(pub [u64; 4]);

/// For each byte, where its set bits are, lowest first.
pub(crate) static SET_BITS: [[u8; 8]; 256] = {
    let (mut table, mut byte) = ([[0; 8]; 256], 0);
    while byte < 256 {
        let (mut rest, mut found) = (byte, 0);
        while rest != 0 {
            table[byte][found] = rest.trailing_zeros() as u8;
            (rest, found) = (rest & (rest - 1), found + 1);
        }
        byte += 1;
    }
    table
};

/// 256 bits in registers: four 64-bit lanes.
pub(crate) trait Vector:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + BitXor<Output = Self>
{
    fn block(self) -> Block;
    fn add(self, other: Self) -> Self;
    fn shl(self, count: u32) -> Self;
    fn shr(self, count: u32) -> Self;
    /// Bit `i` is set where lane `i` is zero.
    fn zero_lanes(self) -> u32;
}

/// A binary polynomial P of degree D, prepared for Barrett's reduction.
#[derive(Clone, Copy)]
#[cfg_attr(
    not(target_arch = "x86_64"),
    expect(dead_code, reason = "only AVX2 divides")
)]
pub(crate) struct Divisor {
    /// The quotient of x^(64 + D) by P, without its leading term.
    pub reciprocal: u64,
    /// P without its leading term, in the top D bits.
    pub lower_terms: u64,
}

/// For two words: masks of the bits that count, and what to multiply each by, in the top D bits.
pub(crate) type Factors = [[u64; 2]; 2];

/// Multiplication of binary polynomials.
pub(crate) trait Carryless: Copy {
    /// The remainder of the sum of the products, in the top D bits.
    fn remainder(self, words: &[[u64; 2]], factors: &[Factors], divisor: Divisor) -> u64;
}

/// Stands for the multiplier of a back end that has none.
impl Carryless for std::convert::Infallible {
    fn remainder(self, _: &[[u64; 2]], _: &[Factors], _: Divisor) -> u64 {
        match self {}
    }
}

/// A back end. Holding one proves that the CPU has its instructions.
pub(crate) trait Simd: Copy + Send + Sync + 'static {
    type Vector: Vector;

    /// This back end, if it is AVX2.
    fn avx2(self) -> Option<Avx2>;
    fn carryless(self) -> Option<impl Carryless>;
    fn load(self, lanes: &[u64; 4]) -> Self::Vector;
    fn splat(self, lane: u64) -> Self::Vector;
    /// Bit `i` is set where sample `i` is negative.
    fn negative(self, samples: &[i8; 32]) -> u32;
    /// Bit `i` is set where the magnitude of sample `i` is at most `level`. That of −128 is 128.
    fn within(self, samples: &[i8; 32], level: u8) -> u32;
    /// Negates sample `i` where bit `i` of `bits`, counted from the top of byte 0, is set.
    fn negate_where(self, samples: &[i8; 32], bits: [u8; 4]) -> [i8; 32];
    /// Byte `i` is byte `order[i]`, below 16, of its own half of `bytes`.
    fn shuffle(self, bytes: &[i8; 32], order: &[u8; 32]) -> [i8; 32];
    /// Prepares a table for [`Self::pick`].
    #[inline(always)]
    fn byte_table(self, entries: &[u8; 128]) -> [u8; 128] {
        *entries
    }
    /// Of each [`Self::byte_table`], the entry that each index, below 128, names.
    #[inline(always)]
    fn pick(self, tables: &[[u8; 128]; 2], indices: &[u8; 64]) -> [[u8; 64]; 2] {
        (tables.each_ref()).map(|table| indices.map(|index| table[usize::from(index) % 128]))
    }
    /// Bit `i` is set where count `i` is below `limit`.
    fn below(self, counts: &[i16; 64], limit: i16) -> u64;
    /// Bit `i` is set where `marks` has the bit that half `half` of `keys[i]` names.
    fn marked(self, keys: &[[u16; 2]; 8], half: usize, marks: &[Block]) -> u8;
    /// The items whose bit in `chosen` is set, in order, and then anything.
    fn compress(self, items: &[[u16; 2]; 8], chosen: u8) -> [[u16; 2]; 8];
    /// [`Self::compress`], on words.
    #[inline(always)]
    fn compress_words(self, words: [u32; 8], chosen: u8) -> [u32; 8] {
        bytemuck::cast(self.compress(&bytemuck::cast(words), chosen))
    }
    /// Bit `i` is the top bit of word `i`.
    fn top_bits(self, words: [u32; 8]) -> u8;
    /// Transposes the 8×8 squares that are the rows' first halves and their second halves.
    fn transpose_halves(self, rows: [[u16; 16]; 8]) -> [[u16; 16]; 8];
    /// The lesser and the greater of each pair.
    fn order(self, a: &[i32; 8], b: &[i32; 8]) -> ([i32; 8], [i32; 8]);
    /// Scales and rounds each sample, ties to even, and saturates it. Where the product is NaN or
    /// beyond `i32`, the result may instead be 0 or −128.
    fn round(self, samples: &[f32; 32], scale: f32) -> [i8; 32];
    /// [`crate::rules::quantiser::quantise`] on each sample.
    fn quantise(self, samples: &[f32; 32], scale: f32, limit: i8) -> [i8; 32];
}

/// A back end chosen at run time.
#[derive(Clone, Copy, Debug)]
pub(crate) enum AnySimd {
    Portable(Portable),
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
}

impl AnySimd {
    pub fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = Avx2::detect() {
            return Self::Avx2(avx2);
        }
        Self::Portable(Portable)
    }

    /// The vector code for `backend`, or for what its lanes do not cover. The reference has none.
    pub fn select(backend: Backend) -> Result<Option<Self>, Error> {
        let best = Self::best();
        match backend {
            Backend::Reference => Ok(None),
            Backend::Portable => Ok(Some(Self::Portable(Portable))),
            Backend::Avx2 if best.backend() != Backend::Avx2 => Err(Error::setting(
                "back end",
                "this CPU lacks AVX2, BMI2 or PCLMULQDQ; use auto or portable",
            )),
            Backend::Avx2 | Backend::Auto => Ok(Some(best)),
            Backend::Avx512 | Backend::LaneModel => {
                lanes::AnyLanes::select(backend).map(|_| Some(best))
            }
        }
    }

    pub fn backend(self) -> Backend {
        match self {
            Self::Portable(_) => Backend::Portable,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => Backend::Avx2,
        }
    }
}

/// Evaluates `$body` with `$simd` bound to the back end inside an [`AnySimd`].
macro_rules! dispatch {
    ($any:expr, $simd:ident => $body:expr) => {
        match $any {
            $crate::simd::AnySimd::Portable($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::simd::AnySimd::Avx2($simd) => $body,
        }
    };
}

/// Runs `$body` with the instructions of `$simd`. Whatever it calls must be `#[inline(always)]`
/// to get them too. A profile shows it under the name of the function that it stands in.
macro_rules! kernel {
    ($simd:expr, $body:expr) => {{
        #[allow(unsafe_code)]
        #[inline(always)]
        fn enter<R>(simd: impl $crate::simd::Simd, kernel: impl FnOnce() -> R) -> R {
            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,pclmulqdq,popcnt")]
            #[inline(never)]
            fn avx2<R>(kernel: impl FnOnce() -> R) -> R {
                kernel()
            }
            #[inline(never)]
            fn portable<R>(kernel: impl FnOnce() -> R) -> R {
                kernel()
            }
            #[cfg(target_arch = "x86_64")]
            if simd.avx2().is_some() {
                // SAFETY: only `Avx2::detect` makes an `Avx2`, and it checks each of these features.
                return unsafe { avx2(kernel) };
            }
            #[cfg(not(target_arch = "x86_64"))]
            let _ = simd;
            portable(kernel)
        }
        enter($simd, #[inline(always)] || $body)
    }};
}

/// Lets a closure carry `#[inline(always)]`, which only an argument may.
#[inline(always)]
pub(crate) fn inlined<F>(closure: F) -> F {
    closure
}

pub(crate) use {dispatch, kernel};
