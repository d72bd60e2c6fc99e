//! Packed bits, as users hold them: row-major, highest bit first, padded with zeros to a byte.

use super::Plane;
use crate::simd::{Block, Simd, Vector, kernel};

/// Moves a square of a plane to and from packed bytes.
pub(crate) struct Packer {
    /// The square's first row and first column.
    offset: usize,
    side: usize,
    /// The packed bits, lowest first, with room to overrun by a word.
    stream: Vec<Block>,
}

/// The 64 bits from bit `at` on.
#[inline(always)]
fn window(words: &[u64], at: usize) -> u64 {
    let pair = &words[at / 64..][..2];
    ((u128::from(pair[1]) << 64 | u128::from(pair[0])) >> (at % 64)) as u64
}

/// Overwrites `target` from bit `at` on with at least `count` bits of `source` from bit `from` on.
/// It may spoil the rest of the last word.
#[inline(always)]
fn copy_bits(source: &[u64], from: usize, target: &mut [u64], at: usize, count: usize) {
    let head = at % 64;
    let target = &mut target[at / 64..(at + count).div_ceil(64)];
    target[0] = target[0] & !(u64::MAX << head) | window(source, from) << head;
    let from = from + 64 - head;
    let source = &source[from / 64..][..target.len()];
    for (word, pair) in target[1..].iter_mut().zip(source.windows(2)) {
        *word = window(pair, from % 64);
    }
}

impl Packer {
    pub fn new(offset: usize, side: usize) -> Self {
        Self {
            offset,
            side,
            stream: vec![Block::default(); (side * side).div_ceil(256) + 1],
        }
    }

    /// Turns lowest-first words into highest-first bytes, and back.
    #[inline(always)]
    fn reverse_each_byte<S: Simd>(&mut self, simd: S) {
        for block in &mut self.stream {
            let mut bits = simd.load(&block.0.map(u64::to_le));
            for width in [1, 2, 4] {
                let low = simd.splat(u64::MAX / ((1 << width) + 1));
                bits = (bits & low).shl(width) | bits.shr(width) & low;
            }
            *block = bits.block();
        }
    }

    pub fn pack<S: Simd>(&mut self, simd: S, plane: &Plane, packed: &mut [u8]) {
        kernel!(simd, {
            let (offset, side) = (self.offset, self.side);
            let stream: &mut [u64] = bytemuck::cast_slice_mut(&mut self.stream);
            for row in 0..side {
                let from = (offset + row) * plane.row_bits() + offset;
                copy_bits(plane.words(), from, stream, row * side, side);
            }
            stream[side * side / 64] &= !(u64::MAX << (side * side % 64));
            self.reverse_each_byte(simd);
            packed.copy_from_slice(&bytemuck::cast_slice(&self.stream)[..packed.len()]);
        });
    }

    /// Fills the square, and may spoil the columns after it.
    pub fn unpack<S: Simd>(&mut self, simd: S, packed: &[u8], plane: &mut Plane) {
        kernel!(simd, {
            bytemuck::cast_slice_mut(&mut self.stream)[..packed.len()].copy_from_slice(packed);
            self.reverse_each_byte(simd);
            let (offset, side) = (self.offset, self.side);
            let stream: &[u64] = bytemuck::cast_slice(&self.stream);
            for row in 0..side {
                let at = (offset + row) * plane.row_bits() + offset;
                copy_bits(stream, row * side, plane.words_mut(), at, side);
            }
        });
    }
}

/// Negates the samples whose bit in `packed` is 1.
pub(crate) fn modulate<S: Simd>(simd: S, packed: &[u8], samples: &mut [i8]) {
    kernel!(simd, {
        let (chunks, tail) = samples.as_chunks_mut::<32>();
        for (chunk, bits) in chunks.iter_mut().zip(packed.as_chunks::<4>().0) {
            *chunk = simd.negate_where(chunk, *bits);
        }
        for (sample, bit) in tail
            .iter_mut()
            .zip(unpack_bytes(&packed[4 * chunks.len()..]))
        {
            *sample *= 1 - 2 * bit as i8;
        }
    });
}

/// Packed bits, a byte each, padding included.
pub(crate) fn unpack_bytes(packed: &[u8]) -> impl Iterator<Item = u8> {
    packed
        .iter()
        .flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1))
}

pub(crate) fn pack_bytes(bits: impl Iterator<Item = u8>, packed: &mut [u8]) {
    packed.fill(0);
    for (index, bit) in bits.enumerate() {
        packed[index / 8] |= bit << (7 - index % 8);
    }
}
