//! `anchor`: the anchor decoding of Häger and Pfister (arXiv 1711.07805), on hard decisions.
//!
//! A line that decodes becomes an *anchor*. A result that would flip an anchor's bit is held back,
//! and its line *frozen*, unless that anchor has held one back before: then the anchor is taken
//! for a miscorrection, and its flips are undone. Lines take their turns one by one, so there is
//! nothing to do in vectors but BDD.

use crate::component::bdd::{Corrections, POSITIONS};
use crate::component::pair_table::PairTable;
use crate::component::trial::TAG_SHIFT;
use crate::engine::sparse::shared::grid::Grid;
use crate::rules::{COLUMNS, Frame, FrameDecoder, HardBits, ROWS, Rules};
use crate::simd::{Prefetcher, Simd, kernel};

/// About how many steps the decoder's loops take in a frame near the threshold.
const PREFETCH_STEPS_PER_LINE: usize = 6;
const NOBODY: u16 = u16::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Status {
    /// It is decoded in its next turn.
    Eligible,
    Anchor,
    /// BDD failed. It waits until one of its bits changes.
    Failed,
    /// It waits for the same, or until no anchor holds it back.
    Frozen,
}

#[derive(Clone, Copy)]
struct Line<const T: usize> {
    status: Status,
    /// Of an anchor: the crossing line that it holds back.
    rival: u16,
    /// Its last result. Position n stands for none.
    flips: [u16; T],
}

pub(super) struct Anchor<S, const T: usize> {
    grid: Grid<S>,
    /// By axis. Line n stands for none, and is never an anchor.
    lines: Box<[[Line<T>; POSITIONS]; 2]>,
    /// For a code without a table: each line's last syndrome that was decoded, and the result.
    known: Vec<(u64, Option<[u16; T]>)>,
    trials: Vec<u64>,
    results: Corrections,
}

impl<S: Simd, const T: usize> Anchor<S, T> {
    const NEW_LINE: Line<T> = Line {
        status: Status::Eligible,
        rival: NOBODY,
        flips: [0; T],
    };

    pub fn new(rules: &Rules, simd: S) -> Self {
        let n = rules.code.n();
        Self {
            grid: Grid::new(&rules.code, simd),
            lines: Box::new([[Self::NEW_LINE; POSITIONS]; 2]),
            known: vec![(0, Some([n as u16; T])); n],
            trials: vec![0; n],
            results: Corrections::new(n),
        }
    }

    /// Decodes those of the eligible `lines` whose results are not known, all at once.
    fn decode_ahead(&mut self, axis: usize, lines: std::ops::Range<usize>) {
        let mut count = 0;
        for line in lines {
            let syndrome = self.grid.syndromes[axis][line];
            if self.lines[axis][line].status == Status::Eligible && self.known[line].0 != syndrome {
                self.known[line] = (syndrome, None);
                self.trials[count] = syndrome | (line as u64) << TAG_SHIFT;
                count += 1;
            }
        }
        let bdd = self.grid.code.bdd();
        bdd.decode::<S, T>(self.grid.simd, &self.trials[..count], &mut self.results);
        let results = self.results.view::<T>();
        for (index, &line) in results.tags.iter().enumerate() {
            self.known[usize::from(line)].1 =
                Some(results.positions(index).map(|position| position as u16));
        }
    }

    #[inline(always)]
    fn bdd(&mut self, table: Option<&PairTable>, axis: usize, line: usize) -> Option<[u16; T]> {
        let syndrome = self.grid.syndromes[axis][line];
        if let Some(table) = table {
            let entry = table.get(syndrome);
            let positions = PairTable::positions(entry, self.grid.n() as u16);
            return (entry != 0).then(|| std::array::from_fn(|slot| positions[slot % 2]));
        }
        if self.known[line].0 != syndrome {
            self.decode_ahead(axis, line..line + 1);
        }
        self.known[line].1
    }

    /// Makes a line eligible after a change to one of its bits, unless it is an anchor.
    #[inline(always)]
    fn disturb(&mut self, axis: usize, line: u16) {
        let Line { status, flips, .. } = self.lines[axis][usize::from(line)];
        if status == Status::Frozen {
            for anchor in flips {
                let rival = &mut self.lines[1 - axis][usize::from(anchor)].rival;
                if *rival == line {
                    *rival = NOBODY;
                }
            }
        }
        self.lines[axis][usize::from(line)].status = if status == Status::Anchor {
            status
        } else {
            Status::Eligible
        };
    }

