//! oFEC, of Open ROADM and OpenZR+.
//!
//! A step is two block rows of 16×16 squares, and its line `16 * (R % 2) + r` is the standard's
//! codeword (R, r). A *group* is 16 positions of a line's half, and one column of squares.

pub(crate) mod encoder;
pub(crate) mod line;

use bytemuck::{cast, cast_slice, cast_slice_mut};

use crate::simd::{Simd, Vector};

pub(crate) const LINES: usize = 32;
/// The positions in a line's front, and in its back.
pub(crate) const HALF: usize = 128;
pub(crate) const GROUPS: usize = 8;
pub(crate) const MEMORY: usize = 10;
/// The groups that are all message. The next has 15 bits of it.
const WHOLE_GROUPS: usize = 6;
const WHOLE_BYTES: usize = 2 * WHOLE_GROUPS * LINES;
const MESSAGE_BYTES: usize = WHOLE_BYTES + 15 * LINES / 8;

/// One group of every line, the first position lowest.
pub(crate) type Group = [u16; LINES];

/// How many steps after its own a group of a back is the same group of a front.
pub(crate) const fn delay(group: usize) -> usize {
    MEMORY - group
}

#[inline(always)]
pub(crate) fn sent_index(line: usize, column: usize) -> usize {
    column / 16 * 512 + line * 16 + (column ^ line) % 16
}

/// The same bit on its other line, for a place numbered 8192 × step + 256 × line + position.
#[inline(always)]
pub(crate) fn crossing(place: u32) -> u32 {
    let steps = (MEMORY as u32 - place / 16 % 8) << 13;
    let moved = if place & HALF as u32 == 0 {
        place.wrapping_sub(steps)
    } else {
        place.wrapping_add(steps)
    };
    moved ^ (16 ^ (place % 16)) << 8 ^ HALF as u32
}

/// For such a place in a back: 4096 × its step, plus its [`sent_index`].
#[inline(always)]
pub(crate) fn cell(place: u32) -> u32 {
    place >> 13 << 12 | (place & 0x70) << 5 | place >> 4 & 0x1f0 | (place ^ place >> 8) & 15
}

pub(crate) fn message_index(line: usize, column: usize) -> usize {
    column / 16 * 512 + line * (16 - column / 96) + column % 16
}

/// Shuffles that take byte i XOR the row to place i, of each 16. Each row has `row_bytes` of them.
pub(crate) const fn twist_orders<const BYTES: usize, const COUNT: usize>(
    row_bytes: usize,
) -> [[u8; BYTES]; COUNT] {
    let (mut orders, mut index) = ([[0; BYTES]; COUNT], 0);
    while index < BYTES * COUNT {
        orders[index / BYTES][index % BYTES] = (((index / row_bytes) ^ index) % 16) as u8;
        index += 1;
    }
    orders
}

/// For each bit of a position's number, the positions that lack it.
const LOWER_POSITIONS: [u16; 4] = [0x5555, 0x3333, 0x0f0f, 0x00ff];

/// Moves position i of each line to place i XOR its row XOR `also`. With 0, that turns the order
/// sent into that of the lines, and back. With 7, each byte's first bit also becomes its highest.
#[inline(always)]
pub(crate) fn twist<S: Simd>(simd: S, group: Group, also: u16) -> Group {
    let mut halves: [[u64; 4]; 2] = cast(group);
    for half in &mut halves {
        let mut words = simd.load(half);
        for (bit, lower) in (0..).zip(LOWER_POSITIONS) {
            let moved: [u16; 16] =
                std::array::from_fn(|row| lower * ((row as u16 ^ also) >> bit & 1));
            let difference = (words ^ words.shr(1 << bit)) & simd.load(&cast(moved));
            words = words ^ difference ^ difference.shl(1 << bit);
        }
        *half = words.block().0;
    }
    cast(halves)
}

