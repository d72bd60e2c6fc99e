//! The trials of quartets: 16 of each line in a *round*, in the order of their patterns.
//!
//! As in `shared::trials`, if the code checks the parity, slot 0 makes a trial's weight t modulo 2.

use super::super::geometry::Geometry;
use super::super::store::Store;

use crate::bits::lanes::transpose_bits_of_words;
use crate::engine::lanes::shared::bdd::{Found, LaneCode};
use crate::engine::lanes::shared::syndromes::Syndromes;
use crate::engine::lanes::shared::trials::MAX_TESTED;
use crate::simd::lanes::{Bytes, LaneVector, Lanes, constant};

/// Four lines of one band, each in a quarter. The last of a band may be fewer.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Quartet {
    /// In the first lanes of a quarter: the positions of the line's tested bits,
    pub positions: Bytes,
    /// and their magnitudes. An empty slot has the top bit set.
    pub magnitudes: Bytes,
    /// Each line's number in its step, in all lanes of its quarter.
    pub numbers: Bytes,
    pub lines: [u8; 4],
    /// The lanes of the quarters that have a line.
    pub lanes: u64,
    pub band: usize,
    /// How many dirty lines of the band come before its own.
    pub rank: u32,
}

/// As an index of a shuffle, this picks zero.
const NOTHING: u8 = 0x80;
/// In a pattern, this bit stands for the line's own syndromes.
const OWN: u8 = 0x80;

/// What a round's trials have in common in all lines.
pub(super) struct Round {
    /// Bit `j` is set where slot `j` is inverted; but a bound slot 0 only evens the weight.
    patterns: Bytes,
    /// The last slot that each trial needs.
    last_slots: Bytes,
    /// By slot: that slot in the trials that invert it, and else nothing.
    pub picks: [Bytes; MAX_TESTED],
}

impl Round {
    fn new(number: usize, has_parity: bool) -> Self {
        let free = |lane: usize| ((16 * number + lane % 16) as u8) << u8::from(has_parity);
        let each = |byte: &dyn Fn(u8) -> u8| Bytes(std::array::from_fn(|lane| byte(free(lane))));
        Self {
            patterns: each(&|free| OWN | free | free.count_ones() as u8 & u8::from(has_parity)),
            last_slots: each(&|free| free.checked_ilog2().map_or(NOTHING, |slot| slot as u8)),
            picks: std::array::from_fn(|slot| {
                each(&|free| {
                    if free >> slot & 1 == 1 {
                        slot as u8
                    } else {
                        NOTHING
                    }
                })
            }),
        }
    }
}

/// One round of one quartet.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Tried {
    pub patterns: Bytes,
    /// The lanes that are trials of a line.
    pub lanes: u64,
}

pub(super) struct QuartetTrials {
    pub rounds: Vec<Round>,
    /// These three are by quartet and round.
    pub tried: Vec<Tried>,
    syndromes: Vec<Syndromes>,
    pub found: Vec<Found>,
}

impl QuartetTrials {
    pub fn new(code: &LaneCode, effort: usize, quartets: usize) -> Self {
        let rounds = (1usize << (effort - usize::from(code.has_parity()))).div_ceil(16);
        Self {
            rounds: (0..rounds)
                .map(|number| Round::new(number, code.has_parity()))
                .collect(),
            tried: bytemuck::zeroed_vec(rounds * quartets),
            syndromes: bytemuck::zeroed_vec(rounds * quartets),
            found: bytemuck::zeroed_vec(rounds * quartets),
        }
    }

    /// Writes the `rounds` from `first` on, for a quartet whose lines are the lanes `in_block` of `block`.
    #[inline(always)]
    pub fn make<L: Lanes, G: Geometry>(
        &mut self,
        store: &Store<L, G>,
        first: usize,
        rounds: usize,
        quartet: &Quartet,
        block: &Syndromes,
        in_block: L::Vector,
    ) {
        let (lanes, code, t) = (store.lanes, &*store.code, store.geometry.t());
        // A trial's syndrome is linear in its pattern. The columns of that map are those of the
        // tested bits and the line's own syndrome, in reverse.
        let reversed = lanes.load(constant!(|lane| 7 - lane % 8));
        let positions = reversed.shuffle(lanes.load(&quartet.positions));
        let mut maps = [positions; 4];
        for (part, map) in maps[..t].iter_mut().enumerate() {
            let own = in_block.pick(lanes.load(&block.0[1 + part]));
            let columns = lanes.look_up(&code.columns[part], positions);
            *map = transpose_bits_of_words(lanes, columns.replace(0x0101_0101_0101_0101, own));
        }
        let (sizes, odd) = (
            lanes.load(&quartet.magnitudes),
            in_block.pick(lanes.load(&block.0[0])),
        );
        let has_parity = u64::from(code.has_parity()).wrapping_neg();
        let bound = has_parity & !lanes.splat(0).shuffle(sizes).signs();
        let weight = lanes.splat(t as u8 % 2);
        for (at, round) in (first..).zip(&self.rounds[..rounds]) {
            let free = lanes.load(&round.patterns);
            let patterns = free ^ (odd ^ weight).keep(bound);
            let lacking = lanes.load(&round.last_slots).shuffle(sizes).signs();
            self.tried[at] = Tried {
                patterns: patterns.bytes(),
                lanes: quartet.lanes & !lacking,
            };
            let syndromes = &mut self.syndromes[at].0;
            syndromes[0] = odd.replace(bound, weight).bytes();
            for (part, &map) in syndromes[1..].iter_mut().zip(&maps[..t]) {
                *part = patterns.map(map).bytes();
            }
        }
    }

    #[inline(always)]
    pub fn decode<L: Lanes, G: Geometry>(&mut self, store: &Store<L, G>, count: usize) {
        store.geometry.decode(
            store.lanes,
            &store.code,
            &self.syndromes[..count],
            &mut self.found,
        );
    }
}
