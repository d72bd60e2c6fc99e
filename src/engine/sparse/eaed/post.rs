//! All that one core of a pair tells the other about a half-iteration: some twenty cache lines.

use super::verdicts::Verdicts;
use crate::bits::byte_per_bit;
use crate::component::bdd::{LANES, POSITIONS};
use crate::engine::sparse::shared::choice::{fill_of, for_each_accepted, line_of};
use crate::engine::sparse::shared::erasures::Erasures;
use crate::engine::sparse::shared::grid::Grid;
use crate::engine::sparse::shared::scores::Scores;
use crate::engine::sparse::shared::sweep::{LINE_BITS, cell, fit};
use crate::rules::Frame;
use crate::rules::random::Pattern;
use crate::simd::{Block, Prefetcher, Simd, kernel};

const GROUPS: usize = POSITIONS / 64;
/// A position may be n, for none, and so takes one bit more than a line.
const POSITION_BITS: u32 = LINE_BITS + 1;

/// A bit for each line.
pub(super) type Marks = [Block; 4];

/// A bit for each of 64 lines.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Group {
    accepted: u64,
    /// Those that took the complement of the pattern.
    complemented: u64,
    clean: u64,
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(super) struct Post {
    len: usize,
    /// [`Scores::settlings`] of the sender.
    settlings: u32,
    groups: [Group; GROUPS],
    /// For each flip of each result: its line under a 1 if it was rejected, and its position under
    /// the change to its score.
    flips: [[u16; 2]; 4 * POSITIONS],
}

/// A post's bits, spread to a byte each.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Opened {
    clean: [u8; POSITIONS],
    fills: [u8; POSITIONS],
    pattern: [u8; POSITIONS],
}

impl Post {
    /// Notes `verdicts`, makes the accepted lines clean for their sender, and returns those lines.
    /// `scores` are there if the half-iteration was scored.
    pub fn write<S: Simd, const AXIS: usize, const NARROW: bool, const T: usize>(
        &mut self,
        verdicts: &Verdicts,
        grid: &mut Grid<S>,
        erasures: &mut Erasures,
        scores: Option<&Scores>,
    ) -> Marks {
        let (simd, n) = (grid.simd, grid.n());
        let (winners, rejected) = (&verdicts.lists.winners, &*verdicts.rejected);
        kernel!(simd, {
            let count = winners.len();
            for slot in 0..T {
                let (tags, positions) = winners.padded(slot);
                let changes = scores.map_or(&[0; POSITIONS], |scores| scores.changes(AXIS, slot));
                let (changes, rejected) = (&changes[..tags.len()], &rejected[..tags.len()]);
                let flips = self.flips[slot * count..][..tags.len()].as_chunks_mut::<LANES>();
                for (group, flips) in flips.0.iter_mut().enumerate() {
                    let [tags, positions] = [sixteen(tags, group), sixteen(positions, group)];
                    let [changes, rejected] = [sixteen(changes, group), sixteen(rejected, group)];
                    for lane in 0..LANES {
                        flips[lane] = [
                            (tags[lane] % (1 << LINE_BITS)) | (rejected[lane] as u16) << 15,
                            positions[lane] | (changes[lane] as u16) << POSITION_BITS,
                        ];
                    }
                }
            }
            // 0 for a line that stays; else the top bit, with its fill in the next.
            let mut outcomes = [0u8; POSITIONS];
            let (tags, totals) = (winners.view::<T>().tags, &mut *erasures.lines);
            let syndromes = &mut grid.syndromes[AXIS];
            for_each_accepted(
                simd,
                rejected,
                count,
                #[inline(always)]
                |winner| {
                    let line = line_of::<NARROW>(tags[winner]);
                    (totals.counts[AXIS][line], totals.syndromes[AXIS][line]) = (0, 0);
                    (syndromes[line], outcomes[line]) = (0, 0x80 | fill_of(tags[winner]) << 6);
                },
            );
            let mut accepted = [0u64; 16];
            for (index, accepted) in accepted[..n.div_ceil(64)].iter_mut().enumerate() {
                *accepted = bit_of_each(simd, &outcomes, index, 7);
                self.groups[index] = Group {
                    accepted: *accepted,
                    complemented: bit_of_each(simd, &outcomes, index, 6),
                    clean: bit_of_each(simd, &verdicts.fills.clean, index, 0),
                };
            }
            (self.len, self.settlings) = (T * count, scores.map_or(0, Scores::settlings));
            bytemuck::cast(accepted)
        })
    }