/// A group of the backs as the fronts hold it: position i of a line goes to line XOR 16 XOR i.
#[inline(always)]
fn cross<S: Simd>(simd: S, group: Group) -> Group {
    let [mut first, mut second]: [[u64; 4]; 2] = cast(group);
    for half in [&mut first, &mut second] {
        let mut words = simd.load(half);
        for (bit, lower) in LOWER_POSITIONS.into_iter().enumerate() {
            let partners = if bit < 3 {
                cast(simd.shuffle(
                    &cast(words.block()),
                    &std::array::from_fn(|byte| (byte as u8 ^ 2 << bit) % 16),
                ))
            } else {
                let [a, b, c, d] = words.block().0;
                [c, d, a, b]
            };
            words = words ^ (words ^ simd.load(&partners)) & simd.splat(cast([!lower; 4]));
        }
        *half = words.block().0;
    }
    cast([second, first])
}

/// The fronts of the steps to come.
#[derive(Default)]
pub(crate) struct Fronts([[Group; GROUPS]; Self::RING]);

impl Fronts {
    const RING: usize = (MEMORY + 1).next_power_of_two();

    /// `None` where they are known to be zero.
    #[inline(always)]
    pub fn of(&self, step: u64) -> Option<&[Group; GROUPS]> {
        (step >= MEMORY as u64).then_some(&self.0[step as usize % Self::RING])
    }

    #[inline(always)]
    pub fn hand_on<S: Simd>(&mut self, simd: S, step: u64, backs: &[Group; GROUPS]) {
        for (group, &back) in backs.iter().enumerate() {
            self.0[(step as usize).wrapping_add(delay(group)) % Self::RING][group] =
                cross(simd, back);
        }
    }
}

/// Each group of the lines' backs.
#[inline(always)]
fn groups_of<S: Simd>(simd: S, backs: &[u64]) -> [Group; GROUPS] {
    let (backs, mut groups): (&[[[u16; GROUPS]; 16]], _) =
        (&cast_slice(backs)[..2], [[0; LINES]; GROUPS]);
    for (half, lines) in backs.iter().enumerate() {
        let mut rows = [[0; 16]; 8];
        for (line, row) in rows.iter_mut().enumerate() {
            *row = cast([lines[line], lines[8 + line]]);
        }
        for (group, sixteen) in groups.iter_mut().zip(simd.transpose_halves(rows)) {
            group.as_chunks_mut().0[half] = sixteen;
        }
    }
    groups
}

#[inline(always)]
fn pack_groups<S: Simd>(simd: S, groups: &[Group; GROUPS], packed: &mut [u8]) {
    for (&group, packed) in groups.iter().zip(packed.chunks_exact_mut(2 * LINES)) {
        packed.copy_from_slice(cast_slice(&twist(simd, group, 7)));
    }
}

#[inline(always)]
pub(super) fn pack_step<S: Simd>(simd: S, backs: &[u64], packed: &mut [u8]) {
    pack_groups(simd, &groups_of(simd, backs), packed);
}

#[inline(always)]
pub(super) fn pack_message<S: Simd>(simd: S, backs: &[u64], message: &mut [u8]) {
    pack_message_groups(groups_of(simd, backs), message);
}

#[inline(always)]
pub(crate) fn pack_message_groups(mut groups: [Group; GROUPS], message: &mut [u8]) {
    // Each four lines of the last group give 60 bits.
    let (fours, mut joined): ([u64; 8], _) = (cast(groups[WHOLE_GROUPS]), [0; 8]);
    for (rank, four) in fours.into_iter().enumerate() {
        let pairs = four & 0x0000_7fff_0000_7fff | four >> 1 & 0x3fff_8000_3fff_8000;
        let (bits, at) = (pairs & 0x3fff_ffff | pairs >> 32 << 30, 60 * rank);
        joined[at / 64] |= bits << (at % 64);
        if at % 64 > 4 {
            joined[at / 64 + 1] |= bits >> (64 - at % 64);
        }
    }
    groups[WHOLE_GROUPS] = cast(joined);
    let bytes: &mut [u8] = cast_slice_mut(&mut groups[..=WHOLE_GROUPS]);
    for byte in &mut *bytes {
        *byte = byte.reverse_bits();
    }
    message.copy_from_slice(&bytes[..MESSAGE_BYTES]);
}
