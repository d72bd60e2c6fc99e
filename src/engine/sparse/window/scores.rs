//! A window's scores: each bit's initial score, plus the rises of its two lines, less its falls.
//! Only the falls are kept by bit, at 5 bits each.

use super::geometry::{Geometry, Stage};
use super::lines::Lines;
use super::spots::Spots;
use super::winner::Winner;
use crate::bits::Quintets;
use crate::code::ofec;
use crate::component::field::MAX_SIZE;
use crate::rules::MAX_SCORE;
use crate::rules::window::{MAX_FALLS, WindowRules};

/// Far beyond where any score saturates.
const MAX_RISES: u8 = 100;

pub(super) struct Scores {
    /// By index.
    rises: Vec<u8>,
    /// By the index of the line that has the bit in its back, and its position in that.
    falls: Quintets,
    /// The room for one back.
    back_len: usize,
    is_scored: bool,
    /// Scratch: the flips that are being checked, their scores, and by line whether one is an anchor.
    flips: Spots,
    readings: Vec<Reading>,
    conflicts: Box<[bool; MAX_SIZE]>,
}

#[derive(Clone, Copy, Default)]
struct Reading {
    cell: u32,
    score: u8,
    falls: u8,
}

#[inline(always)]
fn read(
    stage: &Stage,
    (rises, falls, back_len): (&[u8], &Quintets<&mut [u8]>, usize),
    line: usize,
    position: usize,
) -> Reading {
    let (shape, own, (crossing, other)) =
        (stage.shape, stage.base + line, stage.across(line, position));
    let (owner, back) =
        std::hint::select_unpredictable(position < shape.front, (crossing, other), (own, position));
    let (column, slab) = (
        back - shape.front,
        stage.slabs[owner >> shape.step_shift].as_ref(),
    );
    let slab = slab.expect("a step in the window has its slab");
    let row = owner % (1 << shape.step_shift);
    let magnitude = if slab.magnitudes.is_empty() {
        stage.row(line)[position]
    } else if shape.twist == 0 {
        slab.magnitudes[row * (shape.n - shape.front) + column]
    } else {
        slab.magnitudes[ofec::sent_index(row, column)]
    };
    let cell = owner * back_len + column;
    let (risen, falls) = (
        slab.scores[magnitude as usize % 128] + rises[own] + rises[crossing],
        falls.get(cell),
    );
    Reading {
        cell: cell as u32,
        score: (risen - falls).min(MAX_SCORE),
        falls,
    }
}

impl Scores {
    pub fn new(rules: &WindowRules, shape: &Geometry) -> Self {
        let (len, back_len) = (shape.mask + 1, rules.coupling().back.next_multiple_of(8));
        let flips = shape.lines * rules.coupling().component().t();
        Self {
            rises: vec![0; len],
            falls: Quintets::new(len * back_len),
            back_len,
            is_scored: rules.config.anchor_threshold.is_some(),
            flips: Spots::new(flips),
            readings: vec![Reading::default(); flips],
            conflicts: Box::new([false; MAX_SIZE]),
        }
    }

    pub fn expect(&mut self, shape: &Geometry, step: u64) {
        self.rises[shape.base(step)..][..shape.lines].fill(0);
    }

    pub fn admit(&mut self, stage: &Stage) {
        if self.is_scored {
            self.falls.clear(
                stage.base * self.back_len..(stage.base + stage.shape.lines) * self.back_len,
            );
        }
    }

    /// Adds 1 to every score of each clean line of a step.
    #[inline(always)]
    pub fn reward(&mut self, shape: &Geometry, lines: &Lines, step: u64) {
        let range = shape.base(step)..shape.base(step) + (1 << shape.step_shift);
        let flags = lines.flags[range.clone()].as_chunks::<32>().0;
        for (rises, &flags) in self.rises[range]
            .as_chunks_mut::<32>()
            .0
            .iter_mut()
            .zip(flags)
        {
            for line in 0..32 {
                rises[line] = rises[line]
                    .wrapping_add(u8::from(flags[line] == 0))
                    .min(MAX_RISES);
            }
        }
    }

    pub fn get(&mut self, stage: &Stage, line: usize, position: usize) -> u8 {
        read(
            stage,
            (&self.rises, &self.falls.as_mut(), self.back_len),
            line,
            position,
        )
        .score
    }

    /// Moves the winners that flip no anchor and no known bit to the front, and counts them. The
    /// anchors that a winner flips lose a point; if there are none, all its flips do.
    #[inline(always)]
    pub fn check<const T: usize>(
        &mut self,
        stage: &Stage,
        winners: &mut [Winner<T>],
        threshold: u8,
        is_erased: impl Fn(usize, usize) -> bool,
    ) -> usize {
        let (stage, n, conflicts) = (&{ *stage }, stage.shape.n, &mut *self.conflicts);
        let mut flips = self.flips.open();
        for winner in &*winners {
            let (line, positions) = (
                usize::from(winner.line) % MAX_SIZE,
                winner.positions.map(usize::from),
            );
            conflicts[line] = stage.breaks_known(line, &positions);
            if !conflicts[line] {
                for position in positions {
                    flips.push_if(
                        line,
                        position,
                        (position < n) & !is_erased(line, position.min(n - 1)),
                    );
                }
            }
        }
        let (flips, mut falls) = (flips.close(), self.falls.as_mut());
        for (spot, reading) in flips.iter().zip(&mut self.readings) {
            let (line, position) = (
                usize::from(spot.line) % MAX_SIZE,
                usize::from(spot.position) % MAX_SIZE,
            );
            *reading = read(stage, (&self.rises, &falls, self.back_len), line, position);
            conflicts[line] |= reading.score > threshold;
        }
        for (spot, reading) in flips.iter().zip(&self.readings) {
            let least = threshold * u8::from(conflicts[usize::from(spot.line) % MAX_SIZE]);
            let fallen =
                reading.falls + u8::from((reading.score > least) & (reading.falls < MAX_FALLS));
            falls.toggle(reading.cell as usize, reading.falls ^ fallen);
        }
        let mut kept = 0;
        for index in 0..winners.len() {
            let winner = winners[index];
            winners[kept] = winner;
            kept += usize::from(!conflicts[usize::from(winner.line) % MAX_SIZE]);
        }
        kept
    }
}
