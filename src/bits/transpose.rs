//! Bit-matrix transposition, four 64×64 tiles at a time.

use super::Plane;
use crate::simd::{Block, Prefetcher, Simd, Vector, kernel};

/// Eight rows take about as long as this many turns of the other loops that prefetch.
const STEPS_PER_ROUND: usize = 6;

/// Exchanges the off-diagonal `width`×`width` corners of the rows `low` and `high`.
#[inline(always)]
fn exchange<S: Simd>(simd: S, rows: &mut [S::Vector; 8], low: usize, high: usize, width: u32) {
    let difference =
        (rows[low].shr(width) ^ rows[high]) & simd.splat(u64::MAX / ((1 << width) + 1));
    rows[high] = rows[high] ^ difference;
    rows[low] = rows[low] ^ difference.shl(width);
}

/// Transposes eight rows as 8×8 cells of `width` bits.
#[inline(always)]
fn transpose_cells<S: Simd>(simd: S, rows: &mut [S::Vector; 8], width: u32) {
    for low in 0..4 {
        exchange(simd, rows, low, low + 4, 4 * width);
    }
    for low in [0, 1, 4, 5] {
        exchange(simd, rows, low, low + 2, 2 * width);
    }
    for low in [0, 2, 4, 6] {
        exchange(simd, rows, low, low + 1, width);
    }
}

/// Transposes the 64×256 strip whose row `r` is `strip[r * stride]`. Column `c` becomes the word
/// `columns[c * column_stride]`, for the first `64 * tiles` columns.
#[inline(always)]
pub(crate) fn transpose_strip<S: Simd>(
    simd: S,
    (strip, stride): (&[Block], usize),
    (columns, column_stride): (&mut [u64], usize),
    tiles: usize,
    ahead: &Prefetcher,
) {
    let mut steps = ahead.take(16 * STEPS_PER_ROUND);
    let strip = &strip[..63 * stride + 1];
    let mut halfway = [Block::default(); 64];
    let mut rows = [simd.splat(0); 8];
    for first in 0..8 {
        for (index, row) in rows.iter_mut().enumerate() {
            *row = simd.load(&strip[(first + 8 * index) * stride].0);
        }
        transpose_cells(simd, &mut rows, 8);
        (0..STEPS_PER_ROUND).for_each(|_| steps.step());
        for (index, row) in rows.iter().enumerate() {
            halfway[first + 8 * index] = row.block();
        }
    }
    for eight in halfway.as_chunks_mut::<8>().0 {
        for (row, block) in rows.iter_mut().zip(eight.iter()) {
            *row = simd.load(&block.0);
        }
        transpose_cells(simd, &mut rows, 1);
        (0..STEPS_PER_ROUND).for_each(|_| steps.step());
        for (row, block) in rows.iter().zip(eight) {
            *block = row.block();
        }
    }
    for tile in 0..tiles.min(4) {
        let columns = &mut columns[64 * tile * column_stride..][..63 * column_stride + 1];
        for (index, block) in halfway.iter().enumerate() {
            columns[index * column_stride] = block.0[tile];
        }
    }
}

#[inline(always)]
fn transpose_plane<S: Simd>(
    simd: S,
    source: &Plane,
    target: &mut Plane,
    row_blocks: usize,
    ahead: &Prefetcher,
) {
    let (tiles, row_words) = (source.n().div_ceil(64), 4 * row_blocks);
    for strip in 0..tiles {
        for column in 0..tiles.div_ceil(4) {
            let rows = &source.blocks()[64 * strip * row_blocks + column..];
            let words = &mut target.words_mut()[256 * column * row_words + strip..];
            transpose_strip(
                simd,
                (rows, row_blocks),
                (words, row_words),
                tiles - 4 * column,
                ahead,
            );
        }
    }
}

pub(crate) fn transpose<S: Simd>(simd: S, source: &Plane, target: &mut Plane, ahead: &Prefetcher) {
    // A constant stride drops the bounds checks for the most used sizes.
    match source.row_blocks() {
        1 => kernel!(simd, transpose_plane(simd, source, target, 1, ahead)),
        2 => kernel!(simd, transpose_plane(simd, source, target, 2, ahead)),
        row_blocks => kernel!(
            simd,
            transpose_plane(simd, source, target, row_blocks, ahead)
        ),
    }
}
