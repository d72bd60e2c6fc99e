//! The portable back end: `wide`, which compiles to the target's baseline (SSE2, NEON).

use bytemuck::cast;
use wide::{f32x8, i8x16, i8x32, i16x16, i32x8, u64x4};

use super::{Block, SET_BITS, Simd, Vector};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

impl Vector for u64x4 {
    #[inline(always)]
    fn block(self) -> Block {
        cast(self)
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn shl(self, count: u32) -> Self {
        self << count
    }

    #[inline(always)]
    fn shr(self, count: u32) -> Self {
        self >> count
    }

    #[inline(always)]
    fn zero_lanes(self) -> u32 {
        self.simd_eq(Self::ZERO).to_bitmask()
    }
}

/// Each bit of a byte, highest first, as a byte of zeros or ones.
const BYTE_MASKS: [[i8; 8]; 256] = {
    let mut masks = [[0; 8]; 256];
    let mut index = 0;
    while index < 256 * 8 {
        masks[index / 8][index % 8] = -(((index / 8) >> (7 - index % 8) & 1) as i8);
        index += 1;
    }
    masks
};

#[inline(always)]
fn quantise_eight(samples: [f32; 8], scale: f32, limit: i8) -> i32x8 {
    let samples = f32x8::from(samples);
    let magnitude = samples.abs();
    let level = (magnitude * scale)
        .fast_min(f32x8::splat(limit.into()))
        .fast_max(f32x8::ONE);
    let signed = level | (samples & f32x8::splat(-0.0));
    (signed & magnitude.simd_gt(f32x8::ZERO)).fast_round_int()
}

#[inline(always)]
fn narrow(samples: &[f32; 32], convert: impl Fn([f32; 8]) -> i32x8) -> [i8; 32] {
    let mut words = [wide::i16x8::ZERO; 4];
    for (word, &eight) in words.iter_mut().zip(samples.as_chunks().0) {
        *word = wide::i16x8::from_i32x8_saturate(convert(eight));
    }
    let [low, high]: [i16x16; 2] = cast(words);
    cast([
        i8x16::from_i16x16_saturate(low),
        i8x16::from_i16x16_saturate(high),
    ])
}

impl Simd for Portable {
    type Vector = u64x4;

    #[inline(always)]
    fn avx2(self) -> Option<super::Avx2> {
        None
    }

    #[inline(always)]
    fn carryless(self) -> Option<impl super::Carryless> {
        None::<std::convert::Infallible>
    }

    #[inline(always)]
    fn load(self, lanes: &[u64; 4]) -> u64x4 {
        u64x4::from(*lanes)
    }

    #[inline(always)]
    fn splat(self, lane: u64) -> u64x4 {
        u64x4::splat(lane)
    }

    #[inline(always)]
    fn negative(self, samples: &[i8; 32]) -> u32 {
        i8x32::from(*samples).to_bitmask()
    }

    #[inline(always)]
    fn within(self, samples: &[i8; 32], level: u8) -> u32 {
        // The wrapping sum moves -level..=level to the top of the signed range.
        let shifted = i8x32::from(*samples) + i8x32::splat((127 - level) as i8);
        shifted
            .simd_gt(i8x32::splat((126 - 2 * i16::from(level)) as i8))
            .to_bitmask()
    }

    #[inline(always)]
    fn negate_where(self, samples: &[i8; 32], bits: [u8; 4]) -> [i8; 32] {
        let mask: i8x32 = cast(bits.map(|byte| BYTE_MASKS[usize::from(byte)]));
        cast((i8x32::from(*samples) ^ mask) - mask)
    }

    #[inline(always)]
    fn shuffle(self, bytes: &[i8; 32], order: &[u8; 32]) -> [i8; 32] {
        let ([low, high], [first, second]): ([i8x16; 2], [wide::u8x16; 2]) =
            (cast(*bytes), cast(*order));
        cast([low.shuffle(first), high.shuffle(second)])
    }

    #[inline(always)]
    fn below(self, counts: &[i16; 64], limit: i16) -> u64 {
        let mut bits = 0;
        for (quarter, &counts) in counts.as_chunks::<16>().0.iter().enumerate() {
            let below =
                i8x16::from_i16x16_saturate(i16x16::from(counts).simd_lt(i16x16::splat(limit)));
            bits |= u64::from(below.to_bitmask()) << (16 * quarter);
        }
        bits
    }

    #[inline(always)]
    fn marked(self, keys: &[[u16; 2]; 8], half: usize, marks: &[Block]) -> u8 {
        let words: &[u64] = bytemuck::cast_slice(marks);
        let mut bits = 0;
        for key in keys.iter().rev() {
            let word = words[usize::from(key[half]) / 64];
            bits = 2 * bits + (word >> (key[half] % 64) & 1) as u8;
        }
        bits
    }

    #[inline(always)]
    fn compress(self, items: &[[u16; 2]; 8], chosen: u8) -> [[u16; 2]; 8] {
        let items: &[u32; 8] = &cast(*items);
        cast(SET_BITS[usize::from(chosen)].map(|index| items[usize::from(index) % 8]))
    }

    #[inline(always)]
    fn top_bits(self, words: [u32; 8]) -> u8 {
        cast::<_, f32x8>(words).to_bitmask() as u8
    }

    #[inline(always)]
    fn transpose_halves(self, rows: [[u16; 16]; 8]) -> [[u16; 16]; 8] {
        let rows: [[wide::u16x8; 2]; 8] = cast(rows);
        let [first, second] = [0, 1].map(|half| wide::u16x8::transpose(rows.map(|row| row[half])));
        std::array::from_fn(|row| cast([first[row], second[row]]))
    }

    #[inline(always)]
    fn order(self, a: &[i32; 8], b: &[i32; 8]) -> ([i32; 8], [i32; 8]) {
        let (a, b) = (i32x8::from(*a), i32x8::from(*b));
        (a.min(b).to_array(), a.max(b).to_array())
    }

    #[inline(always)]
    fn quantise(self, samples: &[f32; 32], scale: f32, limit: i8) -> [i8; 32] {
        narrow(samples, |eight| quantise_eight(eight, scale, limit))
    }

    #[inline(always)]
    fn round(self, samples: &[f32; 32], scale: f32) -> [i8; 32] {
        narrow(samples, |eight| {
            (f32x8::from(eight) * scale).fast_round_int()
        })
    }
}
