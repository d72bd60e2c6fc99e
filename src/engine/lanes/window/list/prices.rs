//! Each line's cheapest result. A trial's *key* is a pair: its cost, and below that its lane.

use super::super::geometry::{BANDS, Geometry};
use super::super::lines::Flips;
use super::choice::least_pairs;
use super::trials::{Quartet, QuartetTrials, Round, Tried};
use crate::engine::lanes::shared::bdd::Found;
use crate::rules::list::bias;
use crate::simd::lanes::{Bytes, LaneVector, Lanes, Table, constant};

/// What holds for all lines of each band in one stage.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Bands {
    pub open: [Table; BANDS],
    /// The key that a result must stay below.
    pub bounds: [u16; BANDS],
    pub dirty: [u64; BANDS],
}

/// Keeps every cost above zero.
const BIAS: u16 = bias(4);
/// Above every cost, and with the bias still within a key.
const NO_LIMIT: i32 = 3000;
/// The first lane of each quarter.
const FIRSTS: u64 = 0x0001_0001_0001_0001;
/// The lane of a quarter that holds a result's first correction. The tested bits come before.
const CORRECTIONS: usize = 8;

/// The least key that costs more than `limit`.
#[inline(always)]
pub(super) fn bound(limit: Option<i32>) -> u16 {
    16 * (limit.unwrap_or(NO_LIMIT).min(NO_LIMIT) as u16 + BIAS + 1)
}

/// How one stage prices its results.
pub(super) struct Prices<'a, L, G> {
    pub lanes: L,
    pub geometry: G,
    /// By line.
    pub magnitudes: &'a [Table],
    pub flips: &'a [Flips],
    pub penalty: u8,
    pub bands: &'a Bands,
}

/// The results of a quartet.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Results {
    pub positions: Bytes,
    /// The lanes whose position is flipped.
    pub flipped: u64,
    /// The quarters that have a result.
    pub accepted: u64,
}

