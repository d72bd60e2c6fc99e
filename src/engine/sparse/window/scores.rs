//! A window's scores: each bit's initial score, plus the rises of its two lines, less its falls.
//! Only the falls are kept by bit, at 5 bits each.

use std::hint::select_unpredictable;

use super::geometry::Geometry;
use super::slab::Slab;
use super::spots::{Collector, MOST_LINES, Spot, Spots};
use super::winner::Winner;
use crate::bits::{Aligned, Quintets};
use crate::rules::MAX_SCORE;
use crate::rules::window::{MAX_FALLS, Pass, WindowRules};

/// Far beyond where any score saturates.
const MAX_RISES: u8 = 100;

pub(super) struct Scores {
    /// By index.
    rises: Aligned<u8>,
    /// By cell. Both are empty if no pass is scored.
    samples: Aligned<i8>,
    falls: Quintets,
    /// By slot: the initial score of each sample.
    tables: Aligned<u8>,
    /// By group of 32 lines: the anchor threshold of their current pass.
    thresholds: Vec<u8>,
    /// Scratch: the bits that are being read, with their crossings and their cells.
    lists: [Spots; 3],
    readings: Vec<Reading>,
}

#[derive(Clone, Copy, Default)]
struct Reading {
    /// Without the rises of the line that is being decoded, and so perhaps below zero.
    score: i8,
    /// The points that it can lose: 1, or 0 once its falls are full.
    point: u8,
}

/// The crossings and the cells of the spots in a list.
#[inline(always)]
fn locate<'a>(
    shape: &Geometry,
    spots: &Collector,
    [crossings, cells]: &'a mut [Spots; 2],
) -> [&'a [u32]; 2] {
    let len = shape.cross(spots, crossings).len();
    [crossings.first(len), shape.cells(spots, crossings, cells)]
}

impl Scores {
    pub fn new(rules: &WindowRules, shape: &Geometry) -> Self {
        let cells = usize::from(rules.is_scored()) * shape.slots() << shape.cell_shift;
        Self {
            rises: Aligned::zeroed(shape.mask + 1),
            samples: Aligned::zeroed(cells),
            falls: Quintets::new(cells),
            tables: Aligned::zeroed(256 * shape.slots()),
            thresholds: vec![0; (shape.mask + 1) / 32],
            lists: [(); 3].map(|()| Spots::new()),
            readings: vec![Reading::default(); MOST_LINES * rules.coupling().component().t()],
        }
    }

    pub fn expect(&mut self, shape: &Geometry, step: u64) {
        self.rises[shape.base(step)..][..shape.lines].fill(0);
    }

    pub fn admit(&mut self, shape: &Geometry, step: u64, slab: &Slab) {
        let (slot, len) = (shape.slot(step), slab.samples.len());
        self.tables[256 * slot..][..256].copy_from_slice(&slab.scores);
        if len > 0 {
            let first = slot << shape.cell_shift;
            self.samples[first..][..len].copy_from_slice(&slab.samples);
            self.falls.clear(first..first + len.next_multiple_of(8));
        }
    }

    /// Begins a pass over a group of 32 lines. If it is scored, every score of each clean line rises.
    #[inline(always)]
    pub fn rewarder(&mut self) -> impl FnMut(&Pass, usize, [i8; 32]) {
        let rises = self.rises.as_chunks_mut::<32>().0;
        let thresholds = &mut self.thresholds[..rises.len()];
        #[inline(always)]
        move |pass, group, flags| {
            let Some(threshold) = pass.anchor_threshold else {
                return;
            };
            let mut risen = rises[group];
            for line in 0..32 {
                risen[line] = risen[line]
                    .wrapping_add(u8::from(flags[line] == 0))
                    .min(MAX_RISES);
            }
            (rises[group], thresholds[group]) = (risen, threshold);
        }
    }

