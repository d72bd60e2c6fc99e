//! Each line's weakest bits, for the [shortcut](super::paired) on AVX2. A key is a magnitude above
//! a position, in 16 bits.

use bytemuck::{cast, cast_ref, cast_slice};

use crate::bits::list_ones;
use crate::engine::sparse::list::weak_bits::sort_sixteen;
use crate::engine::sparse::window::step_buffer::{ShortKeys, StepBuffer};
use crate::simd::bytes::{Bytes, Lanes, lanes};
use crate::simd::{Avx2, Prefetcher, Simd, inlined, kernel};

/// Lines are sorted side by side, this many at once.
const BATCH: usize = 8;

/// One round of a bitonic sort: each lane meets lane XOR `PARTNER`, and the lower keeps the less.
#[inline(always)]
fn exchange<const PARTNER: u16>(simd: Avx2, keys: Bytes) -> Bytes {
    let order = simd.bytes(const { lanes!(|lane| (lane ^ PARTNER) % 8 * 0x202 + 0x100) });
    let upper =
        simd.bytes(const { lanes!(|lane| if lane > lane ^ PARTNER { u16::MAX } else { 0 }) });
    let partners = if PARTNER >= 8 {
        keys.swap_halves()
    } else {
        keys
    }
    .shuffle(order);
    upper.choose(keys.max(partners), keys.min(partners))
}

/// Sorts keys of which each half is bitonic, and the lower half less.
#[inline(always)]
fn sort_halves(simd: Avx2, keys: Bytes) -> Bytes {
    exchange::<1>(simd, exchange::<2>(simd, exchange::<4>(simd, keys)))
}

#[inline(always)]
fn sort(simd: Avx2, keys: Bytes) -> Bytes {
    let fours = exchange::<1>(simd, exchange::<3>(simd, exchange::<1>(simd, keys)));
    let eights = exchange::<1>(simd, exchange::<2>(simd, exchange::<7>(simd, fours)));
    sort_halves(simd, exchange::<15>(simd, eights))
}

/// The least 16 of two sorted runs, in order.
#[inline(always)]
fn merge(simd: Avx2, first: Bytes, second: Bytes) -> Bytes {
    let reversed = second
        .swap_halves()
        .shuffle(simd.bytes(const { lanes!(|lane| (7 - lane % 8) * 0x202 + 0x100) }));
    sort_halves(simd, exchange::<8>(simd, first.min(reversed)))
}

/// The keys of 32 positions, in two vectors. Those from `count` on are void.
#[inline(always)]
fn keys_of(simd: Avx2, row: &[i8; 256], positions: Bytes, count: usize) -> [Bytes; 2] {
    let ranks = simd.bytes(const { lanes!(|lane| lane * 0x202 + 0x100) });
    let void = ranks.above_bytes(simd.each_byte((count.min(32) as u8).wrapping_sub(1)));
    let magnitudes = simd.look_up(cast_ref(row), positions) | void;
    [
        positions.zip_low(magnitudes),
        positions.zip_high(magnitudes),
    ]
}

/// [`weakest`] for a batch of lines, from both vectors of each one's keys. Transposed, a lane
/// stays with its line, and needs no shuffle.
#[inline(always)]
fn weakest_of_each(simd: Avx2, keys: [[Lanes; BATCH]; 2]) -> [Lanes; BATCH] {
    let order = inlined(
        #[inline(always)]
        |&a: &Lanes, &b: &Lanes| {
            (
                simd.bytes(a).min(simd.bytes(b)).to(),
                simd.bytes(a).max(simd.bytes(b)).to(),
            )
        },
    );
    let mut ranks: [Lanes; 16] = cast([
        simd.transpose_halves(keys[0]),
        simd.transpose_halves(keys[1]),
    ]);
    sort_sixteen(&mut ranks, order);
    // The lesser of one half's run and the other's reversed are bitonic: r and 15 − r of them.
    let lesser = inlined(
        #[inline(always)]
        |rank: usize| {
            simd.bytes(ranks[rank])
                .min(simd.bytes(ranks[15 - rank]).swap_halves())
        },
    );
    let mut best = [[0; 16]; BATCH];
    for rank in 0..4 {
        let (near, far) = (lesser(rank), lesser(7 - rank).swap_halves());
        let (first, last) = near.min(far).regroup(near.max(far));
        (best[rank], best[7 - rank]) = (first.to(), last.to());
    }
    for bit in [2, 1, 0] {
        for pair in 0..4 {
            let low = (pair >> bit << (bit + 1)) + pair % (1 << bit);
            (best[low], best[low + (1 << bit)]) = order(&best[low], &best[low + (1 << bit)]);
        }
    }
    simd.transpose_halves(best)
}

