//! A square array of bits.

use super::ones::byte_per_bit;
use crate::simd::{Block, Prefetcher};

/// An n×n array of bits, row-major in 64-bit lanes, with column 0 in the lowest bit.
///
/// It is padded to whole blocks, and always has a row and a column `n`. They take the writes for
/// "no position", which spares the decoder a branch. The padding holds anything.
#[derive(Clone)]
pub(crate) struct Plane {
    blocks: Vec<Block>,
    n: usize,
    row_blocks: usize,
}

impl Plane {
    pub fn new(n: usize) -> Self {
        let row_blocks = (n + 1).div_ceil(256);
        Self {
            blocks: vec![Block::default(); 256 * row_blocks * row_blocks + 2],
            n,
            row_blocks,
        }
    }

    #[inline(always)]
    pub fn n(&self) -> usize {
        self.n
    }

    /// The distance between rows, in blocks.
    #[inline(always)]
    pub fn row_blocks(&self) -> usize {
        self.row_blocks
    }

    /// The distance between rows, in 64-bit words.
    #[inline(always)]
    pub fn row_words(&self) -> usize {
        4 * self.row_blocks
    }

    /// The distance between rows, in bits.
    #[inline(always)]
    pub fn row_bits(&self) -> usize {
        256 * self.row_blocks
    }

    #[inline(always)]
    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    #[inline(always)]
    pub fn blocks_mut(&mut self) -> &mut [Block] {
        &mut self.blocks
    }

    #[inline(always)]
    pub fn words(&self) -> &[u64] {
        bytemuck::cast_slice(&self.blocks)
    }

    #[inline(always)]
    pub fn words_mut(&mut self) -> &mut [u64] {
        bytemuck::cast_slice_mut(&mut self.blocks)
    }

    #[inline(always)]
    pub fn get(&self, row: usize, column: usize) -> bool {
        self.words()[row * self.row_words() + column / 64] >> (column % 64) & 1 == 1
    }

    /// The n×n bits, a byte each.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.n * self.n + 64);
        for (row, words) in self
            .words()
            .chunks(self.row_words())
            .take(self.n)
            .enumerate()
        {
            for &word in &words[..self.n.div_ceil(64)] {
                bytes.extend_from_slice(&byte_per_bit(word));
            }
            bytes.truncate((row + 1) * self.n);
        }
        bytes
    }

    #[inline(always)]
    pub fn copy_from(&mut self, other: &Self) {
        let used = self.n * self.row_blocks;
        self.blocks[..used].copy_from_slice(&other.blocks[..used]);
    }

    /// How many of the n×n bits differ.
    #[inline(always)]
    pub fn distance(&self, other: &Self, ahead: &Prefetcher) -> u32 {
        let (used, mut distance) = (self.n * self.row_blocks, 0);
        let (ours, theirs) = (&self.blocks[..used], &other.blocks[..used]);
        for column in 0..self.n.div_ceil(256) {
            let (inside, mut counts) = (low_bits((self.n - 256 * column).min(256)), [0u64; 4]);
            let (mut at, mut steps) = (column, ahead.take(self.n));
            while at < used {
                for lane in 0..4 {
                    counts[lane] += u64::from(
                        ((ours[at].0[lane] ^ theirs[at].0[lane]) & inside[lane]).count_ones(),
                    );
                }
                at += self.row_blocks;
                steps.step();
            }
            distance += counts.iter().sum::<u64>() as u32;
        }
        distance
    }
}

/// A block whose lowest `count` bits are set.
#[inline(always)]
pub(super) fn low_bits(count: usize) -> [u64; 4] {
    let mut lanes = [0; 4];
    for (lane, bits) in lanes.iter_mut().enumerate() {
        *bits = ((1u128 << count.saturating_sub(64 * lane).min(64)) - 1) as u64;
    }
    lanes
}
