//! oFEC on lanes. A group of 16 positions is a quarter of a vector, and a band is a block row.

use super::{BANDS, Geometry, KNOWN};
use crate::Family;
use crate::bits::lanes::{unzip_pairs, zip_rounds};
use crate::code::coupling::Coupling;
use crate::code::ofec::{
    GROUPS, HALF, LINES, MEMORY, delay, pack_message_groups, sent_index, twist_orders,
};
use crate::engine::lanes::shared::bdd::{Found, LaneCode};
use crate::engine::lanes::shared::syndromes::Syndromes;
use crate::simd::lanes::{Bytes, LaneVector, Lanes, constant};

#[derive(Clone, Copy)]
pub(in super::super) struct Ofec;

/// A group of all lines, as it was sent: four lines to a vector.
type Sent = [Bytes; 8];

/// Each group has a ring as long as its delay, so a step's samples replace those that it reads.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(in super::super) struct Backlog {
    rings: [[Sent; MEMORY]; GROUPS],
    slots: [usize; GROUPS],
}

/// For each row of a square, the move from the order sent to that of the line's positions.
static TWISTS: [Bytes; 16] = {
    let (orders, mut twists, mut row) = (twist_orders::<64, 16>(64), [Bytes::ZERO; 16], 0);
    while row < 16 {
        twists[row].0 = orders[row];
        row += 1;
    }
    twists
};

/// The quarters that `order` names among the eight of two vectors.
macro_rules! quarters {
    ($lanes:expr, $order:expr, $low:expr, $high:expr) => {
        $lanes
            .load(constant!(|lane| 2 * $order[lane / 16] + lane / 8 % 2))
            .pick_words($low, $high)
    };
}

impl Geometry for Ofec {
    const MEMORY: u64 = MEMORY as u64;
    const TWIST: u8 = 15;
    type Backlog = Box<Backlog>;

    #[inline(always)]
    fn t(self) -> usize {
        2
    }

    #[inline(always)]
    fn lines(self) -> usize {
        LINES
    }

    #[inline(always)]
    fn front(self) -> usize {
        HALF
    }

    #[inline(always)]
    fn width(self) -> usize {
        LINES
    }

    #[inline(always)]
    fn band(self) -> usize {
        16
    }

    #[inline(always)]
    fn crossing(self, id: u32, position: u32) -> (u32, u32) {
        let distance = (LINES * MEMORY) as u32 - position / 16 % 8 * LINES as u32;
        let distance = if position < HALF as u32 {
            distance.wrapping_neg()
        } else {
            distance
        };
        (
            id.wrapping_add(distance) ^ 16 ^ (position % 16),
            position ^ HALF as u32,
        )
    }

    #[inline(always)]
    fn sent_index(self, line: usize, column: usize) -> usize {
        sent_index(line, column)
    }

    #[inline(always)]
    fn open_entries<L: Lanes>(
        self,
        lanes: L,
        first: usize,
        dirty: impl Fn(usize) -> L::Vector,
    ) -> [[L::Vector; 4]; BANDS] {
        // 22 steps, from an even one on.
        let (oldest, mut blocks) = (
            first.wrapping_sub(MEMORY * LINES) / 64,
            [lanes.splat(0); MEMORY + 1],
        );
        for (index, block) in blocks.iter_mut().enumerate() {
            *block = dirty(oldest + index);
        }
        let is_odd = lanes.splat(2 * u8::from(first & LINES != 0));
        let rising = lanes.load(constant!(|lane| lane / 8)).add(is_odd);
        let falling = lanes
            .load(constant!(|lane| 8 - lane / 16 * 2 + lane / 8 % 2))
            .add(is_odd);
        let mut bands = [[is_odd; 4]; BANDS];
        for (band, entries) in bands.iter_mut().enumerate() {
            // A band crosses the other block row.
            let mut steps = [is_odd; 6];
            for (index, steps) in steps.iter_mut().enumerate() {
                let (low, high) = (blocks[2 * index], blocks[(2 * index + 1).min(MEMORY)]);
                *steps = match band {
                    0 => quarters!(lanes, [1, 3, 5, 7], low, high),
                    _ => quarters!(lanes, [0, 2, 4, 6], low, high),
                };
            }
            *entries = [
                rising.pick_words(steps[0], steps[1]),
                rising.pick_words(steps[1], steps[2]),
                falling.pick_words(steps[4], steps[5]),
                falling.pick_words(steps[3], steps[4]),
            ];
        }
        bands
    }

    #[inline(always)]
    fn decode<L: Lanes>(self, lanes: L, code: &LaneCode, words: &[Syndromes], found: &mut [Found]) {
        code.decode_inline::<L, 2, true>(lanes, Family::Extended, u8::MAX, words, found);
    }

