//! oFEC's line: four encoders, two interleavers, and the turns that these take.

use bytemuck::{cast, cast_slice, cast_slice_mut};

use super::{GROUPS, HALF, LINES};
use crate::named::named_enum;
use crate::simd::{Simd, inlined, kernel};

named_enum! {
    /// The modulation that sets the order of an oFEC line's bits.
    pub enum Line: "line" {
        /// The interleavers take turns of 4 bits.
        DpQpsk = "dp-qpsk",
        /// The interleavers take turns of 8 bits.
        Dp16Qam = "dp-16qam",
    }
}

pub(crate) const ENCODERS: usize = 4;
/// How many steps of each encoder fill an interleaver.
pub(crate) const PERIOD_STEPS: usize = 21;
const ENCODER_BITS: usize = PERIOD_STEPS * LINES * HALF;

/// For each bit of a period, in line order: its index among the four encoders' outputs, one
/// after the other.
pub(crate) fn sources(line: Line) -> impl Iterator<Item = usize> {
    let turn = match line {
        Line::DpQpsk => 4,
        Line::Dp16Qam => 8,
    };
    (0..ENCODERS * ENCODER_BITS).map(move |index| {
        let (interleaver, bit) = (index / turn % 2, index / (2 * turn) * turn + index % turn);
        let (column, cycle, subset) = (bit / 1344, bit % 1344 / 32, bit % 32 / 8);
        let (i, j) = (8 * (cycle % 2) + bit % 8, column % 16);
        let block_row = PERIOD_STEPS * (subset / 2) + cycle / 2;
        let (r, c) = ((j + 32 - 2 * i - i / 8) % 16, (j + 16 - i - i / 8) % 16);
        let sent = block_row / 2 * 4096 + column / 16 * 512 + block_row % 2 * 256 + r * 16 + c;
        (2 * interleaver + subset % 2) * ENCODER_BITS + sent
    })
}

/// A period is 8 *groups* of 16 *columns*, and a column is 21 *cells* of 128 bits. The cells of one
/// rank in a group make a *tile*, which holds eight whole squares of 16×16. These are their numbers
/// among the encoders' outputs, by subset and then by interleaver.
#[inline(always)]
pub(crate) fn squares_of(group: usize, rank: usize) -> [usize; 8] {
    const FIRST_GROUP: [[u16; 8]; PERIOD_STEPS] = {
        let (mut squares, mut index) = ([[0; 8]; PERIOD_STEPS], 0);
        while index < 8 * PERIOD_STEPS {
            let (rank, subset, interleaver) = (index / 8, index % 8 / 2, index % 2);
            let block_row = PERIOD_STEPS * (subset / 2) + rank;
            let step = PERIOD_STEPS * (2 * interleaver + subset % 2) + block_row / 2;
            squares[rank][index % 8] = (2 * GROUPS * step + block_row % 2) as u16;
            index += 1;
        }
        squares
    };
    FIRST_GROUP[rank].map(|square| usize::from(square) + 2 * group)
}

/// Gives the bits of `first` in `mask` for those of `second` that are `distance` higher.
#[inline(always)]
fn exchange(first: u8, second: u8, distance: u32, mask: u8) -> (u8, u8) {
    let difference = (first ^ second >> distance) & mask;
    (first ^ difference, second ^ difference << distance)
}

/// Shares out a payload: bit i belongs to encoder i % 4. It transposes four bytes at a time, in a
/// way that runs in vectors.
#[inline(always)]
pub(crate) fn deal(payload: &[u8], [a, b, c, d]: [&mut [u8]; ENCODERS]) {
    let shares = a.iter_mut().zip(b).zip(c.iter_mut().zip(d));
    for (&[a, c, b, d], ((w, x), (y, z))) in payload.as_chunks().0.iter().zip(shares) {
        let ((a, b), (c, d)) = (exchange(a, b, 4, 0x0f), exchange(c, d, 4, 0x0f));
        let ((a, c), (b, d)) = (exchange(a, c, 2, 0x33), exchange(b, d, 2, 0x33));
        ((*w, *x), (*y, *z)) = (exchange(a, b, 1, 0x55), exchange(c, d, 1, 0x55));
    }
}