    /// Undoes an anchor of `AXIS`, but for its flips that other anchors have confirmed.
    fn backtrack<const AXIS: usize>(&mut self, anchor: usize) {
        let Line { rival, flips, .. } = self.lines[AXIS][anchor];
        self.lines[AXIS][anchor].rival = NOBODY;
        let holds = |&other: &u16| self.lines[AXIS][usize::from(other)].rival == rival;
        // The same result may just have backtracked another anchor, and so freed the rival.
        if rival != NOBODY
            && !self.lines[1 - AXIS][usize::from(rival)]
                .flips
                .iter()
                .any(holds)
        {
            self.lines[1 - AXIS][usize::from(rival)].status = Status::Eligible;
        }
        for position in flips {
            let crossing = usize::from(position);
            if crossing < self.grid.n() && self.lines[1 - AXIS][crossing].status != Status::Anchor {
                self.grid.lines::<AXIS>().flip_if(anchor, crossing, 1);
                self.grid.syndromes[AXIS][anchor] ^= self.grid.code.bdd().columns[crossing];
                self.disturb(1 - AXIS, position);
            }
        }
        self.lines[AXIS][anchor].status = Status::Frozen;
    }

    /// Whether an anchor holds back the `flips` of a line. Each that has held back none does.
    #[inline(always)]
    fn is_held_back(&mut self, axis: usize, line: usize, flips: [u16; T]) -> bool {
        let mut is_held = false;
        for position in flips {
            let crossing = &mut self.lines[1 - axis][usize::from(position)];
            let holds = (crossing.status == Status::Anchor) & (crossing.rival == NOBODY);
            crossing.rival = if holds { line as u16 } else { crossing.rival };
            is_held |= holds;
        }
        is_held
    }

    #[inline(always)]
    fn take_turn<const AXIS: usize, const CROSSING: usize>(
        &mut self,
        table: Option<&PairTable>,
        line: usize,
    ) {
        let Some(mut flips) = self.bdd(table, AXIS, line) else {
            return self.lines[AXIS][line].status = Status::Failed;
        };
        self.lines[AXIS][line].flips = flips;
        if self.is_held_back(AXIS, line, flips) {
            return self.lines[AXIS][line].status = Status::Frozen;
        }
        self.grid
            .lines::<AXIS>()
            .correct(line, flips.map(usize::from));
        self.lines[AXIS][line].status = Status::Anchor;
        for position in flips {
            self.disturb(CROSSING, position);
        }
        // A table's positions rise already.
        if table.is_none() {
            flips.sort_unstable();
        }
        for position in flips.map(usize::from) {
            if self.lines[CROSSING][position].status == Status::Anchor {
                self.backtrack::<CROSSING>(position);
            }
        }
    }

    fn half<const AXIS: usize, const CROSSING: usize>(&mut self) {
        let (code, n) = (self.grid.code.clone(), self.grid.n());
        let table = code.bdd().table();
        if table.is_none() {
            self.decode_ahead(AXIS, 0..n);
        }
        kernel!(self.grid.simd, {
            let mut steps = self.grid.ahead.take(n);
            for line in 0..n {
                if self.lines[AXIS][line].status == Status::Eligible {
                    self.take_turn::<AXIS, CROSSING>(table, line);
                }
                steps.step();
            }
        });
    }
}

impl<S: Simd, const T: usize> FrameDecoder for Anchor<S, T> {
    fn start(&mut self, frame: &Frame) {
        let n = self.grid.n();
        self.grid.ahead = Prefetcher::new(frame.upcoming, PREFETCH_STEPS_PER_LINE * n);
        self.grid.load(frame.samples, None);
        for lines in self.lines.iter_mut() {
            lines[..=n].fill(Self::NEW_LINE);
        }
    }

    fn step(&mut self, _: &Frame, half: u32) {
        match half as usize % 2 {
            ROWS => self.half::<ROWS, COLUMNS>(),
            _ => self.half::<COLUMNS, ROWS>(),
        }
    }

    fn hard_bits(&mut self) -> &mut dyn HardBits {
        &mut self.grid
    }
}

#[cfg(test)]
mod tests;
