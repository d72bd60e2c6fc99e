//! Packed bits, as users hold them, to and from a plane whose lines are columns.

use super::plane::{Extent, LINES, LanePlane, VECTORS};
use super::transpose;
use crate::bits::pack::Rows;
use crate::simd::Prefetcher;
use crate::simd::lanes::{Bytes, LaneVector, Lanes, NUMBERS, lane_kernel, matrix};

/// The room before and after each buffer's contents, for copies that overrun.
const MARGIN: usize = 128;
const ROW_BYTES: usize = LINES / 8;

/// For each distance, the maps that give a shifted byte's share of two adjacent bytes.
const SHIFTS: [[u64; 2]; 9] = {
    let (mut shifts, mut distance) = ([[0; 2]; 9], 0);
    while distance <= 8 {
        let (mut images, mut bit) = ([[0; 8]; 2], 0);
        while bit < 8 {
            [images[1][bit], images[0][bit]] = (1u16 << (bit + distance)).to_be_bytes();
            bit += 1;
        }
        shifts[distance] = [matrix(images[0]), matrix(images[1])];
        distance += 1;
    }
    shifts
};

/// Moves a square of a plane to and from packed bytes.
pub(crate) struct LanePacker {
    /// The square's first row and first column.
    offset: usize,
    side: usize,
    /// The whole plane, packed, with [`ROW_BYTES`] for each row.
    rows: Vec<u8>,
    /// The square, packed.
    stream: Vec<u8>,
}

/// Copies `count` rows. Each takes what follows it along, until the next row covers that.
#[inline(always)]
fn copy_rows<L: Lanes>(
    lanes: L,
    (source, from): (&[u8], Rows),
    (target, to): (&mut [u8], Rows),
    count: usize,
) {
    for row in 0..count {
        let at = to.first + row * to.stride;
        let start = from.first + row * from.stride - at % 8;
        let (source, [high, low]) = (&source[start / 8..][..65], SHIFTS[start % 8]);
        let bits = lanes.read(source).map(lanes.splat_word(high))
            ^ lanes.read(&source[1..]).map(lanes.splat_word(low));
        let target = &mut target[at / 8..][..64];
        let (earlier, own) = (target[0], u8::MAX >> (at % 8));
        bits.write(target);
        target[0] = earlier & !own | target[0] & own;
    }
}

/// Packs the first `side` bits of as many rows, which start after the first byte of `rows`.
///
/// The byte before a row holds the last bits of the row before. So a row, shifted to its place in a
/// byte, brings the rest of that byte along, and no store needs a load.
fn join_rows<L: Lanes>(lanes: L, rows: &[u8], side: usize, packed: &mut [u8], ahead: &Prefetcher) {
    lane_kernel!(lanes, {
        let (rows, packed) = (&rows[..ROW_BYTES * side + 65], &mut *packed);
        let mut maps = [[Bytes::ZERO; 2]; 4];
        for (pair, maps) in maps.iter_mut().enumerate() {
            for (part, map) in maps.iter_mut().enumerate() {
                let [even, odd] =
                    [2 * pair, 2 * pair + 1].map(|row| SHIFTS[8 - row * side % 8][part]);
                *map = lanes
                    .splat_word(even)
                    .replace(u64::MAX << ROW_BYTES, lanes.splat_word(odd))
                    .bytes();
            }
        }
        let mut steps = ahead.take(side.div_ceil(2));
        for pair in 0..side.div_ceil(2) {
            steps.step();
            let (source, [high, low]) = (&rows[2 * ROW_BYTES * pair..][..65], &maps[pair % 4]);
            let both = lanes.read(source).map(lanes.load(high))
                ^ lanes.read(&source[1..]).map(lanes.load(low));
            let [even, odd]: [[u8; ROW_BYTES]; 2] = bytemuck::cast(both.bytes());
            let (first, second) = (2 * pair * side / 8, (2 * pair + 1) * side / 8);
            if second + ROW_BYTES <= packed.len() {
                packed[first..][..ROW_BYTES].copy_from_slice(&even);
                packed[second..][..ROW_BYTES].copy_from_slice(&odd);
            } else {
                for (at, row) in [(first, even), (second, odd)] {
                    packed[at..]
                        .iter_mut()
                        .zip(row)
                        .for_each(|(to, byte)| *to = byte);
                }
            }
        }
    });
}

