//! Brings one bit of each sample from the order sent to a row for each line, front and back.

use bytemuck::{cast, cast_slice, cast_slice_mut};

use super::step_buffer::row_len;
use crate::bits::{Plane, transpose, transpose_strip};
use crate::code::coupling::Coupling;
use crate::code::ofec::{Fronts, GROUPS, Group, LINES, twist, twist_orders};
use crate::simd::{Block, Prefetcher, Simd, kernel};

/// For each two rows of a square: the order that takes byte i XOR the row to place i.
const TWISTS: [[u8; 32]; 8] = twist_orders(16);

/// Which bit of a sample.
#[derive(Clone, Copy)]
pub(super) enum Test {
    Negative,
    /// Whether its magnitude is at most this.
    Within(u8),
}

pub(super) struct BitRows {
    /// The step's bits in the order sent, and a word to spare.
    sent: Vec<u64>,
    earlier: Earlier,
}

enum Earlier {
    Ofec(Box<Fronts>),
    /// The block before, transposed, and scratch for the block.
    Staircase([Plane; 2]),
    /// For blocks of 128×128: the first word of each column of the block before, then the second.
    Square(Box<[u64; 256]>),
}

/// The 64 bits from bit `at` on.
#[inline(always)]
pub(super) fn word_at(words: &[u64], at: usize) -> u64 {
    words[at / 64] >> (at % 64) | words.get(at / 64 + 1).unwrap_or(&0) << 1 << (63 - at % 64)
}

#[inline(always)]
fn slice(samples: &[i8], sent: &mut [u32], ahead: &Prefetcher, test: impl Fn(&[i8; 32]) -> u32) {
    let (fours, rest) = samples.as_chunks::<128>();
    let (whole, last) = sent.split_at_mut(4 * fours.len());
    let mut steps = ahead.take(fours.len());
    for (bits, four) in whole.as_chunks_mut::<4>().0.iter_mut().zip(fours) {
        for (bits, samples) in bits.iter_mut().zip(four.as_chunks().0) {
            *bits = test(samples);
        }
        steps.step();
    }
    for (bits, samples) in last.iter_mut().zip(rest.chunks(32)) {
        let mut padded = [0; 32];
        padded[..samples.len()].copy_from_slice(samples);
        *bits = test(&padded);
    }
}

/// Interleaves the 16-bit lanes of the groups, so that each line's come together.
#[inline(always)]
fn write_rows<S: Simd>(simd: S, [fronts, backs]: [&[Group; GROUPS]; 2], rows: &mut [[u16; 16]]) {
    for (eighth, rows) in rows[..LINES].as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let mut eights = [[0; 16]; GROUPS];
        for (group, eight) in eights.iter_mut().enumerate() {
            *eight = cast([
                fronts[group].as_chunks::<8>().0[eighth],
                backs[group].as_chunks().0[eighth],
            ]);
        }
        *rows = simd.transpose_halves(eights);
    }
}

/// [`slice()`] for oFEC, with each line's bits in the order of its positions.
#[inline(always)]
fn slice_twisted<S: Simd>(
    simd: S,
    samples: &[i8],
    groups: &mut [Group; GROUPS],
    ahead: &Prefetcher,
    test: impl Fn(&[i8; 32]) -> u32,
) {
    // Elsewhere a shuffle is not one instruction.
    if simd.avx2().is_none() {
        let mut sent = [[0; LINES / 2]; GROUPS];
        slice(samples, sent.as_flattened_mut(), ahead, test);
        for (group, sent) in groups.iter_mut().zip(sent) {
            *group = twist(simd, cast(sent), 0);
        }
        return;
    }
    let samples: &[[[i8; 32]; LINES / 2]] = &cast_slice(samples)[..GROUPS];
    let mut steps = ahead.take(LINES);
    for (group, samples) in groups.iter_mut().zip(samples) {
        for (pair, (bits, samples)) in group
            .as_chunks_mut::<2>()
            .0
            .iter_mut()
            .zip(samples)
            .enumerate()
        {
            *bits = cast(test(&simd.shuffle(samples, &TWISTS[pair % 8])));
            if pair % 4 == 0 {
                steps.step();
            }
        }
    }
}

