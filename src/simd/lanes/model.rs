//! Lanes in plain Rust. Nothing here is inlined into a kernel, which keeps the build short.

use std::array::from_fn;
use std::ops::{BitAnd, BitOr, BitXor};

use bytemuck::cast;

use super::{Bytes, LaneVector, Lanes, ROUNDER};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Model;

/// [`LaneVector::field_mul`] for one lane.
pub(crate) const fn field_product(mut a: u8, b: u8) -> u8 {
    let (mut product, mut bit) = (0, 0);
    while bit < 8 {
        product ^= a * (b >> bit & 1);
        a = (a << 1) ^ (0x1b * (a >> 7));
        bit += 1;
    }
    product
}

/// The powers of 3 are all non-zero elements, and 0xf6 is its inverse.
const INVERSES: [u8; 256] = {
    let (mut inverses, mut power, mut inverse) = ([0; 256], 1, 1);
    while inverses[power as usize] == 0 {
        inverses[power as usize] = inverse;
        (power, inverse) = (field_product(power, 3), field_product(inverse, 0xf6));
    }
    inverses
};

fn lanes(lane: impl FnMut(usize) -> u8) -> Bytes {
    Bytes(from_fn(lane))
}

fn mask(holds: impl Fn(usize) -> bool) -> u64 {
    (0..64).fold(0, |mask, i| mask | u64::from(holds(i)) << i)
}

fn pairs(a: Bytes, b: Bytes, pair: impl Fn(u16, u16) -> u16) -> Bytes {
    let (a, b): ([u16; 32], [u16; 32]) = (cast(a), cast(b));
    cast::<[u16; 32], _>(from_fn(|i| pair(a[i], b[i])))
}

fn words(a: Bytes, b: Bytes, word: impl Fn(u64, u64) -> u64) -> Bytes {
    let (a, b): ([u64; 8], [u64; 8]) = (cast(a), cast(b));
    cast::<[u64; 8], _>(from_fn(|i| word(a[i], b[i])))
}

/// For units of `size` lanes: the unit of `low` and then `high` that each one's first lane names.
fn pick_units(size: usize, indices: Bytes, low: Bytes, high: Bytes) -> Bytes {
    let table: [u8; 128] = cast([low, high]);
    lanes(|i| table[(usize::from(indices.0[i - i % size]) * size + i % size) % 128])
}

/// In each quarter, the eight lanes of the two from `first` on, in turn.
fn interleave(first: usize, both: [Bytes; 2]) -> Bytes {
    lanes(|i| both[i % 2].0[i - i % 16 + first + i % 16 / 2])
}

fn has(mask: u64, lane: usize) -> bool {
    mask >> lane & 1 == 1
}

/// Methods that are one expression.
macro_rules! define {
    ($(fn $name:ident($($parameters:tt)*) -> $result:ty = $value:expr;)+) => {$(
        #[inline(never)]
        fn $name($($parameters)*) -> $result {
            $value
        }
    )+};
}

impl BitAnd for Bytes {
    type Output = Self;
    define! { fn bitand(self, other: Self) -> Self = lanes(|i| self.0[i] & other.0[i]); }
}

impl BitOr for Bytes {
    type Output = Self;
    define! { fn bitor(self, other: Self) -> Self = lanes(|i| self.0[i] | other.0[i]); }
}

impl BitXor for Bytes {
    type Output = Self;
    define! { fn bitxor(self, other: Self) -> Self = lanes(|i| self.0[i] ^ other.0[i]); }
}

impl LaneVector for Bytes {
    fn bytes(self) -> Self {
        self
    }

    define! {
        fn add(self, other: Self) -> Self = lanes(|i| self.0[i].wrapping_add(other.0[i]));
        fn sub(self, other: Self) -> Self = lanes(|i| self.0[i].wrapping_sub(other.0[i]));
        fn saturating_add(self, other: Self) -> Self = lanes(|i| self.0[i].saturating_add(other.0[i]));
        fn saturating_sub(self, other: Self) -> Self = lanes(|i| self.0[i].saturating_sub(other.0[i]));
        fn saturating_add_signed(self, other: Self) -> Self =
            lanes(|i| (self.0[i] as i8).saturating_add(other.0[i] as i8) as u8);
        fn min(self, other: Self) -> Self = lanes(|i| self.0[i].min(other.0[i]));
        fn max(self, other: Self) -> Self = lanes(|i| self.0[i].max(other.0[i]));
        fn abs(self) -> Self = lanes(|i| (self.0[i] as i8).unsigned_abs());
        fn count_ones(self) -> Self = lanes(|i| self.0[i].count_ones() as u8);
        fn equals(self, other: Self) -> u64 = mask(|i| self.0[i] == other.0[i]);
        fn below(self, other: Self) -> u64 = mask(|i| self.0[i] < other.0[i]);
        fn meets(self, other: Self) -> u64 = mask(|i| self.0[i] & other.0[i] != 0);
        fn signs(self) -> u64 = mask(|i| self.0[i] >= 128);
        fn replace(self, mask: u64, other: Self) -> Self =
            lanes(|i| if has(mask, i) { other.0[i] } else { self.0[i] });
        fn keep(self, mask: u64) -> Self = Self::ZERO.replace(mask, self);
        fn pick(self, table: Self) -> Self = lanes(|i| table.0[usize::from(self.0[i] % 64)]);
        fn pick_of_two(self, low: Self, high: Self) -> Self = pick_units(1, self, low, high);
        fn pick_pairs(self, low: Self, high: Self) -> Self = pick_units(2, self, low, high);
        fn pick_quads(self, low: Self, high: Self) -> Self = pick_units(4, self, low, high);
        fn pick_words(self, low: Self, high: Self) -> Self = pick_units(8, self, low, high);
        fn shuffle(self, table: Self) -> Self =
            lanes(|i| table.0[i - i % 16 + usize::from(self.0[i] % 16)] * u8::from(self.0[i] < 128));
        fn interleave_low(self, other: Self) -> Self = interleave(0, [self, other]);
        fn interleave_high(self, other: Self) -> Self = interleave(8, [self, other]);
        fn add_pairs(self, other: Self) -> Self = pairs(self, other, u16::wrapping_add);
        fn sub_pairs(self, other: Self) -> Self = pairs(self, other, u16::wrapping_sub);
        fn min_pairs(self, other: Self) -> Self = pairs(self, other, u16::min);
        fn max_pairs(self, other: Self) -> Self = pairs(self, other, u16::max);
        fn mul_pairs(self, other: Self) -> Self = pairs(self, other, u16::wrapping_mul);
        fn mul_pairs_high(self, other: Self) -> Self =
            pairs(self, other, |a, b| ((u32::from(a) * u32::from(b)) >> 16) as u16);
        fn shift_pairs_left(self, counts: Self) -> Self =
            pairs(self, counts, |a, count| a.unbounded_shl(count.into()));
        fn shift_pairs_right(self, counts: Self) -> Self =
            pairs(self, counts, |a, count| a.unbounded_shr(count.into()));
        fn add_words(self, other: Self) -> Self = words(self, other, u64::wrapping_add);
        fn shift_words_left(self, count: u32) -> Self = words(self, self, |a, _| a << count);
        fn shift_words_right(self, count: u32) -> Self = words(self, self, |a, _| a >> count);
        fn field_mul(self, other: Self) -> Self = lanes(|i| field_product(self.0[i], other.0[i]));
        fn field_inverse(self) -> Self = lanes(|i| INVERSES[usize::from(self.0[i])]);
    }

