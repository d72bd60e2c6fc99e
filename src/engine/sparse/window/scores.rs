//! A window's scores: each bit's initial score, plus the rises of its two lines, less its falls.
//! Only the falls are kept by bit, at 5 bits each.

use std::hint::select_unpredictable;

use super::geometry::Geometry;
use super::slab::Slab;
use super::spots::{Collector, MOST_LINES, Spot, Spots};
use super::winner::Winner;
use crate::bits::{Aligned, Quintets, Wrapping};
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
        let cells = usize::from(rules.is_scored()) * shape.cell_room();
        Self {
            rises: Aligned::zeroed(shape.room),
            samples: Aligned::zeroed(cells),
            falls: Quintets::new(cells),
            tables: Aligned::zeroed(256 * shape.room / 32),
            thresholds: vec![0; shape.room / 32],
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
    pub fn rewarder(&mut self, shape: &Geometry) -> impl FnMut(&Pass, u32, [i8; 32]) {
        let mut rises = Wrapping::of_mut(self.rises.as_chunks_mut::<32>().0, shape.room / 32);
        let mut thresholds = Wrapping::of_mut(&mut self.thresholds, shape.room / 32);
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
            // Scores are compared before they saturate.
            (rises[group], thresholds[group]) = (
                risen,
                if threshold < MAX_SCORE {
                    threshold
                } else {
                    u8::MAX
                },
            );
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
        let [spots, scratch @ ..] = &mut self.lists;
        let mut spots = spots.open();
        // Every slot is read, as most are flips.
        for winner in &*winners {
            spots.push_all(winner.spots(shape));
        }
        let [crossings, cells] = locate(shape, &spots, scratch);
        let (rises, samples) = (
            Wrapping::of(&self.rises, shape.room),
            Wrapping::of(&self.samples, shape.cell_room()),
        );
        let tables = Wrapping::of(self.tables.as_chunks::<256>().0, shape.room / 32);
        let (mut falls, last_cell) = (self.falls.first(shape.cell_room()), shape.cell_room() - 1);
        let readings = &mut self.readings[..cells.len()];
        for ((&crossing, &cell), reading) in crossings.iter().zip(cells).zip(&mut *readings) {
            let initial = tables[cell >> shape.cell_shift][usize::from(samples[cell] as u8)];
            let (risen, fallen) = (
                rises[shape.split(crossing).0],
                falls.get(cell as usize & last_cell),
            );
            *reading = Reading {
                score: (initial + risen).wrapping_sub(fallen) as i8,
                point: u8::from(fallen < MAX_FALLS),
            };
        }
        let (len, thresholds, mut kept) = (
            winners.len(),
            Wrapping::of(&self.thresholds, shape.room / 32),
            0,
        );
        let (spots, cells) = (
            &spots.as_slice().as_chunks::<T>().0[..len],
            &cells.as_chunks::<T>().0[..len],
        );
        let readings = &readings.as_chunks::<T>().0[..len];
        for rank in 0..len {
            let (winner, mut scores, mut highest) = (winners[rank], [0; T], i32::MIN);
            let own = i32::from(rises[winner.index()]);
            for slot in 0..T {
                let is_flip =
                    (usize::from(winner.positions[slot]) < shape.n) & !is_erased(spots[rank][slot]);
                scores[slot] =
                    select_unpredictable(is_flip, own + i32::from(readings[rank][slot].score), 0);
                highest = highest.max(scores[slot]);
            }
            let threshold = i32::from(thresholds[winner.index() / 32]);
            let least = select_unpredictable(highest <= threshold, 0, threshold);
            for slot in 0..T {
                let point = readings[rank][slot].point & u8::from(scores[slot] > least);
                falls.add(cells[rank][slot] as usize & last_cell, point);
            }
            winners[kept] = winner;
            kept += usize::from(highest <= threshold);
        }
        kept
    }
}
