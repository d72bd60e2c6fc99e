//! Lanes in plain Rust. Nothing here is inlined into a kernel, which keeps the build short.

use std::array::from_fn;
use std::ops::{BitAnd, BitOr, BitXor};

use bytemuck::cast;

use super::{Bytes, LaneVector, Lanes};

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
    fn pick_of_two(self, low: Self, high: Self) -> Self {
        let table: [u8; 128] = cast([low, high]);
        lanes(|i| table[usize::from(self.0[i] % 128)])
    }

    #[inline(never)]
    fn pick_words(self, low: Self, high: Self) -> Self {
        let (indices, table): ([u64; 8], [u64; 16]) = (cast(self), cast([low, high]));
        cast(indices.map(|index| table[index as usize % 16]))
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
        fn spread(self, mask: u64) -> Bytes = Bytes([u8::MAX; 64]).keep(mask);
    }
}