    #[inline(never)]
    fn compress(self, mask: u64) -> Self {
        let mut chosen = (0..64).filter(|&i| has(mask, i));
        lanes(|_| chosen.next().map_or(0, |i| self.0[i]))
    }

    #[inline(never)]
    fn expand(self, mask: u64) -> Self {
        let mut expanded = Self::ZERO;
        for (i, lane) in (0..64).filter(|&i| has(mask, i)).zip(self.0) {
            expanded.0[i] = lane;
        }
        expanded
    }

    #[inline(never)]
    fn compress_quarters(self, mask: u64) -> Self {
        let quarters: [_; 4] = from_fn(|quarter| self.compress(mask & 0xffff << (16 * quarter)));
        lanes(|i| quarters[i / 16].0[i % 16])
    }

    #[inline(never)]
    fn dot_pairs(self, signed: Self) -> Self {
        let product = |a: u16, b: u16| i16::from(a as u8) * i16::from(b as i8);
        pairs(self, signed, |a, b| {
            product(a, b).saturating_add(product(a >> 8, b >> 8)) as u16
        })
    }

    #[inline(never)]
    fn round_floats(self, scale: f32, top: f32) -> Self {
        cast(
            cast::<_, [f32; 16]>(self).map(|float| match float.abs() > 0.0 {
                true => ((float.abs() * scale).clamp(1.0, top) + ROUNDER).copysign(float),
                false => 0.0,
            }),
        )
    }

    /// Bit 7 − `row` of a lane's result is the parity of the lane under byte `row` of its matrix.
    #[inline(never)]
    fn map(self, matrices: Self) -> Self {
        const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
        let (words, matrices): ([u64; 8], [[u8; 8]; 8]) = (cast(self), cast(matrices));
        cast::<[u64; 8], _>(from_fn(|word| {
            matrices[word].iter().fold(0, |result, &row| {
                let under = words[word] & (EACH_BYTE * u64::from(row));
                let parities = [4, 2, 1].iter().fold(under, |bits, by| bits ^ bits >> by);
                result << 1 | parities & EACH_BYTE
            })
        }))
    }
}

impl Lanes for Model {
    type Vector = Bytes;

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn avx512(self) -> Option<super::Avx512> {
        None
    }

    define! {
        fn load(self, bytes: &Bytes) -> Bytes = *bytes;
        fn splat(self, lane: u8) -> Bytes = Bytes([lane; 64]);
        fn splat_word(self, word: u64) -> Bytes = cast([word; 8]);
        fn splat_quad(self, quad: u32) -> Bytes = cast([quad; 16]);
        fn join_quarters(self, quarters: [&[u8; 16]; 4]) -> Bytes = cast(quarters.map(|bytes| *bytes));
        fn join_halves(self, halves: [&[u8; 32]; 2]) -> Bytes = cast(halves.map(|bytes| *bytes));
        fn spread(self, mask: u64) -> Bytes = Bytes([u8::MAX; 64]).keep(mask);
    }
}

/// The field is that of AES, whose S-box is an inverse, a linear map and a constant.
#[test]
fn the_model_knows_the_field_of_aes() {
    let product = Model.splat(0x57).field_mul(Model.splat(0x83));
    assert_eq!(product, Model.splat(0xc1));
    let linear = super::matrix(std::array::from_fn(|bit| 0x1fu8.rotate_left(bit as u32)));
    assert_eq!(linear, 0xf1e3_c78f_1f3e_7cf8);
    for (input, output) in [(0x00, 0x63), (0x01, 0x7c), (0x53, 0xed), (0xff, 0x16)] {
        let mapped = Model
            .splat(input)
            .field_inverse()
            .map(Model.splat_word(linear));
        assert_eq!(mapped, Model.splat(output ^ 0x63));
    }
}
