//! Packed bits, as users hold them: row-major, highest bit first, padded with zeros to a byte.

use bytemuck::{cast_slice, cast_slice_mut, pod_read_unaligned};

use super::bytewise::unpack_bytes;
use super::plane::{Plane, low_bits};
use crate::simd::{Block, Prefetcher, Simd, Vector, kernel};

/// Moves a square of a plane to and from packed bytes.
pub(crate) struct Packer {
    /// The square's first row and first column.
    offset: usize,
    side: usize,
    /// The packed bits, lowest first, with room to overrun. They start at block 1, so that
    /// a copy can begin a few bits early.
    stream: Vec<Block>,
}

/// Rows of bits: the first starts at bit `first`, and the next `stride` bits later.
#[derive(Clone, Copy)]
pub(super) struct Rows {
    pub first: usize,
    pub stride: usize,
}

/// ORs a square of `side` rows onto `target`. It touches up to 32 bytes after each row of
/// `target`, and reads from a byte before to 40 after each row of `source`.
#[inline(always)]
fn or_square<S: Simd>(
    simd: S,
    (source, from): (&[u8], Rows),
    (target, to): (&mut [u8], Rows),
    side: usize,
    ahead: &Prefetcher,
) {
    // Rows that are eight apart lie alike within their bytes, and share shifts and masks.
    for phase in 0..side.min(8) {
        let at = to.first + phase * to.stride;
        let (head, rows) = (at % 8, (side - phase).div_ceil(8));
        let start = from.first + phase * from.stride - head;
        let shift = (start % 8) as u32;
        for block in 0..(head + side).div_ceil(256) {
            let mut inside = low_bits((head + side - 256 * block).min(256));
            inside[0] &= u64::MAX << if block == 0 { head } else { 0 };
            let (inside, mut steps) = (simd.load(&inside), ahead.take(rows));
            let source = source[start / 8 + 32 * block..]
                .windows(40)
                .step_by(from.stride);
            for (row, source) in source.take(rows).enumerate() {
                let target = &mut target[at / 8 + 32 * block + row * to.stride..][..32];
                let [low, high, old] = [&source[..32], &source[8..], target].map(
                    #[inline(always)]
                    |bytes| simd.load(&pod_read_unaligned(bytes)),
                );
                let bits = (low.shr(shift) | high.add(high).shl(63 - shift)) & inside | old;
                target.copy_from_slice(bytemuck::bytes_of(&bits.block()));
                steps.step();
            }
        }
    }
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
    fn reverse_each_byte(&mut self, ahead: &Prefetcher) {
        let mut steps = ahead.take(self.stream.len());
        for bytes in cast_slice_mut::<_, [u8; 32]>(&mut self.stream) {
            bytes
                .iter_mut()
                .for_each(|byte| *byte = byte.reverse_bits());
            steps.step();
        }
    }

    fn rows(&self, plane: &Plane) -> (Rows, Rows) {
        let in_plane = Rows {
            first: self.offset * (plane.row_bits() + 1),
            stride: plane.row_bits(),
        };
        (
            in_plane,
            Rows {
                first: 256,
                stride: self.side,
            },
        )
    }

    pub fn pack<S: Simd>(&mut self, simd: S, plane: &Plane, packed: &mut [u8], ahead: &Prefetcher) {
        let (from, to) = self.rows(plane);
        self.stream.fill(Block::default());
        kernel!(simd, {
            or_square(
                simd,
                (cast_slice(plane.blocks()), from),
                (cast_slice_mut(&mut self.stream), to),
                self.side,
                ahead,
            );
            self.reverse_each_byte(ahead);
        });
        packed.copy_from_slice(&cast_slice(&self.stream[1..])[..packed.len()]);
    }

    /// Fills the square, and clears the rest of its rows.
    pub fn unpack<S: Simd>(&mut self, simd: S, packed: &[u8], plane: &mut Plane) {
        let ((to, from), stride, idle) =
            (self.rows(plane), plane.row_blocks(), Prefetcher::default());
        cast_slice_mut(&mut self.stream[1..])[..packed.len()].copy_from_slice(packed);
        plane.blocks_mut()[self.offset * stride..][..self.side * stride].fill(Block::default());
        kernel!(simd, {
            self.reverse_each_byte(&idle);
            or_square(
                simd,
                (cast_slice(&self.stream), from),
                (cast_slice_mut(plane.blocks_mut()), to),
                self.side,
                &idle,
            );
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
