//! Each line's least reliable bits, in order.

use crate::component::bdd::POSITIONS;
use crate::engine::sparse::shared::sweep::{Cell, along, fit};
use crate::rules::ROWS;
use crate::rules::list::WEAK_PER_LINE;
use crate::rules::ranking::MAGNITUDES;
use crate::simd::{Simd, kernel};

/// A bit of a line: its magnitude above its position, so that keys sort as the bits do.
pub(crate) type Key = i32;

const POSITION_BITS: u32 = 16;

#[inline(always)]
pub(crate) fn key(sample: i8, position: usize) -> Key {
    Key::from(MAGNITUDES[usize::from(sample as u8)]) << POSITION_BITS | position as Key
}

#[inline(always)]
pub(crate) fn position(key: Key) -> usize {
    usize::from(key as u16)
}

#[inline(always)]
pub(crate) fn cost(key: Key) -> u64 {
    (key as u32 >> POSITION_BITS).into()
}

/// Lines are sorted side by side, this many to a vector.
pub(crate) const LANES: usize = 8;

/// Orders the ranks `low` and `low + gap` for each `low`, by constant indices.
macro_rules! exchange {
    ($order:ident, $ranks:ident, $($gap:literal: [$($low:literal),+]),+) => {$($(
        ($ranks[$low], $ranks[$low + $gap]) = $order(&$ranks[$low], &$ranks[$low + $gap]);
    )+)+};
}

/// Sorts the keys of each of [`LANES`] lines.
#[inline(always)]
pub(crate) fn sort_ranks<S: Simd>(simd: S, ranks: &mut [[Key; LANES]; WEAK_PER_LINE]) {
    sort_sixteen(
        ranks,
        #[inline(always)]
        |a, b| simd.order(a, b),
    );
}

/// `order` gives the lesser and the greater of each pair of lanes.
#[inline(always)]
pub(crate) fn sort_sixteen<V>(ranks: &mut [V; 16], order: impl Fn(&V, &V) -> (V, V)) {
    // Batcher's odd-even merge sort, into runs of 2, 4, 8 and 16.
    exchange!(order, ranks, 1: [0, 2, 4, 6, 8, 10, 12, 14]);
    exchange!(order, ranks, 2: [0, 1, 4, 5, 8, 9, 12, 13], 1: [1, 5, 9, 13]);
    exchange!(order, ranks, 4: [0, 1, 2, 3, 8, 9, 10, 11], 2: [2, 3, 10, 11]);
    exchange!(order, ranks, 1: [1, 3, 5, 9, 11, 13]);
    exchange!(order, ranks, 8: [0, 1, 2, 3, 4, 5, 6, 7], 4: [4, 5, 6, 7]);
    exchange!(order, ranks, 2: [2, 3, 6, 7, 10, 11], 1: [1, 3, 5, 7, 9, 11, 13]);
}

/// The weak bits of all rows, or of all columns.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct WeakBits {
    counts: [u8; POSITIONS],
    /// By group of lines, rank and line. Unused ranks hold position n, and sort last.
    keys: [[[Key; LANES]; WEAK_PER_LINE]; POSITIONS / LANES],
}

impl WeakBits {
    #[inline(always)]
    fn add(&mut self, line: usize, key: Key) {
        let (count, ranks) = (&mut self.counts[line], &mut self.keys[line / LANES]);
        if let Some(rank) = ranks.get_mut(usize::from(*count)) {
            rank[line % LANES] = key;
            *count += 1;
        } else if let Some(strongest) = ranks.iter_mut().map(|rank| &mut rank[line % LANES]).max() {
            *strongest = key.min(*strongest);
        }
    }

    /// Shares `cells` out to their rows and columns.
    pub fn gather<S: Simd>(
        simd: S,
        mut both: [&mut Self; 2],
        cells: &[Cell],
        samples: &[i8],
        n: usize,
    ) {
        kernel!(simd, {
            for axis in &mut both {
                axis.counts[..n].fill(0);
                axis.keys[..n.div_ceil(LANES)].fill([[key(i8::MAX, n); LANES]; WEAK_PER_LINE]);
            }
            let [rows, columns] = &mut both;
            let (rows, columns, samples, n) = (&mut **rows, &mut **columns, samples, n);
            for cell in cells {
                let (row, column) = along::<ROWS, false>(cell);
                let sample = samples[row * n + column];
                rows.add(row, key(sample, column));
                columns.add(column, key(sample, row));
            }
        });
        both.into_iter().for_each(|axis| axis.sort(simd, n));
    }

    fn sort<S: Simd>(&mut self, simd: S, n: usize) {
        kernel!(simd, {
            for ranks in &mut self.keys[..n.div_ceil(LANES)] {
                sort_ranks(simd, ranks);
            }
        });
    }

    /// Writes the line's weak bits at which `open` is 1, weakest first, and counts them.
    #[inline(always)]
    pub fn select<const NARROW: bool>(
        &self,
        line: usize,
        open: &[u8; POSITIONS],
        out: &mut [Key; WEAK_PER_LINE],
    ) -> usize {
        let mut count = 0;
        for rank in &self.keys[line / LANES] {
            let key = rank[line % LANES];
            out[count % WEAK_PER_LINE] = key;
            count += usize::from(open[fit::<NARROW>(position(key))]);
        }
        count
    }
}
