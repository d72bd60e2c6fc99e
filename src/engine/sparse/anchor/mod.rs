//! `anchor`: the anchor decoding of Häger and Pfister (arXiv 1711.07805), on hard decisions.
//!
//! A line that decodes becomes an *anchor*. A result that would flip an anchor's bit is held back,
//! and its line *frozen*, unless that anchor has held one back before: then the anchor is taken
//! for a miscorrection, and its flips are undone.
//!
//! Lines take their turns one by one, but only such a backtrack changes a line that is still to
//! come. So all are decoded ahead, without a branch, and a backtrack's few are decoded again.

use std::hint::select_unpredictable;

use crate::component::bdd::{Corrections, POSITIONS};
use crate::component::pair_table::PairTable;
use crate::component::trial::TAG_SHIFT;
use crate::engine::sparse::shared::grid::Grid;
use crate::engine::sparse::shared::sweep::{fit, sweep};
use crate::rules::work::{Work, flow_of_turn};
use crate::rules::{Frame, FrameDecoder, HardBits, Rules};
use crate::simd::{Prefetcher, Simd, kernel};

/// About how many steps the decoder's loops take in a frame near the threshold.
const PREFETCH_STEPS_PER_LINE: usize = 8;
const NOBODY: u16 = u16::MAX;
const GROUPS: usize = POSITIONS / 64;

/// A line's status. It is decoded in its next turn. Only this one is negative.
const ELIGIBLE: i8 = i8::MIN;
/// It has been decoded. Unless it has a result for its turn, it waits until one of its bits changes.
const DECODED: i8 = 0;
const ANCHOR: i8 = 1;
/// It waits until one of its bits changes, or until no anchor holds it back.
const FROZEN: i8 = 2;

/// The rows, or the columns. Line n stands for none, and is never an anchor or frozen.
#[derive(bytemuck::Zeroable)]
struct Side<const T: usize> {
    statuses: [i8; POSITIONS],
    /// Of an anchor: the crossing line that it holds back.
    rivals: [u16; POSITIONS],
    /// Each line's last result. Position n stands for none.
    flips: [[u16; T]; POSITIONS],
}

impl<const T: usize> Side<T> {
    /// Makes a line eligible after a change to one of its bits, unless it is an anchor.
    #[inline(always)]
    fn disturb(&mut self, line: usize, crossing: &mut Self) {
        let status = self.statuses[line];
        if status == FROZEN {
            for anchor in self.flips[line] {
                let rival = &mut crossing.rivals[usize::from(anchor)];
                *rival = select_unpredictable(*rival == line as u16, NOBODY, *rival);
            }
        }
        self.statuses[line] = select_unpredictable(status == ANCHOR, ANCHOR, ELIGIBLE);
    }

    /// Whether an anchor of this side holds back the result of the crossing line `rival`. Each
    /// that has held back none does.
    #[inline(always)]
    fn holds_back(&mut self, rival: usize, positions: [usize; T]) -> bool {
        let mut is_held = false;
        for line in positions {
            let holds = (self.statuses[line] == ANCHOR) & (self.rivals[line] == NOBODY);
            self.rivals[line] = select_unpredictable(holds, rival as u16, self.rivals[line]);
            is_held |= holds;
        }
        is_held
    }
}

/// The side of `axis`, and the crossing one.
#[inline(always)]
fn facing<const T: usize>(sides: &mut [Side<T>; 2], axis: usize) -> [&mut Side<T>; 2] {
    let [rows, columns] = sides;
    if axis == 0 {
        [rows, columns]
    } else {
        [columns, rows]
    }
}

pub(super) struct Anchor<S, const T: usize> {
    rules: Rules,
    grid: Grid<S>,
    sides: Box<[Side<T>; 2]>,
    /// A bit for each line that has a result, and has yet to take its turn.
    ready: [u64; GROUPS],
    /// If work is counted: a bit for each line that this half-iteration has had to decode.
    counted: [u64; GROUPS],
    decodings: u64,
    /// For a code without a table.
    trials: Vec<u64>,
    results: Corrections,
}

impl<S: Simd, const T: usize> Anchor<S, T> {
    pub fn new(rules: &Rules, simd: S) -> Self {
        Self {
            rules: rules.clone(),
            grid: Grid::new(&rules.code, simd),
            sides: bytemuck::zeroed_box(),
            ready: [0; GROUPS],
            counted: [0; GROUPS],
            decodings: 0,
            trials: vec![0; rules.code.n()],
            results: Corrections::new(rules.code.n()),
        }
    }

