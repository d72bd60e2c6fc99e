//! A window's scores: each bit's initial score, plus the rises of its two lines, less its falls.
//! Only the falls are kept by bit, at 5 bits each.

use super::ring::{Geometry, Lines, Stage};
use crate::bits::Quintets;
use crate::rules::MAX_SCORE;
use crate::rules::window::MAX_FALLS;

/// Far beyond where any score saturates.
const MAX_RISES: u8 = 100;

pub(super) struct Scores {
    /// By slot and magnitude.
    initial: Vec<[u8; 128]>,
    /// By index.
    rises: Vec<u8>,
    /// By cell.
    falls: Quintets,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Reading {
    pub score: u8,
    falls: u8,
    cell: usize,
}

impl Scores {
    pub fn new(shape: &Geometry) -> Self {
        let len = shape.mask + 1;
        Self {
            initial: vec![[0; 128]; len >> shape.step_shift],
            rises: vec![0; len],
            // "No position" is one cell past its line's.
            falls: Quintets::new(len * shape.back_cells + 1),
        }
    }

    pub fn expect(&mut self, shape: &Geometry, step: u64) {
        self.rises[shape.base(step)..][..shape.lines].fill(0);
    }

    pub fn admit(&mut self, stage: &Stage) {
        let cells = stage.shape.back_cells;
        self.initial[stage.shape.slot(stage.step)] = stage.slab.scores;
        self.falls
            .clear(stage.base * cells..(stage.base + stage.shape.lines) * cells);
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

    #[inline(always)]
    pub fn read(&mut self, stage: &Stage, line: usize, position: usize) -> Reading {
        let (crossing, row) = (stage.crossing(line, position), stage.row(line));
        let magnitude = row[position.min(row.len() - 1)] as usize % 128;
        let initial = self.initial[crossing.owner >> stage.shape.step_shift][magnitude];
        let falls = self.falls.as_mut().get(crossing.cell);
        let risen = initial
            .wrapping_add(self.rises[stage.base + line])
            .wrapping_add(self.rises[crossing.index]);
        Reading {
            score: risen.wrapping_sub(falls).min(MAX_SCORE),
            falls,
            cell: crossing.cell,
        }
    }

    /// Whether none of the flips among `positions` is an anchor. Those that are lose a point; if
    /// none is, all do.
    #[inline(always)]
    pub fn admits<const T: usize>(
        &mut self,
        stage: &Stage,
        line: usize,
        (positions, is_flip): ([usize; T], [bool; T]),
        threshold: u8,
    ) -> bool {
        let (mut readings, mut conflict) = ([Reading::default(); T], false);
        for slot in 0..T {
            readings[slot] = self.read(stage, line, positions[slot]);
            readings[slot].score &= u8::from(is_flip[slot]).wrapping_neg();
            conflict |= readings[slot].score > threshold;
        }
        let least = threshold & u8::from(conflict).wrapping_neg();
        for Reading { score, falls, cell } in readings {
            let fallen = falls + u8::from((score > least) & (falls < MAX_FALLS));
            self.falls.as_mut().toggle(cell, falls ^ fallen);
        }
        !conflict
    }
}
