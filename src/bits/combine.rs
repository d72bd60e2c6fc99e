//! A binary matrix times a plane, by tables: the kernel behind syndromes and parity.

use super::Plane;
use crate::simd::{Block, Simd, Vector};

/// Up to 64 fixed XOR sums of a plane's rows, for 256 columns at once.
///
/// Four rows give a table of their 16 sums, from which each output picks one entry (the method
/// of the Four Russians). That takes only XOR, so it is as good on SSE2, which cannot shuffle.
pub(crate) struct Combiner {
    /// The outputs that any row feeds.
    outputs: Vec<u8>,
    /// For each 16 rows, for each output, its entry in each of the four tables.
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
                let mut entry = [0; 4];
                for (row, coefficient) in rows.iter().enumerate() {
                    entry[row / 4] |= ((coefficient >> output & 1) as u8) << (row % 4);
                }
                entry
            }));
        }
        Self { outputs, entries }
    }

    /// The sums for block `column` of the plane's rows.
    #[inline(always)]
    pub fn combine<S: Simd>(&self, simd: S, plane: &Plane, column: usize, sums: &mut [Block; 64]) {
        sums.fill(Block::default());
        let stride = plane.row_blocks();
        let mut tables = [[Block::default(); 16]; 4];
        for (group, entries) in self.entries.chunks_exact(self.outputs.len()).enumerate() {
            for (quarter, table) in tables.iter_mut().enumerate() {
                let rows = &plane.blocks()[(16 * group + 4 * quarter) * stride + column..];
                let mut sums = [simd.splat(0); 16];
                for row in 0..4 {
                    let added = simd.load(&rows[row * stride].0);
                    for entry in 0..1 << row {
                        sums[entry + (1 << row)] = sums[entry] ^ added;
                    }
                }
                for entry in 1..16 {
                    table[entry] = sums[entry].block();
                }
            }
            for (entry, &output) in entries.iter().zip(&self.outputs) {
                let slot = &mut sums[usize::from(output) % 64];
                let mut sum = simd.load(&slot.0);
                for (table, &index) in tables.iter().zip(entry) {
                    sum = sum ^ simd.load(&table[usize::from(index) % 16].0);
                }
                *slot = sum.block();
            }
        }
    }
}
