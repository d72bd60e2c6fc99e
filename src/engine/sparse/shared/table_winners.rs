//! A shortcut for the codes that decode by [`PairTable`]: from syndromes straight to each line's
//! winner, with no list of trials or candidates between.

use super::grid::Grid;
use super::sweep::LINE_BITS;
use crate::component::bdd::Corrections;
use crate::component::pair_table::PairTable;
use crate::simd::{Simd, kernel};

/// These codes have at most this many lines.
const LINES: usize = 256;

/// The lines that decoded, with the table's entries for their two fills.
#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(C, align(32))]
pub(crate) struct Pairs {
    entries: [[u16; LINES]; 2],
    lines: [u16; LINES],
    /// 1 where both fills decoded, and differently.
    contested: [i16; LINES],
    len: usize,
}

impl Pairs {
    /// Looks up the `lines` of each group of 64, given the `syndromes` of a line's `FILLS` fills.
    #[inline(always)]
    pub fn look_up<S: Simd, const FILLS: usize>(
        &mut self,
        grid: &Grid<S>,
        table: &PairTable,
        mut lines: impl FnMut(usize) -> u64,
        syndromes: impl Fn(usize) -> [u64; FILLS],
    ) {
        let mut len = 0;
        for group in 0..grid.n().div_ceil(64).min(LINES / 64) {
            let mut lines = lines(group);
            let mut steps = grid.ahead.take(lines.count_ones() as usize);
            while lines != 0 {
                let line = 64 * group + lines.trailing_zeros() as usize;
                let mut any = 0;
                for (entries, syndrome) in self.entries.iter_mut().zip(syndromes(line)) {
                    let entry = table.get(syndrome);
                    entries[len % LINES] = entry;
                    any |= entry;
                }
                self.lines[len % LINES] = line as u16;
                len += usize::from(any != 0);
                lines &= lines - 1;
                steps.step();
            }
        }
        self.len = len;
    }

    /// Decodes each line that is no codeword, where there are no erasures.
    pub fn decode_plain<S: Simd>(
        &mut self,
        grid: &Grid<S>,
        axis: usize,
        table: &PairTable,
        winners: &mut Corrections,
    ) {
        kernel!(grid.simd, {
            let syndromes = &grid.syndromes[axis];
            self.look_up(
                grid,
                table,
                #[inline(always)]
                |group| grid.dirty_group(axis, group),
                #[inline(always)]
                |line| [syndromes[line]],
            );
            winners.set_pairs(0, &self.lines, &self.entries[0], self.len, grid.n());
        });
    }

    /// Takes each line's result with the fewer flips; the first fill wins a tie.
    pub fn nearest<S: Simd>(
        &mut self,
        grid: &Grid<S>,
        is_flip: impl Fn(usize, usize) -> bool + Copy,
        winners: &mut Corrections,
    ) {
        let (simd, n) = (grid.simd, grid.n());
        kernel!(simd, {
            let (
                Self {
                    entries: [firsts, seconds],
                    lines,
                    contested,
                    len,
                },
                is_flip,
            ) = (self, is_flip);
            for index in 0..len.next_multiple_of(64).min(LINES) {
                let (first, second) = (firsts[index], seconds[index]);
                contested[index] = i16::from((first != 0) & (second != 0) & (first != second));
                lines[index] |= u16::from(first == 0) << LINE_BITS;
                firsts[index] = if first == 0 { second } else { first };
            }
            for (group, flags) in contested.as_chunks::<64>().0[..len.div_ceil(64)]
                .iter()
                .enumerate()
            {
                let mut rest =
                    !simd.below(flags, 1) & u64::MAX >> (64 * (group + 1)).saturating_sub(*len);
                while rest != 0 {
                    let index = (64 * group + rest.trailing_zeros() as usize) % LINES;
                    let (line, entries) = (
                        usize::from(lines[index]) % LINES,
                        [firsts[index], seconds[index]],
                    );
                    let mut flips = [0; 2];
                    for (flips, entry) in flips.iter_mut().zip(entries) {
                        for position in PairTable::positions(entry, n as u16) {
                            *flips += u32::from(is_flip(line, position.into()));
                        }
                    }
                    let fill = flips[1] < flips[0];
                    firsts[index] = std::hint::select_unpredictable(fill, entries[1], entries[0]);
                    lines[index] |= u16::from(fill) << LINE_BITS;
                    rest &= rest - 1;
                }
            }
            winners.set_pairs(0, lines, firsts, *len, n);
        });
    }
}