    /// Decodes the eligible lines from `first` on, and marks those that are ready.
    #[inline(always)]
    fn decode_ahead<const AXIS: usize, const NARROW: bool>(&mut self, first: usize) {
        let (grid, side, mut count) = (&self.grid, &mut self.sides[AXIS], 0);
        let (n, bdd, syndromes) = (grid.n(), grid.code.bdd(), &grid.syndromes[AXIS]);
        side.statuses[n] = DECODED;
        for group in first / 64..n.div_ceil(64) {
            let [low, high] = side.statuses.as_chunks::<32>().0.as_chunks().0[group].each_ref();
            let all =
                u64::from(grid.simd.negative(low)) | u64::from(grid.simd.negative(high)) << 32;
            let eligible = all & u64::MAX << first.saturating_sub(64 * group);
            if self.rules.config.count_work {
                self.counted[group] &= !eligible;
                self.counted[group] |= eligible & grid.dirty_group(AXIS, group);
            }
            let (mut rest, mut ready) = (eligible, self.ready[group] & !eligible);
            let mut steps = grid.ahead.take(eligible.count_ones() as usize);
            let table = bdd.table().filter(|_| T == 2);
            while rest != 0 {
                let bit = rest.trailing_zeros();
                let line = fit::<NARROW>(64 * group + bit as usize);
                side.statuses[line] = DECODED;
                if let Some(table) = table {
                    let entry = table.get(syndromes[line]);
                    side.flips[line].copy_from_slice(&PairTable::positions(entry, n as u16));
                    ready |= u64::from(entry != 0) << bit;
                } else {
                    self.trials[count] = syndromes[line] | (line as u64) << TAG_SHIFT;
                    count += 1;
                }
                rest &= rest - 1;
                steps.step();
            }
            self.ready[group] = ready;
        }
        if count > 0 {
            bdd.decode::<S, T>(grid.simd, &self.trials[..count], &mut self.results);
            let results = self.results.view::<T>();
            for (index, &line) in results.tags.iter().enumerate() {
                let line = usize::from(line);
                side.flips[line] = results.positions(index).map(|position| position as u16);
                self.ready[line / 64] |= 1 << (line % 64);
            }
        }
    }

    /// Gives the ready lines their turns, up to one that flips an anchor's bit. Returns that line.
    #[inline(always)]
    fn take_turns<const AXIS: usize, const NARROW: bool>(&mut self) -> Option<usize> {
        let [own, crossing] = facing(&mut self.sides, AXIS);
        let groups = self.grid.n().div_ceil(64);
        let mut lines = self.grid.sweep::<AXIS, NARROW>();
        for (group, ready) in self.ready[..groups].iter_mut().enumerate() {
            let mut rest = std::mem::take(ready);
            while rest != 0 {
                let line = fit::<NARROW>(64 * group + rest.trailing_zeros() as usize);
                rest &= rest - 1;
                let (mut positions, mut met) = ([0; T], 0);
                for (position, &flip) in positions.iter_mut().zip(&own.flips[line]) {
                    *position = fit::<NARROW>(flip.into());
                    met |= crossing.statuses[*position];
                }
                if met & (ANCHOR | FROZEN) == 0 {
                    for position in positions {
                        crossing.statuses[position] = ELIGIBLE;
                    }
                } else if crossing.holds_back(line, positions) {
                    own.statuses[line] = FROZEN;
                    continue;
                } else {
                    for position in positions {
                        crossing.disturb(position, own);
                    }
                }
                lines.correct(line, positions);
                own.statuses[line] = ANCHOR;
                if met & ANCHOR != 0 {
                    *ready = rest;
                    return Some(line);
                }
            }
        }
        None
    }

    /// Undoes an anchor that crosses the lines of `AXIS`, but for its flips that they have confirmed.
    #[inline(always)]
    fn backtrack<const AXIS: usize, const NARROW: bool>(&mut self, anchor: usize) {
        let [own, crossing] = facing(&mut self.sides, AXIS);
        let rival = std::mem::replace(&mut crossing.rivals[anchor], NOBODY);
        let holds = |&other: &u16| crossing.rivals[usize::from(other)] == rival;
        // The same result may just have backtracked another anchor, and so freed the rival.
        if rival != NOBODY && !own.flips[usize::from(rival)].iter().any(holds) {
            own.statuses[usize::from(rival)] = ELIGIBLE;
        }
        for line in crossing.flips[anchor] {
            let line = usize::from(line);
            if line < self.grid.n() && own.statuses[line] != ANCHOR {
                self.grid.sweep::<AXIS, NARROW>().flip_if(line, anchor, 1);
                self.grid.syndromes[AXIS][line] ^= self.grid.code.bdd().columns[anchor];
                own.disturb(line, crossing);
            }
        }
        crossing.statuses[anchor] = FROZEN;
    }

    fn half<const AXIS: usize, const NARROW: bool>(&mut self) {
        kernel!(self.grid.simd, {
            let mut first = 0;
            loop {
                self.decode_ahead::<AXIS, NARROW>(first);
                let Some(line) = self.take_turns::<AXIS, NARROW>() else {
                    break;
                };
                let mut flips = self.sides[AXIS].flips[line];
                flips.sort_unstable();
                for position in flips {
                    if self.sides[1 - AXIS].statuses[usize::from(position)] == ANCHOR {
                        self.backtrack::<AXIS, NARROW>(position.into());
                    }
                }
                first = line + 1;
            }
        });
        if self.rules.config.count_work {
            for lines in std::mem::take(&mut self.counted) {
                self.decodings += u64::from(lines.count_ones());
            }
        }
    }
}

impl<S: Simd, const T: usize> FrameDecoder for Anchor<S, T> {
    fn start(&mut self, frame: &Frame) {
        let n = self.grid.n();
        self.grid.ahead = Prefetcher::new(frame.upcoming, PREFETCH_STEPS_PER_LINE * n);
        self.grid.load(frame.samples, None);
        for side in self.sides.iter_mut() {
            side.statuses[..n].fill(ELIGIBLE);
            side.rivals[..=n].fill(NOBODY);
        }
        self.decodings = 0;
    }

    fn step(&mut self, _: &Frame, half: u32) {
        sweep!(self.half(), half);
    }

    fn hard_bits(&mut self) -> &mut dyn HardBits {
        &mut self.grid
    }

    fn work(&self) -> Work {
        let turn = flow_of_turn(self.rules.algorithm(), self.grid.n(), false);
        Work {
            decodings: self.decodings,
            flow_bits: self.decodings * turn,
            ..Work::default()
        }
    }
}

#[cfg(test)]
mod tests;
