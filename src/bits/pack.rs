//! Packed bits, as users hold them: row-major, highest bit first, padded with zeros to a byte.

use bytemuck::{cast_slice, cast_slice_mut, pod_read_unaligned};

use super::Plane;
use crate::simd::{Block, Simd, Vector, kernel};

/// Moves a square of a plane to and from packed bytes.
pub(crate) struct Packer {
    /// The square's first row and first column.
    offset: usize,
    side: usize,
    /// The packed bits, lowest first, with room to overrun. They start at block 1, so that
    /// a copy can begin a few bits early.
    stream: Vec<Block>,
}

/// Overwrites `target` from bit `at` on with the bits of `source` from bit `from` on. It writes
/// `blocks` whole blocks from the byte of `at`, and reads 8 bytes more than that.
#[inline(always)]
fn copy_bits<S: Simd>(
    simd: S,
    (source, from): (&[u8], usize),
    (target, at): (&mut [u8], usize),
    blocks: usize,
) {
    let (head, start) = (at % 8, from - at % 8);
    let target = &mut target[at / 8..][..32 * blocks];
    let source = &source[start / 8..][..32 * blocks + 8];
    let (shift, before) = ((start % 8) as u32, target[0] & !(u8::MAX << head));
    for block in 0..blocks {
        let low = simd.load(&pod_read_unaligned(&source[32 * block..][..32]));
        let high = simd.load(&pod_read_unaligned(&source[32 * block + 8..][..32]));
        let bits = low.shr(shift) | high.shl(1).shl(63 - shift);
        target[32 * block..][..32].copy_from_slice(bytemuck::bytes_of(&bits.block()));
    }
    let first = (u16::from_le_bytes([source[0], source[1]]) >> shift) as u8;
    target[0] = first & u8::MAX << head | before;
}

impl Packer {
    pub fn new(offset: usize, side: usize) -> Self {
        Self {
            offset,
            side,
            stream: vec![Block::default(); (side * side).div_ceil(256) + 4],
        }
    }

    /// Turns lowest-first words into highest-first bytes, and back.
    #[inline(always)]
    fn reverse_each_byte<S: Simd>(&mut self, simd: S) {
        for block in &mut self.stream {
            let mut bits = simd.load(&block.0);
            for width in [1, 2, 4] {
                let low = simd.splat(u64::MAX / ((1 << width) + 1));
                bits = (bits & low).shl(width) | bits.shr(width) & low;
            }
            *block = bits.block();
        }
    }

    #[inline(always)]
    fn copy_from_plane<S: Simd>(&mut self, simd: S, plane: &Plane, blocks: usize) {
        let (offset, side, stride) = (self.offset, self.side, plane.row_bits());
        let (plane, stream) = (
            cast_slice(plane.blocks()),
            cast_slice_mut(&mut self.stream[1..]),
        );
        for row in 0..side {
            copy_bits(
                simd,
                (plane, (offset + row) * stride + offset),
                (stream, row * side),
                blocks,
            );
        }
        stream[side * side / 8] &= !(u8::MAX << (side * side % 8));
    }

    pub fn pack<S: Simd>(&mut self, simd: S, plane: &Plane, packed: &mut [u8]) {
        kernel!(simd, {
            match (self.side + 7).div_ceil(256) {
                1 => self.copy_from_plane(simd, plane, 1),
                blocks => self.copy_from_plane(simd, plane, blocks),
            }
            self.reverse_each_byte(simd);
            packed.copy_from_slice(&cast_slice(&self.stream[1..])[..packed.len()]);
        });
    }

    /// Fills the square, and may spoil whatever comes after each of its rows.
    pub fn unpack<S: Simd>(&mut self, simd: S, packed: &[u8], plane: &mut Plane) {
        kernel!(simd, {
            cast_slice_mut(&mut self.stream[1..])[..packed.len()].copy_from_slice(packed);
            self.reverse_each_byte(simd);
            let (offset, side, stride) = (self.offset, self.side, plane.row_bits());
            let (plane, stream) = (cast_slice_mut(plane.blocks_mut()), cast_slice(&self.stream));
            let blocks = (offset % 8 + side).div_ceil(256);
            for row in 0..side {
                copy_bits(
                    simd,
                    (stream, 256 + row * side),
                    (plane, (offset + row) * stride + offset),
                    blocks,
                );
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

/// A word's bits, lowest first, a byte each.
#[inline(always)]
pub(crate) fn byte_per_bit(word: u64) -> [u8; 64] {
    const BYTES: [[u8; 8]; 256] = {
        let mut bytes = [[0; 8]; 256];
        let mut index = 0;
        while index < 256 * 8 {
            bytes[index / 8][index % 8] = ((index / 8) >> (index % 8) & 1) as u8;
            index += 1;
        }
        bytes
    };
    bytemuck::cast(word.to_le_bytes().map(|byte| BYTES[usize::from(byte)]))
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