    #[inline(always)]
    fn pack_message<L: Lanes>(self, lanes: L, _: &Coupling, backs: &[u64], message: &mut [u8]) {
        let mut groups = [lanes.splat(0); GROUPS];
        for (group, four) in groups
            .iter_mut()
            .zip(bytemuck::cast_slice::<_, [u8; 64]>(&backs[..2 * LINES]))
        {
            *group = lanes.read(four);
        }
        unzip_pairs(lanes, &mut groups);
        let mut bytes = [Bytes::ZERO; GROUPS];
        for (bytes, group) in bytes.iter_mut().zip(groups) {
            *bytes = group.bytes();
        }
        pack_message_groups(bytemuck::cast(bytes), message);
    }

    fn backlog(self) -> Self::Backlog {
        bytemuck::zeroed_box()
    }

    #[inline(always)]
    fn gather<L: Lanes>(
        self,
        lanes: L,
        backlog: &mut Self::Backlog,
        step: u64,
        samples: &[u8],
        mut take: impl FnMut(usize, usize, L::Vector),
    ) {
        let Backlog { rings, slots } = &mut **backlog;
        let samples: &[[[u8; 64]; 8]; GROUPS] = bytemuck::from_bytes(samples);
        let at = *slots;
        for (group, slot) in slots.iter_mut().enumerate() {
            if step < Self::MEMORY {
                rings[group][*slot] = [Bytes([KNOWN; 64]); 8];
            }
            *slot = if *slot + 1 == delay(group) {
                0
            } else {
                *slot + 1
            };
        }
        // A front's group is a column of a square. Columns of four rows move as quads.
        for part in 0..4 {
            let (word, half, mut rows) = (part / 2, part % 2, [lanes.splat(0); 16]);
            for (index, rows) in rows.iter_mut().enumerate() {
                let group = 4 * word + index / 4;
                let four = &rings[group][at[group].min(MEMORY - 1)][4 * (1 - half) + index % 4];
                let by_column = lanes.load(constant!(|lane| lane % 4 * 16 + lane / 4));
                *rows = by_column.pick(lanes.load(four));
            }
            zip_rounds::<L, 4>(lanes, &mut rows);
            for (row, &samples) in rows.iter().enumerate() {
                take(
                    16 * half + row,
                    word,
                    lanes.load(&TWISTS[row]).shuffle(samples),
                );
            }
        }
        for word in 0..2 {
            for four in 0..8 {
                let mut sent = [lanes.splat(0); 4];
                for (index, sent) in sent.iter_mut().enumerate() {
                    let group = 4 * word + index;
                    *sent = lanes.read(&samples[group][four]);
                    rings[group][at[group].min(MEMORY - 1)][four] = sent.bytes();
                }
                let [a, b, c, d] = sent;
                let halfway = [
                    [
                        quarters!(lanes, [0, 1, 4, 5], a, b),
                        quarters!(lanes, [0, 1, 4, 5], c, d),
                    ],
                    [
                        quarters!(lanes, [2, 3, 6, 7], a, b),
                        quarters!(lanes, [2, 3, 6, 7], c, d),
                    ],
                ];
                for (pair, [low, high]) in halfway.into_iter().enumerate() {
                    let line = 4 * four + 2 * pair;
                    let even = quarters!(lanes, [0, 2, 4, 6], low, high);
                    let odd = quarters!(lanes, [1, 3, 5, 7], low, high);
                    take(line, 2 + word, lanes.load(&TWISTS[line % 16]).shuffle(even));
                    take(
                        line + 1,
                        2 + word,
                        lanes.load(&TWISTS[(line + 1) % 16]).shuffle(odd),
                    );
                }
            }
        }
    }

    #[inline(always)]
    fn hand_over<L: Lanes>(
        self,
        lanes: L,
        step: u64,
        is_back: bool,
        values: &[u8],
        ring: &mut [u8],
        start: impl Fn(u64) -> usize,
    ) {
        const GROUP_BYTES: usize = 16 * LINES;
        for group in 0..GROUPS {
            let later = step + u64::from(is_back) * delay(group) as u64;
            if later < Self::MEMORY {
                continue;
            }
            let other = later - u64::from(!is_back) * delay(group) as u64;
            let own = group + GROUPS * usize::from(is_back);
            let from = &values[own * GROUP_BYTES..][..GROUP_BYTES];
            let to = &mut ring[start(other) + (own ^ GROUPS) * GROUP_BYTES..][..GROUP_BYTES];
            // A vector holds two positions.
            for pair in 0..8 {
                let lines = lanes.load(constant!(|lane| lane ^ 16 ^ (lane / LINES)));
                let lines = lines ^ lanes.splat(2 * pair as u8);
                lines
                    .pick(lanes.read(&from[64 * pair..]))
                    .write(&mut to[64 * pair..]);
            }
        }
    }
}
