//! The trials of 64 lines that each try a few bits both ways.

use super::bdd::{Found, LaneCode};
use super::syndromes::Syndromes;
use super::wide::Wide;
use crate::simd::lanes::{Bytes, LaneVector, Lanes, lane_kernel};

/// The most bits that a line tests.
pub(crate) const MAX_TESTED: usize = 6;

/// By slot. A line that tests fewer bits than another leaves its last slots unused.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(crate) struct Tested {
    pub positions: [Bytes; MAX_TESTED],
    pub magnitudes: [Bytes; MAX_TESTED],
    pub used: [u64; MAX_TESTED],
}

impl Tested {
    /// `sum` plus the magnitudes of the first `slots` slots whose bit is set in `pattern`.
    #[inline(always)]
    pub fn add_inverted<L: Lanes>(
        &self,
        lanes: L,
        mut sum: Wide<L>,
        pattern: L::Vector,
        slots: usize,
    ) -> Wide<L> {
        for (slot, magnitudes) in self.magnitudes[..slots].iter().enumerate() {
            sum = sum.add(
                lanes
                    .load(magnitudes)
                    .keep(pattern.meets(lanes.splat(1 << slot))),
            );
        }
        sum
    }
}

/// In each lane, the trials come in the order of their patterns.
pub(crate) struct Trials {
    count: usize,
    syndromes: Vec<Syndromes>,
    /// Bit `j` is set where slot `j` is inverted.
    patterns: Vec<Bytes>,
    /// The lanes that take part.
    lines: Vec<u64>,
    found: Vec<Found>,
}

impl Trials {
    /// Room for lines that test `slots` bits.
    pub fn new(code: &LaneCode, slots: usize) -> Self {
        let most = 1 << (slots - usize::from(code.has_parity()));
        Self {
            count: 0,
            syndromes: bytemuck::zeroed_vec(most),
            patterns: bytemuck::zeroed_vec(most),
            lines: vec![0; most],
            found: bytemuck::zeroed_vec(most),
        }
    }

    pub fn capacity(&self) -> usize {
        self.found.len()
    }

    /// Each trial's patterns and results.
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (&Bytes, &Found)> {
        self.patterns.iter().zip(&self.found[..self.count])
    }

    /// Makes and decodes the trials of the lanes in `lines`.
    ///
    /// If the code checks the parity, slot 0 is no free choice: it makes a trial's weight t modulo
    /// 2. A trial of the other weight has no result that its neighbour lacks.
    pub fn decode<L: Lanes>(
        &mut self,
        lanes: L,
        code: &LaneCode,
        (words, lines): (&Syndromes, u64),
        tested: &Tested,
    ) {
        lane_kernel!(lanes, {
            let bound = u64::from(code.has_parity()).wrapping_neg() & tested.used[0];
            let first = code.column(lanes, lanes.load(&tested.positions[0]));
            let inverted = bound & (words.odd(lanes) ^ (code.t() as u64 % 2).wrapping_neg());
            self.syndromes[0] = *words;
            self.syndromes[0].add(lanes, inverted, &first);
            self.patterns[0] = lanes.splat(1).keep(inverted).bytes();
            (self.lines[0], self.count) = (lines, 1);
            for slot in usize::from(code.has_parity())..MAX_TESTED {
                if tested.used[slot] & lines == 0 {
                    break;
                }
                let mut step = code.column(lanes, lanes.load(&tested.positions[slot]));
                step.add(lanes, bound, &first);
                let bits = lanes.splat(1 << slot | u8::from(code.has_parity()));
                for earlier in 0..self.count {
                    let (trial, mut syndromes) = (self.count + earlier, self.syndromes[earlier]);
                    syndromes.add(lanes, u64::MAX, &step);
                    self.syndromes[trial] = syndromes;
                    self.patterns[trial] = (lanes.load(&self.patterns[earlier]) ^ bits).bytes();
                    self.lines[trial] = self.lines[earlier] & tested.used[slot];
                }
                self.count *= 2;
            }
        });
        code.decode(lanes, &self.syndromes[..self.count], &mut self.found);
        for (found, &lines) in self.found.iter_mut().zip(&self.lines[..self.count]) {
            found.keep(lines);
        }
    }
}
