//! A binary matrix times a plane, by tables: the kernel behind syndromes and parity.

use super::Plane;
use crate::simd::{Block, Prefetcher, Simd, Vector};

/// Up to 64 fixed XOR sums of a plane's rows, for 256 columns at once.
///
/// Four rows give a table of their 16 sums, from which each output picks one entry (the method
/// of the Four Russians). That takes only XOR, so it is as good on SSE2, which cannot shuffle.
pub(crate) struct Combiner {
    /// The outputs that any row feeds.
    outputs: Vec<u8>,
    /// For each 16 rows, for each output, the word at which its entry starts in each of four tables.
    entries: Vec<[u8; 4]>,
}

impl Combiner {
    /// Bit `j` of `coefficients[r]` says whether row `r` is part of output `j`.
    pub fn new(coefficients: &[u64]) -> Self {
        let used = coefficients.iter().fold(0, |used, row| used | row);
        let outputs: Vec<u8> = (0..64).filter(|output| used >> output & 1 == 1).collect();
        let mut entries = Vec::new();
        for rows in coefficients.chunks(16) {
            entries.extend(outputs.iter().map(|output| {
                let mut entry = [0, 64, 128, 192];
                for (row, coefficient) in rows.iter().enumerate() {
                    entry[row / 4] |= ((coefficient >> output & 1) as u8) << (row % 4 + 2);
                }
                entry
            }));
        }
        Self { outputs, entries }
    }

    /// The sums for block `column` of the plane's rows. Outputs that no row feeds are left alone.
    #[inline(always)]
    pub fn combine<S: Simd>(
        &self,
        simd: S,
        plane: &Plane,
        column: usize,
        sums: &mut [Block; 64],
        ahead: &Prefetcher,
    ) {
        let (mut dense, mut steps) = ([Block::default(); 64], ahead.take(self.entries.len()));
        let (dense, stride) = (&mut dense[..self.outputs.len()], plane.row_blocks());
        // One block to spare puts any byte in range as an index.
        let mut tables = [Block::default(); 4 * 16 + 1];
        for (group, entries) in self.entries.chunks_exact(self.outputs.len()).enumerate() {
            let rows = &plane.blocks()[16 * group * stride + column..];
            // A constant stride drops the bounds checks.
            if stride == 1 {
                tabulate(simd, &rows[..16], 1, &mut tables)
            } else {
                tabulate(simd, rows, stride, &mut tables)
            }
            let words: &[u64; 4 * (4 * 16 + 1)] = bytemuck::cast_ref(&tables);
            for (entry, slot) in entries.iter().zip(&mut *dense) {
                let mut sum = simd.load(&slot.0);
                for &word in entry {
                    sum = sum ^ simd.load(&words[usize::from(word)..].as_chunks().0[0]);
                }
                *slot = sum.block();
                steps.step();
            }
        }
        for (&output, &sum) in self.outputs.iter().zip(&*dense) {
            sums[usize::from(output)] = sum;
        }
    }
}

/// For each four of 16 rows, all their sums but the empty one.
#[inline(always)]
fn tabulate<S: Simd>(simd: S, rows: &[Block], stride: usize, tables: &mut [Block; 4 * 16 + 1]) {
    for (quarter, table) in tables.as_chunks_mut::<16>().0.iter_mut().enumerate() {
        let mut sums = [simd.splat(0); 16];
        for bit in 0..4 {
            let added = simd.load(&rows[(4 * quarter + bit) * stride].0);
            for entry in 0..1 << bit {
                sums[entry + (1 << bit)] = sums[entry] ^ added;
            }
        }
        for entry in 1..16 {
            table[entry] = sums[entry].block();
        }
    }
}
