//! Syndromes by AVX2's shuffles, for rows of 256 bits of a code with a pair table.
//!
//! Sixteen rows are transposed, so that a vector holds two of their bytes, one in each half. Each
//! nibble then looks up its share of S₁ and of S₃.

use crate::component::Component;
use crate::component::pair_table::TABLE_BITS;
use crate::simd::bytes::Bytes;
use crate::simd::{Avx2, Prefetcher, Simd, kernel};

pub(super) const ROWS: usize = 16;

#[repr(C, align(32))]
pub(super) struct Nibbles {
    /// By byte of a row's half, its nibble, and byte of the syndrome: a table for each half.
    tables: [[[[u8; 32]; 2]; 2]; 16],
    /// A nibble's share of the parity check.
    parities: [u8; 32],
    simd: Avx2,
}

impl Nibbles {
    pub fn new(simd: Avx2, code: &Component) -> Option<Box<Self>> {
        use std::array::from_fn;
        let bdd = code.bdd();
        let sum = |first: usize, entry: usize| {
            let ones = (0..4).filter(|bit| entry >> bit & 1 == 1);
            ones.fold(0, |sum, bit| {
                sum ^ bdd.columns[first + bit + entry / 16 * 128]
            })
        };
        let table = |first, byte: usize| from_fn(|entry| (sum(first, entry) >> (8 * byte)) as u8);
        (bdd.table().is_some() && code.n() > 128).then(|| {
            Box::new(Self {
                tables: from_fn(|at| {
                    from_fn(|nibble| from_fn(|byte| table(8 * at + 4 * nibble, byte)))
                }),
                parities: from_fn(|entry| (sum(0, entry % 16) >> (TABLE_BITS - 1)) as u8),
                simd,
            })
        })
    }

    #[inline(always)]
    fn syndromes(&self, rows: &[[u64; 4]; ROWS]) -> [u64; ROWS] {
        let (simd, zero, low) = (self.simd, self.simd.each_byte(0), self.simd.each_byte(15));
        let (mut sums, mut parity) = ([zero; 2], zero);
        for (second, tables) in self.tables.as_chunks::<8>().0.iter().enumerate() {
            let mut pairs = [[0; 16]; 8];
            for (pair, &[a, b]) in pairs.iter_mut().zip(rows.as_chunks().0) {
                let (a, b) = (simd.bytes(a), simd.bytes(b));
                *pair = if second == 0 {
                    a.zip_low(b)
                } else {
                    a.zip_high(b)
                }
                .to();
            }
            for (bytes, tables) in simd.transpose_halves(pairs).into_iter().zip(tables) {
                let bytes = simd.bytes(bytes);
                parity = (parity ^ bytes).settled();
                for (nibbles, tables) in [bytes & low, bytes.shr(4) & low].into_iter().zip(tables) {
                    for (sum, &table) in sums.iter_mut().zip(tables) {
                        *sum = (*sum ^ simd.bytes(table).shuffle(nibbles)).settled();
                    }
                }
            }
        }
        let whole = |halves: Bytes| halves ^ halves.swap_halves();
        let parity = simd
            .bytes(self.parities)
            .shuffle((parity ^ parity.shr(4)) & low);
        let [first, third, parity] = [whole(sums[0]), whole(sums[1]), whole(parity)];
        let lanes = |low: Bytes, high: Bytes| {
            low.quarters::<0b01_01_00_00>()
                .zip_low(high.quarters::<0b01_01_00_00>())
        };
        let (checks, parities): ([u16; ROWS], [u16; ROWS]) =
            (lanes(first, third).to(), lanes(parity, zero).to());
        let mut syndromes = [0; ROWS];
        for row in 0..ROWS {
            syndromes[row] =
                u64::from(u32::from(checks[row]) | u32::from(parities[row]) << (TABLE_BITS - 1));
        }
        syndromes
    }

    pub fn check(&self, rows: &[[u64; 4]], syndromes: &mut [u64], ahead: &Prefetcher) {
        let (rows, rest) = rows[..syndromes.len()].as_chunks();
        let (whole, last) = syndromes.as_chunks_mut();
        kernel!(self.simd, {
            let (is_idle, mut steps) = (ahead.is_idle(), ahead.take(ROWS * whole.len()));
            for (syndromes, rows) in whole.iter_mut().zip(rows) {
                *syndromes = self.syndromes(rows);
                if !is_idle {
                    (0..ROWS).for_each(|_| steps.step());
                }
            }
        });
        if !rest.is_empty() {
            let (mut rows, mut syndromes) = ([[0; 4]; ROWS], [0; ROWS]);
            rows[..rest.len()].copy_from_slice(rest);
            self.check(&rows, &mut syndromes, ahead);
            last.copy_from_slice(&syndromes[..rest.len()]);
        }
    }
}
