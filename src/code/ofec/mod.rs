//! oFEC, of Open ROADM and OpenZR+.
//!
//! A step is two block rows of 16×16 squares, and its line `16 * (R % 2) + r` is the standard's
//! codeword (R, r). A *group* is 16 positions of a line's half, and one column of squares.

pub(crate) mod encoder;
pub(crate) mod line;

use bytemuck::cast_slice;

use crate::bits::Writer;

pub(crate) const LINES: usize = 32;
/// The positions in a line's front, and in its back.
pub(crate) const HALF: usize = 128;
pub(crate) const GROUPS: usize = 8;
pub(crate) const MEMORY: usize = 10;
/// The groups that are all message. The next has 15 bits of it.
const WHOLE_GROUPS: usize = 6;
const WHOLE_BYTES: usize = 2 * WHOLE_GROUPS * LINES;

/// One group of every line, the first position lowest.
type Group = [u16; LINES];

/// How many steps after its own a group of a back is the same group of a front.
pub(crate) const fn delay(group: usize) -> usize {
    MEMORY - group
}

pub(crate) fn sent_index(line: usize, column: usize) -> usize {
    column / 16 * 512 + line * 16 + (column ^ line) % 16
}

pub(crate) fn message_index(line: usize, column: usize) -> usize {
    column / 16 * 512 + line * (16 - column / 96) + column % 16
}

/// For each bit of a position's number, the positions that lack it.
const LOWER_POSITIONS: [u16; 4] = [0x5555, 0x3333, 0x0f0f, 0x00ff];

/// Packs a group as it is sent: position i of a line goes to place i XOR its row.
#[inline(always)]
fn pack_group(mut group: Group, packed: &mut [u8]) {
    for (bit, lower) in LOWER_POSITIONS.into_iter().enumerate() {
        for (line, word) in group.iter_mut().enumerate() {
            // XOR with 7 as well puts each byte's first bit highest.
            let moved = lower & ((line as u16 ^ 7) >> bit & 1).wrapping_neg();
            let difference = (*word ^ *word >> (1 << bit)) & moved;
            *word ^= difference | difference << (1 << bit);
        }
    }
    packed.copy_from_slice(cast_slice(&group));
}

#[inline(always)]
fn group_of(backs: &[u64], group: usize) -> Group {
    let backs: &[[u16; GROUPS]] = &cast_slice(backs)[..LINES];
    let mut words = [0; LINES];
    for (word, back) in words.iter_mut().zip(backs) {
        *word = back[group];
    }
    words
}

#[inline(always)]
pub(super) fn pack_step(backs: &[u64], packed: &mut [u8]) {
    for (group, packed) in packed.chunks_exact_mut(2 * LINES).enumerate() {
        pack_group(group_of(backs, group), packed);
    }
}

#[inline(always)]
pub(super) fn pack_message(backs: &[u64], message: &mut [u8]) {
    let (whole, rest) = message.split_at_mut(WHOLE_BYTES);
    for (group, packed) in whole.chunks_exact_mut(2 * LINES).enumerate() {
        packed.copy_from_slice(cast_slice(&group_of(backs, group)));
    }
    for byte in whole {
        *byte = byte.reverse_bits();
    }
    let mut writer = Writer::new(rest);
    for four in group_of(backs, WHOLE_GROUPS).as_chunks::<4>().0 {
        let joined = four
            .iter()
            .rev()
            .fold(0, |joined, &word| joined << 15 | u64::from(word & 0x7fff));
        writer.push(joined, 60);
    }
    writer.finish();
}