    /// Brings the crossing lines' core up to date with this half-iteration along `AXIS`. `closed`
    /// are the lines that this core itself accepted last.
    pub fn read<S: Simd, const AXIS: usize, const NARROW: bool>(
        &self,
        grid: &mut Grid<S>,
        erasures: &mut Erasures,
        mut scores: Option<&mut Scores>,
        (opened, closed): (&mut Opened, &Marks),
        frame: &Frame,
        pattern: Pattern,
    ) {
        let (simd, n) = (grid.simd, grid.n());
        // The flips' number is itself in the other cache, so ask for a typical number meanwhile.
        let lines = n.div_ceil(16);
        let mut burst = Prefetcher::new(bytemuck::cast_slice(&self.flips[..n]), lines).take(lines);
        (0..lines).for_each(|_| burst.step());
        let accepted: Marks = kernel!(simd, {
            let mut accepted = [0u64; 16];
            for (index, group) in self.groups[..n.div_ceil(64)].iter().enumerate() {
                accepted[index] = group.accepted;
                opened.clean.as_chunks_mut().0[index] = byte_per_bit(group.clean);
                opened.fills.as_chunks_mut().0[index] = byte_per_bit(group.complemented);
                opened.pattern.as_chunks_mut().0[index] = byte_per_bit(pattern.word(index));
                let counts = &mut erasures.lines.counts[AXIS].as_chunks_mut::<64>().0[index];
                for (count, accepted) in counts.iter_mut().zip(byte_per_bit(group.accepted)) {
                    *count &= !i16::from(accepted);
                }
            }
            bytemuck::cast(accepted)
        });
        if let Some(scores) = &mut scores {
            scores.reward(simd, AXIS, &opened.clean);
        }
        let fields = scores.map(|scores| scores.follow(frame, self.settlings));
        let (flips, mut steps) = (&self.flips[..self.len], grid.ahead.take(self.len));
        kernel!(simd, {
            let (mut lines, mut fields, n) = (grid.sweep::<AXIS, NARROW>(), fields, n);
            let last = n * n - 1;
            for &[marked_line, marked_position] in flips {
                let line = line_of::<NARROW>(marked_line);
                let position = fit::<NARROW>(usize::from(marked_position) % (1 << POSITION_BITS));
                lines.flip_if(line, position, (!marked_line >> 15).into());
                if let Some(fields) = &mut fields {
                    let (row, column) = cell::<AXIS>(line, position);
                    let change = (marked_position >> POSITION_BITS) as u8;
                    fields.toggle((row * n + column).min(last), change);
                }
                steps.step();
            }
        });
        let blocks = n.div_ceil(256);
        let lines = (&accepted[..blocks], &closed[..blocks]);
        erasures.follow::<S, AXIS, NARROW>(grid, lines, &opened.fills, &opened.pattern);
    }
}

#[inline(always)]
fn sixteen<E: Copy>(list: &[E], group: usize) -> [E; LANES] {
    list.as_chunks().0[group]
}

/// One bit of each of the 64 bytes of `group`.
#[inline(always)]
fn bit_of_each<S: Simd>(simd: S, bytes: &[u8; POSITIONS], group: usize, bit: u32) -> u64 {
    let mut raised = [0; 64];
    for (raised, &byte) in raised.iter_mut().zip(&bytes.as_chunks::<64>().0[group]) {
        *raised = (byte << (7 - bit)) as i8;
    }
    let halves = raised.as_chunks().0;
    u64::from(simd.negative(&halves[0])) | u64::from(simd.negative(&halves[1])) << 32
}