impl LanePacker {
    pub fn new(offset: usize, side: usize) -> Self {
        Self {
            offset,
            side,
            rows: vec![0; LINES * ROW_BYTES + 2 * MARGIN],
            stream: vec![0; (side * side).div_ceil(8) + 2 * MARGIN],
        }
    }

    /// Where the square lies in `self.rows`, and in `self.stream`.
    fn layouts(&self) -> [Rows; 2] {
        [(self.offset * (LINES + 1), LINES), (0, self.side)].map(|(first, stride)| Rows {
            first: 8 * MARGIN + first,
            stride,
        })
    }

    pub fn pack<L: Lanes>(
        &mut self,
        lanes: L,
        extent: Extent,
        columns: &LanePlane,
        packed: &mut [u8],
        ahead: &Prefetcher,
    ) {
        let (offset, side) = (self.offset, self.side);
        let ends = if (8..=LINES - 8).contains(&side) {
            0xff << 56
        } else {
            0
        };
        lane_kernel!(lanes, {
            let sixteens = self.rows[MARGIN..].as_chunks_mut::<{ 16 * ROW_BYTES }>().0;
            let (mut tile, moved) = (
                [lanes.splat(0); 8],
                lanes.load(&NUMBERS[0]).add(lanes.splat(offset as u8)),
            );
            for (groups, rows) in columns[..extent.groups()]
                .as_chunks::<2>()
                .0
                .iter()
                .zip(sixteens)
            {
                // The square moves to column 0. If there is room, its last eight columns end a row.
                for (tile, group) in tile.as_chunks_mut::<VECTORS>().0.iter_mut().zip(groups) {
                    let cells = bytemuck::bytes_of(group);
                    for vector in 0..VECTORS - 1 {
                        tile[vector] = lanes.read(&cells[offset.min(64) + 64 * vector..]);
                    }
                    let last = &cells[(offset + side).clamp(8, LINES) - 8..][..8];
                    let last = lanes.splat_word(bytemuck::pod_read_unaligned(last));
                    tile[VECTORS - 1] = moved
                        .pick(lanes.load(&group[VECTORS - 1]))
                        .replace(ends, last);
                }
                for vector in &mut tile {
                    *vector = transpose::bytes(lanes, transpose::bits(lanes, *vector));
                }
                transpose::words(lanes, &mut tile);
                let rows = rows.as_chunks_mut::<ROW_BYTES>().0;
                for (row, vector) in tile.iter().enumerate() {
                    [rows[row], rows[row + 8]] = bytemuck::cast(vector.bytes());
                }
            }
        });
        let first = MARGIN + offset * ROW_BYTES;
        if ends != 0 {
            join_rows(lanes, &self.rows[first - 1..], side, packed, ahead);
        } else {
            let (from, [_, to]) = (
                Rows {
                    first: 8 * first,
                    stride: LINES,
                },
                self.layouts(),
            );
            lane_kernel!(
                lanes,
                copy_rows(lanes, (&self.rows, from), (&mut self.stream, to), side)
            );
            packed.copy_from_slice(&self.stream[MARGIN..][..packed.len()]);
        }
        packed[packed.len() - 1] &= u8::MAX << (8 * packed.len() - side * side);
    }

    /// Fills the square. The rest of the plane gets anything.
    pub fn unpack<L: Lanes>(
        &mut self,
        lanes: L,
        extent: Extent,
        packed: &[u8],
        columns: &mut LanePlane,
    ) {
        let [to, from] = self.layouts();
        self.stream[MARGIN..][..packed.len()].copy_from_slice(packed);
        lane_kernel!(lanes, {
            copy_rows(lanes, (&self.stream, from), (&mut self.rows, to), self.side);
            let sixteens = self.rows[MARGIN..].as_chunks::<{ 16 * ROW_BYTES }>().0;
            let mut tile = [lanes.splat(0); 8];
            for (groups, rows) in columns[..extent.groups()]
                .as_chunks_mut::<2>()
                .0
                .iter_mut()
                .zip(sixteens)
            {
                let rows = rows.as_chunks::<ROW_BYTES>().0;
                for (row, vector) in tile.iter_mut().enumerate() {
                    *vector = lanes.load(&bytemuck::cast::<_, Bytes>([rows[row], rows[row + 8]]));
                }
                transpose::words(lanes, &mut tile);
                for (index, &vector) in tile.iter().enumerate() {
                    let cells = transpose::bits(lanes, transpose::bytes(lanes, vector));
                    groups[index / VECTORS][index % VECTORS] = cells.bytes();
                }
            }
        });
    }
}
