//! Arrays of signed bytes, for the decoders that read samples along both axes.

use bytemuck::cast;
use wide::u8x16;

use crate::rules::likelihood::LlrScale;
use crate::simd::{Simd, kernel};

/// How far a kernel may run past the end of a line, and so of an array.
pub(crate) const OVERRUN: usize = 32;
/// A sort key is a `u16`: a reliability above a position of this many bits.
pub(crate) const POSITION_BITS: u32 = 10;
const TILE: usize = 16;

/// An n×n array for each axis, with that axis's lines one after the other.
pub(crate) fn both_axes(n: usize) -> [Vec<i8>; 2] {
    [(); 2].map(|()| vec![0; n * n + OVERRUN])
}

pub(crate) fn estimate_scale<S: Simd>(simd: S, samples: &[i8]) -> LlrScale {
    kernel!(simd, LlrScale::estimate(samples))
}

/// Copies the rows' array into the columns'.
pub(crate) fn mirror<S: Simd>(simd: S, [rows, columns]: &mut [Vec<i8>; 2], n: usize) {
    kernel!(
        simd,
        transpose_bytes(
            (rows, n),
            (n, n),
            columns,
            #[inline(always)]
            |column| column * n
        )
    );
}

#[inline(always)]
fn interleave(rows: [u8x16; TILE]) -> [u8x16; TILE] {
    let mut mixed = rows;
    for index in 0..TILE / 2 {
        mixed[2 * index] = u8x16::interleave_low(rows[index], rows[index + TILE / 2]);
        mixed[2 * index + 1] = u8x16::interleave_high(rows[index], rows[index + TILE / 2]);
    }
    mixed
}

/// Writes each column of `source`, whose rows are `stride` apart, from its `start` in `target` on.
#[inline(always)]
pub(crate) fn transpose_bytes(
    (source, stride): (&[i8], usize),
    (height, width): (usize, usize),
    target: &mut [i8],
    start: impl Fn(usize) -> usize,
) {
    if height.min(width) < TILE {
        for column in 0..width {
            for row in 0..height {
                target[start(column) + row] = source[row * stride + column];
            }
        }
        return;
    }
    // The last tile of each row and column overlaps the one before it.
    let tiles = |len: usize| (0..len.div_ceil(TILE)).map(move |tile| (TILE * tile).min(len - TILE));
    for top in tiles(height) {
        for left in tiles(width) {
            let mut rows = [u8x16::ZERO; TILE];
            for (index, row) in rows.iter_mut().enumerate() {
                let at = (top + index) * stride + left;
                *row = bytemuck::pod_read_unaligned(bytemuck::cast_slice(&source[at..at + TILE]));
            }
            let columns = interleave(interleave(interleave(interleave(rows))));
            for (index, &column) in columns.iter().enumerate() {
                let at = start(left + index) + top;
                target[at..at + TILE].copy_from_slice(&cast::<_, [i8; TILE]>(column));
            }
        }
    }
}