impl<L: Lanes, G: Geometry> Prices<'_, L, G> {
    /// The magnitudes at two sets of positions, negative where a flip restores the hard decision.
    #[inline(always)]
    fn signed_magnitudes(
        &self,
        lines: [u8; 4],
        first: L::Vector,
        second: L::Vector,
    ) -> [L::Vector; 2] {
        const IS_SECOND: u64 = 0xffff_0000_ffff_0000;
        let lanes = self.lanes;
        // Regrouped, a vector has only two lines to look up in.
        let lows = lanes.load(constant!(|lane| lane / 8 % 4 + lane / 32 * 8));
        let highs = lanes.load(constant!(|lane| lane / 8 % 4 + lane / 32 * 8 + 4));
        let mut costs = [
            lows.pick_words(first, second),
            highs.pick_words(first, second),
        ];
        for (pair, costs) in costs.iter_mut().enumerate() {
            let (a, b) = (
                self.geometry.line(lines[2 * pair]),
                self.geometry.line(lines[2 * pair + 1]),
            );
            let positions = *costs;
            let sizes = lanes.look_up_either(
                &self.magnitudes[a],
                &self.magnitudes[b],
                IS_SECOND,
                positions,
            );
            let bytes = positions.shift_pairs_right(lanes.splat_pair(3)) & lanes.splat(31)
                | lanes.load(constant!(|lane| lane / 16 % 2 * 32));
            let flips = bytes.pick(lanes.join_halves([&self.flips[a], &self.flips[b]]));
            let restores =
                flips.meets(positions.pick(lanes.load(constant!(|lane| 1 << (lane % 8)))));
            *costs = sizes.replace(restores, lanes.splat(0).sub(sizes));
        }
        [
            lows.pick_words(costs[0], costs[1]),
            highs.pick_words(costs[0], costs[1]),
        ]
    }

    /// Each line's least key in one round.
    #[inline(always)]
    fn least_keys(
        &self,
        quartet: &Quartet,
        round: &Round,
        tried: &Tried,
        found: &Found,
    ) -> L::Vector {
        let (lanes, t, ones) = (self.lanes, self.geometry.t(), self.lanes.splat(1));
        let sizes = lanes.load(&quartet.magnitudes);
        let inverts_first = lanes.load(&tried.patterns).meets(ones);
        let mut tested = [
            lanes.splat(0).shuffle(sizes).keep(inverts_first),
            lanes.splat(0),
            lanes.splat(0),
        ];
        for (slot, picks) in round.picks.iter().enumerate().skip(1) {
            tested[slot / 2] = tested[slot / 2].add(lanes.load(picks).shuffle(sizes));
        }
        let (twists, mut closed) = (
            lanes.load(&quartet.numbers) & lanes.splat(G::TWIST),
            lanes.splat(0),
        );
        for (positions, &used) in found.positions[..t].iter().zip(&found.used) {
            let open = lanes
                .look_up(
                    &self.bands.open[quartet.band % BANDS],
                    lanes.load(positions) ^ twists,
                )
                .nonzero();
            closed = closed.replace(used & !open, closed.add(ones));
        }
        let penalties = lanes.splat_pair(u16::from_le_bytes([1, self.penalty]));
        let mut low = tested[0].interleave_low(tested[1]).dot_pairs(ones);
        let mut high = tested[0].interleave_high(tested[1]).dot_pairs(ones);
        low = low.add_pairs(tested[2].interleave_low(closed).dot_pairs(penalties));
        high = high.add_pairs(tested[2].interleave_high(closed).dot_pairs(penalties));
        for slot in (0..t).step_by(2) {
            let [first, second] = self.signed_magnitudes(
                quartet.lines,
                lanes.load(&found.positions[slot]),
                lanes.load(&found.positions[slot + 1]),
            );
            let (first, second) = (
                first.keep(found.used[slot]),
                second.keep(found.used[slot + 1]),
            );
            low = low.add_pairs(ones.dot_pairs(first.interleave_low(second)));
            high = high.add_pairs(ones.dot_pairs(first.interleave_high(second)));
        }
        let (failed, four) = (
            lanes.spread(!(found.decoded & tried.lanes)),
            lanes.splat_pair(4),
        );
        let numbers = lanes.load(constant!(
            |lane| (16 * BIAS as usize + lane % 16 / 2) >> (lane % 2 * 8)
        ));
        let low = low.shift_pairs_left(four).add_pairs(numbers);
        let high = high
            .shift_pairs_left(four)
            .add_pairs(numbers.add_pairs(lanes.splat_pair(8)));
        let low = low | failed.interleave_low(failed);
        least_pairs(lanes, low.min_pairs(high | failed.interleave_high(failed)))
    }

    /// Writes the results of one round that cost less than `bound`, and returns the next bound.
    #[inline(always)]
    fn take_cheaper(
        &self,
        least: L::Vector,
        bound: L::Vector,
        tried: &Tried,
        found: &Found,
        results: &mut Results,
    ) -> L::Vector {
        let (lanes, zero) = (self.lanes, self.lanes.splat(0));
        let (winner, least) = (
            zero.shuffle(least) & lanes.splat(15),
            least.min_pairs(bound),
        );
        let cheaper = zero.sub(zero.shuffle((least ^ bound).min_pairs(lanes.splat_pair(1))));
        let (mut positions, mut used) = (zero, zero);
        for slot in 0..self.geometry.t() {
            positions = positions.replace(
                FIRSTS << (CORRECTIONS + slot),
                winner.shuffle(lanes.load(&found.positions[slot])),
            );
            used = used.replace(found.used[slot], used.add(lanes.splat(1 << slot)));
        }
        let flags = winner
            .shuffle(lanes.load(&tried.patterns))
            .replace(0xff00 * FIRSTS, winner.shuffle(used));
        let flipped =
            (flags & cheaper).meets(lanes.load(constant!(|lane| (1 << (lane % 8)) & 0x7f)));
        let corrections = cheaper & lanes.spread(0xff00 * FIRSTS);
        let before = lanes.load(&results.positions);
        *results = Results {
            positions: (before ^ (before ^ positions) & corrections).bytes(),
            flipped: results.flipped & !cheaper.signs() | flipped,
            accepted: results.accepted | cheaper.signs(),
        };
        // A later round wins only by its cost.
        least & lanes.splat_pair(!15)
    }

    /// The results of a quartet, from its `rounds` from `first` on, that are within the limit.
    #[inline(always)]
    pub fn cheapest(
        &self,
        quartet: &Quartet,
        trials: &QuartetTrials,
        first: usize,
        rounds: usize,
    ) -> Results {
        let mut bound = self
            .lanes
            .splat_pair(self.bands.bounds[quartet.band % BANDS]);
        let mut results = Results {
            positions: quartet.positions,
            flipped: 0,
            accepted: 0,
        };
        for (at, round) in (first..).zip(&trials.rounds[..rounds]) {
            let (tried, found) = (&trials.tried[at], &trials.found[at]);
            let least = self.least_keys(quartet, round, tried, found);
            bound = self.take_cheaper(least, bound, tried, found, &mut results);
        }
        results
    }
}

impl Results {
    /// A bit for each line.
    #[inline(always)]
    pub fn accepted_lines(&self) -> u64 {
        (self.accepted & FIRSTS).wrapping_mul(0x0001_0002_0004_0008) >> 48
    }

    /// Drops those that flip a position below `known`.
    #[inline(always)]
    pub fn respect_known<L: Lanes>(&mut self, lanes: L, known: u8) {
        let wrong = self.flipped & lanes.load(&self.positions).below(lanes.splat(known));
        for quarter in [0, 16, 32, 48] {
            if wrong >> quarter & 0xffff != 0 {
                self.accepted &= !(0xffff << quarter);
            }
        }
        self.flipped &= self.accepted;
    }
}
