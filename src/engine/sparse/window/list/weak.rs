//! Each line's weakest bits, found once, as it arrives.

use crate::bits::list_ones;
use crate::code::coupling::Coupling;
use crate::component::field::MAX_SIZE;
use crate::engine::sparse::list::weak_bits::{Key, LANES, key, sort_ranks};
use crate::engine::sparse::window::step_buffer::{StepBuffer, WeakGroup, row_len};
use crate::rules::list::WEAK_PER_LINE;
use crate::simd::{Simd, kernel};

/// A word of a line seldom has more weak bits.
const USUAL_PER_WORD: usize = 8;

/// Fills the buffer's weak bits from the magnitudes in `rows`.
pub(super) fn gather<S: Simd>(simd: S, coupling: &Coupling, rows: &[i8], buffer: &mut StepBuffer) {
    buffer
        .weak
        .resize(coupling.lines.div_ceil(LANES), WeakGroup::default());
    match row_len(coupling) {
        256 => kernel!(simd, gather_rows(simd, coupling.n(), (rows, 256), buffer)),
        len => kernel!(simd, gather_rows(simd, coupling.n(), (rows, len), buffer)),
    }
}

#[inline(always)]
fn gather_rows<S: Simd>(simd: S, n: usize, (rows, len): (&[i8], usize), buffer: &mut StepBuffer) {
    let (level, none) = (buffer.levels.erasure_level, key(i8::MAX, n));
    let mut positions = [0; MAX_SIZE + 2 * WEAK_PER_LINE];
    for (rows, weakest) in rows.chunks(LANES * len).zip(&mut buffer.weak) {
        let (mut extra, mut counts) = ([[none; LANES]; WEAK_PER_LINE], [0; LANES]);
        for (lane, row) in (0..LANES).zip(rows.chunks_exact(len)) {
            let mut marks = [0; MAX_SIZE / 64];
            for (marks, bytes) in marks
                .iter_mut()
                .zip(row.as_chunks::<32>().0.as_chunks::<2>().0)
            {
                *marks = u64::from(simd.within(&bytes[0], level))
                    | u64::from(simd.within(&bytes[1], level)) << 32;
            }
            let count =
                list_ones::<USUAL_PER_WORD, _>(&marks[..len / 64], &mut positions, |position| {
                    position as u16
                });
            counts[lane] = count as Key;
            let key_at = |position: u16| {
                Key::from(row[usize::from(position) % len] as u8) << 16 | Key::from(position)
            };
            for rank in 0..WEAK_PER_LINE {
                weakest[rank][lane] = key_at(positions[rank]);
            }
            for rank in 0..WEAK_PER_LINE / 2 {
                extra[rank][lane] = key_at(positions[WEAK_PER_LINE + rank]);
            }
            for (rank, &position) in
                (WEAK_PER_LINE / 2..).zip(positions[..count].iter().skip(WEAK_PER_LINE * 3 / 2))
            {
                if rank < WEAK_PER_LINE {
                    extra[rank][lane] = key_at(position);
                } else if let Some(strongest) = extra.iter_mut().map(|keys| &mut keys[lane]).max() {
                    *strongest = key_at(position).min(*strongest);
                }
            }
        }
        keep_weakest(simd, (weakest, &mut extra), counts, none);
    }
}

/// Leaves in `first` the least of each lane's first `counts` keys in both, in order.
#[inline(always)]
fn keep_weakest<S: Simd>(
    simd: S,
    (first, second): (&mut WeakGroup, &mut WeakGroup),
    counts: [Key; LANES],
    none: Key,
) {
    for (start, ranks) in [(0, &mut *first), (WEAK_PER_LINE as Key, &mut *second)] {
        for (rank, keys) in (start..).zip(&mut *ranks) {
            for lane in 0..LANES {
                keys[lane] = if rank < counts[lane] {
                    keys[lane]
                } else {
                    none
                };
            }
        }
        sort_ranks(simd, ranks);
    }
    // The lesser of a rising and a falling run is bitonic, and four rounds sort it.
    for rank in 0..WEAK_PER_LINE {
        first[rank] = simd
            .order(&first[rank], &second[WEAK_PER_LINE - 1 - rank])
            .0;
    }
    for bit in [3, 2, 1, 0] {
        for pair in 0..WEAK_PER_LINE / 2 {
            let low = (pair >> bit << (bit + 1)) + pair % (1 << bit);
            (first[low], first[low + (1 << bit)]) =
                simd.order(&first[low], &first[low + (1 << bit)]);
        }
    }
}
