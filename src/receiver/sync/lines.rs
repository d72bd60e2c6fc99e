//! The evidence that some samples are a line of the code, at eight neighbouring offsets at once.
//!
//! With r checks, a line is 2^r Σ P(e) times as likely as random bits, where e runs over the error
//! patterns that explain its syndrome. Trying the weakest bits both ways, and decoding each trial,
//! finds the likely patterns. All others are counted at their mean.

use wide::i16x8;

use super::beliefs::{DOUBT_STEP, LEVEL_SHIFT, LEVEL_STEP, MAX_LEVEL};
use crate::component::Component;
use crate::component::bdd::{Bdd, Corrections};
use crate::component::trial::TAG_SHIFT;
use crate::simd::{AnySimd, dispatch};

pub(super) const LANES: usize = 8;
const WEAK: usize = 5;
const TRIALS: usize = 1 << WEAK;
const LOW_BITS: i16 = (1 << LEVEL_SHIFT) - 1;
const LEVEL_BITS: i16 = MAX_LEVEL << LEVEL_SHIFT;

/// For each position of a line, its sample's distance from the origin; `None` for a fixed zero.
pub(super) type LinePositions = Vec<Option<u32>>;

pub(super) struct Scorer<'a> {
    bdd: &'a Bdd,
    t: usize,
    /// ln 2^r.
    redundancy: f32,
    /// For each position: itself, and its parity-check column in three parts.
    columns: Vec<[i16x8; 4]>,
    /// The odds of an error pattern, by the sum of its levels.
    odds: Vec<f32>,
    corrections: Corrections,
    simd: AnySimd,
}

/// One pass over a line.
struct Scan {
    syndromes: [[i16; LANES]; 3],
    /// Levels above positions, rising.
    weakest: [[i16; LANES]; WEAK],
    doubts: [i16; LANES],
}

impl<'a> Scorer<'a> {
    pub fn new(component: &'a Component) -> Self {
        let (bdd, n, t) = (component.bdd(), component.n(), component.t());
        let column = |position: usize| {
            let column = bdd.columns[position];
            [position as u64, column, column >> 16, column >> 32].map(|v| i16x8::splat(v as i16))
        };
        let sums = 0..=MAX_LEVEL * (WEAK + t) as i16;
        Self {
            bdd,
            t,
            redundancy: (n - component.k()) as f32 * std::f32::consts::LN_2,
            columns: (0..n).map(column).collect(),
            odds: sums
                .map(|sum| (-LEVEL_STEP * f32::from(sum)).exp())
                .collect(),
            corrections: Corrections::new(LANES * TRIALS),
            simd: AnySimd::best(),
        }
    }

    /// The log-likelihood ratio for the line at each of the first offsets of `beliefs`.
    pub fn evidence(&mut self, beliefs: &[i16], line: &LinePositions) -> [f32; LANES] {
        match self.t {
            1 => self.weigh::<1>(beliefs, line),
            2 => self.weigh::<2>(beliefs, line),
            3 => self.weigh::<3>(beliefs, line),
            _ => self.weigh::<4>(beliefs, line),
        }
    }

    fn scan(&self, beliefs: &[i16], line: &LinePositions) -> Scan {
        let mut syndromes = [i16x8::splat(0); 3];
        let mut weakest = [i16x8::splat(i16::MAX); WEAK];
        let mut doubts = i16x8::splat(0);
        for (index, [position, column @ ..]) in line.iter().zip(&self.columns) {
            let Some(index) = *index else { continue };
            let lanes = beliefs[index as usize..].first_chunk();
            let lanes = i16x8::from_array(*lanes.expect("the beliefs are padded"));
            let ones = lanes >> 15;
            for (syndrome, &part) in syndromes.iter_mut().zip(column) {
                *syndrome ^= ones & part;
            }
            doubts = doubts.saturating_add(lanes & i16x8::splat(LOW_BITS));
            let mut key = lanes & i16x8::splat(LEVEL_BITS) | *position;
            for slot in &mut weakest {
                (*slot, key) = (key.min(*slot), key.max(*slot));
            }
        }
        Scan {
            syndromes: syndromes.map(i16x8::to_array),
            weakest: weakest.map(i16x8::to_array),
            doubts: doubts.to_array(),
        }
    }

    fn weigh<const T: usize>(&mut self, beliefs: &[i16], line: &LinePositions) -> [f32; LANES] {
        let scan = self.scan(beliefs, line);
        let belief = |lane, position: usize| Some(beliefs[line[position]? as usize + lane]);
        let (mut trials, mut costs) = ([0; LANES * TRIALS], [0; LANES * TRIALS]);
        let mut other_doubts = scan.doubts;
        for (lane, other_doubts) in other_doubts.iter_mut().enumerate() {
            let first = lane * TRIALS;
            let [low, middle, high] = scan.syndromes.map(|part| u64::from(part[lane] as u16));
            trials[first] = (first as u64) << TAG_SHIFT | high << 32 | middle << 16 | low;
            for (rank, keys) in scan.weakest.iter().enumerate() {
                let (position, known) = ((keys[lane] & LOW_BITS) as usize, 1 << rank);
                *other_doubts -= belief(lane, position).unwrap_or(0) & LOW_BITS;
                let flip = (known as u64) << TAG_SHIFT | self.bdd.columns[position];
                for trial in first..first + known {
                    trials[trial + known] = trials[trial] ^ flip;
                    costs[trial + known] = costs[trial] + (keys[lane] >> LEVEL_SHIFT);
                }
            }
        }
        dispatch!(self.simd, simd => self.bdd.decode::<_, T>(simd, &trials, &mut self.corrections));

        let (decoded, mut sums) = (self.corrections.view::<T>(), [0.0; LANES]);
        for (index, &trial) in decoded.tags.iter().enumerate() {
            let (lane, cost) = (usize::from(trial) / TRIALS, costs[usize::from(trial)]);
            let flips = decoded.positions(index).into_iter();
            let cost =
                flips
                    .filter(|&position| position < line.len())
                    .try_fold(cost, |cost, position| {
                        let key = belief(lane, position)? & LEVEL_BITS | position as i16;
                        // A pattern that flips a weak bit back belongs to another trial.
                        (key > scan.weakest[WEAK - 1][lane]).then_some(cost + (key >> LEVEL_SHIFT))
                    });
            sums[lane] += cost.map_or(0.0, |cost| self.odds[cost as usize]);
        }
        std::array::from_fn(|lane| {
            // A doubt is a little more than the probability of its error.
            let errors = 0.9 * DOUBT_STEP * f32::from(other_doubts[lane]);
            if errors > (4 * T + 8) as f32 {
                return 0.0;
            }
            let found = (self.redundancy - DOUBT_STEP * f32::from(scan.doubts[lane])).exp();
            (more_than(T, errors).clamp(0.05, 0.9) + found * sums[lane]).ln()
        })
    }
}

/// The probability that a Poisson variable with this mean exceeds `t`.
fn more_than(t: usize, mean: f32) -> f32 {
    let series = (1..=t)
        .rev()
        .fold(1.0, |sum, j| 1.0 + sum * mean / j as f32);
    1.0 - (-mean).exp() * series
}
