//! The bits that four lines test.

use crate::bits::lanes::zip_rounds;
use crate::rules::list::WEAK_PER_LINE;
use crate::simd::lanes::{LaneVector, Lanes, NUMBERS, Table, constant};

/// In a magnitude: its slot is empty.
const EMPTY: u8 = 0x80;

/// A line's weakest bits, in order.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(32))]
pub(super) struct Ranked {
    positions: [u8; WEAK_PER_LINE],
    magnitudes: [u8; WEAK_PER_LINE],
}

impl Ranked {
    /// Writes those of 32 lines, from their keys by rank.
    #[inline(always)]
    pub fn write<L: Lanes>(lanes: L, mut keys: [L::Vector; WEAK_PER_LINE], lines: &mut [Self; 32]) {
        zip_rounds::<L, 2>(lanes, &mut keys);
        let apart = lanes.load(constant!(|lane| lane / 32 * 32
            + lane % 16 * 2
            + lane / 16 % 2));
        for (two, &keys) in lines.as_chunks_mut::<2>().0.iter_mut().zip(&keys) {
            *two = bytemuck::cast(apart.pick(keys).bytes());
        }
    }
}

/// By quarter and slot, the weakest first.
pub(super) struct Tested<V> {
    pub positions: V,
    pub magnitudes: V,
}

#[inline(always)]
pub(super) fn count_open<L: Lanes>(lanes: L, open: &Table) -> usize {
    let mut count = 0;
    for entries in open {
        count += lanes.load(entries).nonzero().count_ones();
    }
    count as usize
}

/// The first 16 open entries, in each quarter.
#[inline(always)]
pub(super) fn list_open<L: Lanes>(lanes: L, open: &Table) -> L::Vector {
    let (mut listed, mut slots) = (lanes.splat(0), lanes.load(constant!(|lane| lane % 16)));
    for (entries, numbers) in open.iter().zip(&NUMBERS) {
        let open = lanes.load(entries).nonzero();
        // A slot that is filled already has gone below zero, and so picks one of the zeros.
        listed = listed | slots.pick(lanes.load(numbers).compress(open));
        slots = slots.sub(lanes.splat(open.count_ones() as u8));
    }
    listed
}

/// Each line's first `effort` weak bits that are open.
#[inline(always)]
pub(super) fn among_weak<L: Lanes>(
    lanes: L,
    ranked: &[Ranked],
    lines: [u8; 4],
    open: &Table,
    twists: L::Vector,
    effort: usize,
) -> Tested<L::Vector> {
    let line = |quarter: usize| &ranked[usize::from(lines[quarter])];
    let [a, b, c, d] = [line(0), line(1), line(2), line(3)];
    let positions = lanes.join_quarters([&a.positions, &b.positions, &c.positions, &d.positions]);
    let sizes = lanes.join_quarters([&a.magnitudes, &b.magnitudes, &c.magnitudes, &d.magnitudes]);
    let erased = lanes.look_up(open, positions ^ twists).nonzero() & !sizes.signs();
    let (slots, empty) = (lanes.load(constant!(|lane| lane % 16)), lanes.splat(EMPTY));
    let tried = slots.below(lanes.splat(effort as u8));
    let picks = (slots | empty).compress_quarters(erased).keep(tried) ^ empty;
    Tested {
        positions: picks.shuffle(positions),
        magnitudes: picks.shuffle(sizes) | picks & empty,
    }
}

/// In an endgame: each line's `tested` weakest among the first `open` of its `positions`.
#[inline(always)]
pub(super) fn among_open<L: Lanes>(
    lanes: L,
    magnitudes: &[Table],
    lines: [u8; 4],
    positions: L::Vector,
    tested: usize,
    open: usize,
) -> Tested<L::Vector> {
    let (slots, mut sizes) = (lanes.load(constant!(|lane| lane % 16)), lanes.splat(EMPTY));
    let present = slots.below(lanes.splat(open as u8));
    for (quarter, line) in lines.into_iter().enumerate() {
        let own = lanes.look_up(&magnitudes[usize::from(line)], positions);
        sizes = sizes.replace(present & 0xffff << (16 * quarter), own);
    }
    let keys = [
        positions.interleave_low(sizes),
        positions.interleave_high(sizes),
    ];
    let (mut sorted, mut floor) = (lanes.splat(EMPTY), lanes.splat(0));
    for slot in 0..tested {
        // Counted from just above the last key taken, those taken wrap round to the top.
        let above = keys[0].sub_pairs(floor).min_pairs(keys[1].sub_pairs(floor));
        let least = least_pairs(lanes, above).add_pairs(floor);
        sorted = sorted.replace(0x0003_0003_0003_0003 << (2 * slot), least);
        floor = least.add_pairs(lanes.splat_pair(1));
    }
    Tested {
        positions: lanes.load(constant!(|lane| lane % 8 * 2)).shuffle(sorted),
        magnitudes: lanes
            .load(constant!(|lane| lane % 8 * 2 + 1))
            .shuffle(sorted),
    }
}

/// Each quarter's least pair, in all of its pairs.
#[inline(always)]
pub(super) fn least_pairs<L: Lanes>(lanes: L, mut pairs: L::Vector) -> L::Vector {
    pairs = pairs.min_pairs(lanes.load(constant!(|lane| (lane % 16) ^ 8)).shuffle(pairs));
    pairs = pairs.min_pairs(lanes.load(constant!(|lane| (lane % 16) ^ 4)).shuffle(pairs));
    pairs.min_pairs(lanes.load(constant!(|lane| (lane % 16) ^ 2)).shuffle(pairs))
}
