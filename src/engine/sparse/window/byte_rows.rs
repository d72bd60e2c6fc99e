//! Brings a byte for each sample from the order sent to a row for each line, front and back.

use bytemuck::{cast, cast_slice, cast_slice_mut};

use super::step_buffer::row_len;
use crate::code::coupling::Coupling;
use crate::code::ofec::{self, GROUPS, HALF, LINES, MEMORY};
use crate::engine::sparse::shared::byte_arrays::transpose_bytes;
use crate::simd::{Block, Simd, Vector, kernel};

const RING: usize = MEMORY + 1;

/// For each row r: the order that takes byte i XOR r to place i, in both halves.
const TWISTS: [[u8; 32]; 16] = ofec::twist_orders(32);

/// For each bit of a position's number: the bytes of a vector whose position has it.
const UPPER_POSITIONS: [[u64; 4]; 4] = [
    [0xff00_ff00_ff00_ff00; 4],
    [0xffff_0000_ffff_0000; 4],
    [0xffff_ffff_0000_0000; 4],
    [0, u64::MAX, 0, u64::MAX],
];

pub(super) struct ByteRows {
    /// For oFEC: the backs' groups, by the step that has them in its fronts. For a staircase: the
    /// block before.
    earlier: Vec<Block>,
}

/// Byte i of row r goes to row r XOR i, in two squares at once.
#[inline(always)]
fn cross<S: Simd>(simd: S, rows: &mut [S::Vector; 16]) {
    exchange::<S, 0>(simd, rows);
    exchange::<S, 1>(simd, rows);
    exchange::<S, 2>(simd, rows);
    exchange::<S, 3>(simd, rows);
}

/// Rows that differ in bit `BIT` swap the bytes whose position has it.
#[inline(always)]
fn exchange<S: Simd, const BIT: usize>(simd: S, rows: &mut [S::Vector; 16]) {
    let upper = simd.load(&UPPER_POSITIONS[BIT]);
    let lower = upper ^ simd.splat(u64::MAX);
    for pair in 0..8 {
        let low = (pair >> BIT << (BIT + 1)) + pair % (1 << BIT);
        let (first, second) = (rows[low], rows[low + (1 << BIT)]);
        rows[low] = first & lower | second & upper;
        rows[low + (1 << BIT)] = second & lower | first & upper;
    }
}

impl ByteRows {
    pub fn new(coupling: &Coupling) -> Self {
        let steps = if coupling.is_ofec() { RING } else { 1 };
        Self {
            earlier: vec![Block::default(); (steps * coupling.step_bits()).div_ceil(32)],
        }
    }

    /// Writes the rows of step `step`. Steps must come in order.
    pub fn arrange<S: Simd>(
        &mut self,
        simd: S,
        coupling: &Coupling,
        (step, samples): (u64, &[i8]),
        rows: &mut [i8],
    ) {
        if coupling.is_ofec() {
            kernel!(
                simd,
                self.arrange_squares(simd, (step % RING as u64) as usize, samples, rows)
            );
        } else {
            kernel!(simd, self.arrange_block(coupling, samples, rows));
        }
        if step < coupling.memory as u64 {
            for row in rows.chunks_exact_mut(row_len(coupling)) {
                row[..coupling.front].fill(i8::MAX);
            }
        }
    }

    #[inline(always)]
    fn arrange_squares<S: Simd>(&mut self, simd: S, slot: usize, samples: &[i8], rows: &mut [i8]) {
        const PAIRS: usize = GROUPS / 2;
        let rows: &mut [[[i8; 32]; 2 * PAIRS]] = &mut cast_slice_mut(rows)[..LINES];
        let fronts = &self.earlier.as_chunks::<{ LINES * PAIRS }>().0[slot];
        for square in 0..2 * PAIRS {
            let (first, pair) = (16 * (square / PAIRS), square % PAIRS);
            let mut vectors = [simd.splat(0); 16];
            for (row, vector) in vectors.iter_mut().enumerate() {
                *vector = simd.load(&fronts[(first + row) * PAIRS + pair].0);
            }
            cross(simd, &mut vectors);
            for (row, vector) in vectors.iter().enumerate() {
                rows[(first ^ 16) + row][pair] = cast(vector.block());
            }
        }
        let sent: &[[[i8; 16]; LINES]] = &cast_slice(&samples[..LINES * HALF])[..GROUPS];
        let later: &mut [[[[i8; 16]; GROUPS]; LINES]] = cast_slice_mut(&mut self.earlier);
        let later = &mut later[..RING];
        let slots: [usize; GROUPS] =
            std::array::from_fn(|group| (slot + ofec::delay(group)) % RING);
        for line in 0..LINES {
            for pair in 0..PAIRS {
                let [first, second] = [2 * pair, 2 * pair + 1];
                let both = simd.shuffle(
                    &cast([sent[first][line], sent[second][line]]),
                    &TWISTS[line % 16],
                );
                rows[line][PAIRS + pair] = both;
                [
                    later[slots[first]][line][first],
                    later[slots[second]][line][second],
                ] = cast(both);
            }
        }
    }

    #[inline(always)]
    fn arrange_block(&mut self, coupling: &Coupling, samples: &[i8], rows: &mut [i8]) {
        let len = row_len(coupling);
        let before = &mut cast_slice_mut(&mut self.earlier)[..samples.len()];
        let shape = (coupling.lines, coupling.back);
        transpose_bytes(
            (before, coupling.back),
            shape,
            rows,
            #[inline(always)]
            |column| coupling.line_of(column) * len,
        );
        for (row, back) in rows
            .chunks_exact_mut(len)
            .zip(samples.chunks_exact(coupling.back))
        {
            match (
                row[coupling.front..coupling.n()].as_chunks_mut::<32>(),
                back.as_chunks(),
            ) {
                ((row, []), (back, _)) => row
                    .iter_mut()
                    .zip(back)
                    .for_each(|(row, back)| *row = *back),
                _ => row[coupling.front..coupling.n()].copy_from_slice(back),
            }
        }
        before.copy_from_slice(samples);
    }
}