/// The weakest 16 of the first `count` positions, which is at most 32.
#[inline(always)]
fn weakest(simd: Avx2, row: &[i8; 256], positions: Bytes, count: usize) -> Bytes {
    let [first, second] = keys_of(simd, row, positions, count);
    merge(simd, sort(simd, first), sort(simd, second))
}

#[inline(always)]
fn split(simd: Avx2, keys: Bytes) -> ShortKeys {
    let order = const { lanes!(|lane| lane % 4 * 0x404 + 0x200 + lane / 4 % 2 * 0x101) };
    keys.shuffle(simd.bytes(order))
        .quarters::<0b11_01_10_00>()
        .to()
}

/// Fills the buffer's short keys from the magnitudes in `rows`. Meanwhile it claims the buffer's own
/// rows, which are written next, and are in no cache of this core.
pub(super) fn gather(simd: Avx2, rows: &[i8], buffer: &mut StepBuffer) {
    kernel!(simd, {
        let (level, mut lists) = (buffer.levels.erasure_level, [([0u8; 288], 0); BATCH]);
        let claimed = Prefetcher::by_lines(cast_slice(&buffer.rows));
        let mut steps = claimed.take(rows.len() / 64);
        // In batches, as a vector load of fresh single bytes would stall.
        for (rows, keys) in rows
            .as_chunks::<256>()
            .0
            .chunks(BATCH)
            .zip(buffer.short_keys.chunks_mut(BATCH))
        {
            let mut marks = [[0; 4]; BATCH];
            for (row, marks) in rows.iter().zip(&mut marks) {
                for (marks, bytes) in marks
                    .iter_mut()
                    .zip(row.as_chunks::<32>().0.as_chunks::<2>().0)
                {
                    *marks = u64::from(simd.within(&bytes[0], level))
                        | u64::from(simd.within(&bytes[1], level)) << 32;
                }
            }
            for (marks, (positions, count)) in marks.iter().zip(&mut lists) {
                (0..2).for_each(|_| steps.claim(simd));
                *count = list_ones::<8, _>(
                    marks,
                    positions,
                    #[inline(always)]
                    |position| position as u8,
                );
            }
            let mut both = [[[0; 16]; BATCH]; 2];
            for (line, (row, (positions, count))) in rows.iter().zip(&lists).enumerate().take(BATCH)
            {
                (0..2).for_each(|_| steps.claim(simd));
                let [first, second] = keys_of(
                    simd,
                    row,
                    simd.bytes(positions.as_chunks::<32>().0[0]),
                    *count,
                );
                (both[0][line], both[1][line]) = (first.to(), second.to());
            }
            let lines = rows
                .iter()
                .zip(keys)
                .zip(&lists)
                .zip(weakest_of_each(simd, both));
            for (((row, keys), (positions, count)), best) in lines {
                let mut best = simd.bytes(best);
                for chunk in (1..).take_while(|chunk| 32 * chunk < *count) {
                    let more = simd.bytes(positions.as_chunks::<32>().0[chunk]);
                    best = merge(simd, best, weakest(simd, row, more, count - 32 * chunk));
                }
                *keys = split(simd, best);
            }
        }
    });
}

/// In an endgame: the keys of a line's open positions.
pub(super) fn all_open(simd: Avx2, row: &[i8; 256], open: &[u64], twist: usize) -> ShortKeys {
    kernel!(simd, {
        let mut positions = [0u8; 32];
        let count = list_ones::<4, _>(
            &open[..4],
            &mut positions,
            #[inline(always)]
            |position| position as u8,
        );
        let positions = simd.bytes(positions) ^ simd.each_byte(twist as u8);
        split(simd, weakest(simd, row, positions, count))
    })
}