impl BitRows {
    pub fn new(coupling: &Coupling) -> Self {
        Self {
            sent: vec![0; coupling.step_bits().div_ceil(64) + 1],
            earlier: if coupling.is_ofec() {
                Earlier::Ofec(Box::default())
            } else if coupling.n() == 256 {
                Earlier::Square(Box::new([0; 256]))
            } else {
                Earlier::Staircase([(); 2].map(|()| Plane::new(coupling.lines)))
            },
        }
    }

    /// Writes the rows of step `step`. Steps must come in order. Known bits and padding are 0.
    pub fn arrange<S: Simd>(
        &mut self,
        simd: S,
        coupling: &Coupling,
        (step, samples): (u64, &[i8]),
        test: Test,
        ahead: &Prefetcher,
        rows: &mut [u64],
    ) {
        macro_rules! sliced {
            ($slice:ident($($argument:expr),+)) => {
                match test {
                    Test::Negative => $slice($($argument,)+ ahead, #[inline(always)] |samples| simd.negative(samples)),
                    Test::Within(level) => $slice($($argument,)+ ahead, #[inline(always)] |samples| simd.within(samples, level)),
                }
            };
        }
        if !coupling.is_ofec() {
            kernel!(
                simd,
                sliced!(slice(samples, cast_slice_mut(&mut self.sent)))
            );
        }
        match &mut self.earlier {
            Earlier::Ofec(fronts) => kernel!(simd, {
                let (backs, rows) = (&mut [[0; LINES]; GROUPS], cast_slice_mut(rows));
                sliced!(slice_twisted(simd, samples, backs));
                write_rows(
                    simd,
                    [fronts.of(step).unwrap_or(&[[0; LINES]; GROUPS]), backs],
                    rows,
                );
                fronts.hand_on(simd, step, backs);
            }),
            Earlier::Square(columns) => kernel!(simd, {
                if step == 0 {
                    columns.fill(0);
                }
                let (backs, rows) = (
                    &self.sent.as_chunks::<2>().0[..128],
                    &mut rows.as_chunks_mut().0[..128],
                );
                for (line, (row, back)) in rows.iter_mut().zip(backs).enumerate() {
                    *row = [columns[line], columns[128 + line], back[0], back[1]];
                }
                // The block's upper and lower halves, side by side, are one strip.
                let mut strip = [Block::default(); 64];
                for (line, block) in strip.iter_mut().enumerate() {
                    *block = Block([
                        backs[line][0],
                        backs[line][1],
                        backs[64 + line][0],
                        backs[64 + line][1],
                    ]);
                }
                transpose_strip(simd, (&strip, 1), (&mut **columns, 1), 4, ahead);
            }),
            Earlier::Staircase([columns, block]) => {
                if step == 0 {
                    columns.words_mut().fill(0);
                }
                kernel!(
                    simd,
                    join_rows(coupling, &self.sent, (columns, block), rows)
                );
                transpose(simd, block, columns, ahead);
            }
        }
    }
}

/// Makes each row a column of the block before and then its own bits, which `block` keeps.
#[inline(always)]
fn join_rows(
    coupling: &Coupling,
    sent: &[u64],
    (columns, block): (&Plane, &mut Plane),
    rows: &mut [u64],
) {
    let (front, back, stride) = (coupling.front, coupling.back, block.row_words());
    let inside = |len: usize, word: usize| u64::MAX >> (64 * (word + 1)).saturating_sub(len);
    for (line, row) in rows.chunks_exact_mut(row_len(coupling) / 64).enumerate() {
        row.fill(0);
        if let Some(column) = coupling.column_of(line) {
            for (word, bits) in row[..front.div_ceil(64)].iter_mut().enumerate() {
                *bits = columns.words()[column * stride + word] & inside(front, word);
            }
        }
        for word in 0..back.div_ceil(64) {
            let bits = word_at(sent, line * back + 64 * word) & inside(back, word);
            block.words_mut()[line * stride + word] = bits;
            row[front / 64 + word] |= bits << (front % 64);
            if let Some(next) = row.get_mut(front / 64 + word + 1) {
                *next = bits >> 1 >> (63 - front % 64);
            }
        }
    }
}
