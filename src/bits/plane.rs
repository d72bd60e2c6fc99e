//! A square array of bits.

use crate::simd::Block;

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
        (0..self.n * self.n)
            .map(|bit| self.get(bit / self.n, bit % self.n).into())
            .collect()
    }

    #[inline(always)]
    pub fn copy_from(&mut self, other: &Self) {
        let used = self.n * self.row_blocks;
        self.blocks[..used].copy_from_slice(&other.blocks[..used]);
    }

    /// How many of the n×n bits differ.
    #[inline(always)]
    pub fn distance(&self, other: &Self) -> u32 {
        let mut distance = 0;
        for column in 0..self.n.div_ceil(256) {
            let inside: [u64; 4] = std::array::from_fn(|lane| {
                let bits = self.n.saturating_sub(256 * column + 64 * lane).min(64);
                ((1u128 << bits) - 1) as u64
            });
            for row in 0..self.n {
                let at = row * self.row_blocks + column;
                let (ours, theirs) = (self.blocks[at].0, other.blocks[at].0);
                for lane in 0..4 {
                    distance += ((ours[lane] ^ theirs[lane]) & inside[lane]).count_ones();
                }
            }
        }
        distance
    }
}