/// The inverse of [`deal`].
#[inline(always)]
pub(crate) fn collect([a, b, c, d]: [&[u8]; ENCODERS], payload: &mut [u8]) {
    let shares = a.iter().zip(b).zip(c.iter().zip(d));
    for (four, ((&a, &b), (&c, &d))) in payload.as_chunks_mut().0.iter_mut().zip(shares) {
        let ((a, b), (c, d)) = (exchange(a, b, 1, 0x55), exchange(c, d, 1, 0x55));
        let ((a, c), (b, d)) = (exchange(a, c, 2, 0x33), exchange(b, d, 2, 0x33));
        let ((a, b), (c, d)) = (exchange(a, b, 4, 0x0f), exchange(c, d, 4, 0x0f));
        *four = [a, c, b, d];
    }
}

/// Bit i of column j, from the highest, is at row j − 2i − i / 8 and place j − i − i / 8. So each
/// row turns by its number, and then each place moves down by 2i + i / 8.
#[inline(always)]
fn columns_of(square: &[[u8; 2]; 16]) -> [u16; 16] {
    let mut rows = [0; 16];
    for (number, (row, &bytes)) in (0..).zip(rows.iter_mut().zip(square)) {
        *row = u16::from_be_bytes(bytes).rotate_left(number);
    }
    let mut move_down = inlined(
        #[inline(always)]
        |distance: usize, places: u16| {
            let before = rows;
            for (number, row) in rows.iter_mut().enumerate() {
                *row ^= (*row ^ before[(number + 16 - distance) % 16]) & places;
            }
        },
    );
    move_down(2, 0x5555);
    move_down(4, 0x3333);
    move_down(8, 0x0f0f);
    move_down(1, 0x00ff);
    rows
}

/// Packs a period in line order, from the encoders' packed outputs.
pub(crate) fn interleave<S: Simd>(simd: S, line: Line, outputs: &[u8], packed: &mut [u8]) {
    let (squares, cells): (&[[[u8; 2]; 16]], &mut [[u8; 16]]) =
        (cast_slice(outputs), cast_slice_mut(packed));
    let halves = cast([[1u8, 3, 5, 7, 9, 11, 13, 15, 0, 2, 4, 6, 8, 10, 12, 14]; 2]);
    // With turns of 4 bits, the two interleavers' bytes exchange a nibble.
    let exchanged = if line == Line::DpQpsk { 0x000f } else { 0 };
    kernel!(simd, {
        for (group, cells) in cells.chunks_exact_mut(16 * PERIOD_STEPS).enumerate() {
            for rank in 0..PERIOD_STEPS {
                let mut tile = [[0; 16]; 8];
                for (columns, square) in tile.iter_mut().zip(squares_of(group, rank)) {
                    *columns = columns_of(&squares[square]);
                }
                for (column, two) in simd.transpose_halves(tile).into_iter().enumerate() {
                    let mut pairs: [u16; 16] = cast(simd.shuffle(&cast(two), &halves));
                    for pair in &mut pairs {
                        let difference = (*pair ^ *pair >> 12) & exchanged;
                        *pair ^= difference | difference << 12;
                    }
                    let at = column * PERIOD_STEPS + rank;
                    [cells[at], cells[at + 8 * PERIOD_STEPS]] = cast(pairs);
                }
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, rngs::Xoshiro256PlusPlus};

    use super::*;
    use crate::bits::unpack_bytes;
    use crate::simd::{AnySimd, Portable, dispatch};

    fn random_bytes(len: usize) -> Vec<u8> {
        let mut bytes = vec![0; len];
        Xoshiro256PlusPlus::seed_from_u64(1).fill_bytes(&mut bytes);
        bytes
    }

    #[test]
    fn bits_are_dealt_in_turn_and_collected_again() {
        let (payload, mut collected) = (random_bytes(1204), [0; 1204]);
        let mut shares = [[0; 301]; ENCODERS];
        deal(&payload, shares.each_mut().map(|share| &mut share[..]));
        for (encoder, share) in shares.iter().enumerate() {
            assert!(unpack_bytes(share).eq(unpack_bytes(&payload).skip(encoder).step_by(4)));
        }
        collect(shares.each_ref().map(|share| &share[..]), &mut collected);
        assert_eq!(collected[..], payload);
    }

    #[test]
    fn every_back_end_interleaves_as_the_sources_say() {
        let outputs = random_bytes(ENCODERS * ENCODER_BITS / 8);
        let bits: Vec<u8> = unpack_bytes(&outputs).collect();
        for &line in Line::ALL {
            for simd in [AnySimd::Portable(Portable), AnySimd::best()] {
                let mut packed = vec![0; outputs.len()];
                dispatch!(simd, simd => interleave(simd, line, &outputs, &mut packed));
                assert!(unpack_bytes(&packed).eq(sources(line).map(|source| bits[source])));
            }
        }
    }
}