    /// Appends a line's scores. Where no pass is scored, its `magnitudes` stand for the samples.
    pub fn describe(
        &mut self,
        shape: &Geometry,
        index: usize,
        magnitudes: &[i8],
        out: &mut Vec<u8>,
    ) {
        let known = if shape.is_known(index, 0) {
            shape.front
        } else {
            0
        };
        let [spots, scratch @ ..] = &mut self.lists;
        let mut spots = spots.open();
        for position in known..shape.n {
            spots.push_if((index << shape.row_shift | position) as Spot, true);
        }
        out.extend(std::iter::repeat_n(MAX_SCORE, known));
        let [crossings, cells] = locate(shape, &spots, scratch);
        for (position, (&crossing, &cell)) in (known..).zip(crossings.iter().zip(cells)) {
            let (crossing, cell) = (crossing as usize >> shape.row_shift, cell as usize);
            let (sample, falls) = match self.samples.get(cell) {
                Some(&sample) => (sample, self.falls.as_mut().get(cell)),
                None => (magnitudes[position], 0),
            };
            let initial = self.tables[256 * (cell >> shape.cell_shift) + usize::from(sample as u8)];
            out.push((initial + self.rises[index] + self.rises[crossing] - falls).min(MAX_SCORE));
        }
    }

    /// Moves the winners that flip no anchor to the front, and counts them. The anchors that a
    /// winner flips lose a point; if there are none, all its flips do. None may set a known zero.
    #[inline(always)]
    pub fn check<const T: usize>(
        &mut self,
        shape: &Geometry,
        winners: &mut [Winner<T>],
        is_erased: impl Fn(Spot) -> bool,
    ) -> usize {
        let (shift, n, [spots, scratch @ ..]) = (shape.row_shift, shape.n as u16, &mut self.lists);
        let mut spots = spots.open();
        // Every slot is read, as most are flips. An empty one reads the line's last bit.
        for winner in &*winners {
            spots.push_all(
                winner
                    .positions
                    .map(|at| winner.index << shift | u32::from(at.min(n - 1))),
            );
        }
        let [crossings, cells] = locate(shape, &spots, scratch);
        let (rises, samples, tables) = (
            &self.rises[..],
            &self.samples[..],
            self.tables.as_chunks::<256>().0,
        );
        let (readings, mut falls) = (&mut self.readings[..cells.len()], self.falls.as_mut());
        for ((&crossing, &cell), reading) in crossings.iter().zip(cells).zip(&mut *readings) {
            let (cell, risen) = (cell as usize, rises[crossing as usize >> shift]);
            let initial = tables[cell >> shape.cell_shift][usize::from(samples[cell] as u8)];
            let fallen = falls.get(cell);
            *reading = Reading {
                score: (initial + risen).wrapping_sub(fallen) as i8,
                point: u8::from(fallen < MAX_FALLS),
            };
        }
        let (len, mut kept) = (winners.len(), 0);
        let (spots, thresholds) = (
            &spots.as_slice().as_chunks::<T>().0[..len],
            &self.thresholds[..],
        );
        for (rank, readings) in readings.as_chunks_mut::<T>().0[..len]
            .iter_mut()
            .enumerate()
        {
            let (winner, mut scores, mut highest) = (winners[rank], [0; T], 0);
            let own = i32::from(rises[winner.index as usize]);
            for slot in 0..T {
                let is_flip = (winner.positions[slot] < n) & !is_erased(spots[rank][slot]);
                scores[slot] =
                    select_unpredictable(is_flip, own + i32::from(readings[slot].score), 0);
                highest = highest.max(scores[slot]);
            }
            let threshold = i32::from(thresholds[winner.index as usize / 32]);
            let stands = highest.min(MAX_SCORE.into()) <= threshold;
            let least = select_unpredictable(stands, 0, threshold);
            for (reading, score) in readings.iter_mut().zip(scores) {
                reading.point &= u8::from(score > least);
            }
            winners[kept] = winner;
            kept += usize::from(stands);
        }
        for (&cell, reading) in cells.iter().zip(&*readings) {
            falls.add(cell as usize, reading.point);
        }
        kept
    }
}
