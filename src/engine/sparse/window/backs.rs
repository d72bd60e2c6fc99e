//! The backs of a step's lines, which are the bits that it sent, without their fronts.

use super::bit_rows::word_at;
use super::step_buffer::row_len;
use crate::code::coupling::Coupling;

/// Copies the backs out of whole rows of bits. Each gets half a row's room.
#[inline(always)]
pub(super) fn take_backs(coupling: &Coupling, rows: &[u64], backs: &mut [u64]) {
    let stride = row_len(coupling) / 64;
    if coupling.n() == 256 {
        let pairs = rows.as_chunks::<2>().0.as_chunks::<4>().0;
        for (backs, &[_, first, _, second]) in backs.as_chunks_mut().0.iter_mut().zip(pairs) {
            *backs = [first[0], first[1], second[0], second[1]];
            // The barrier keeps the compiler from wider vectors, with shuffles.
            std::hint::black_box(());
        }
        return;
    }
    for (back, row) in backs
        .chunks_exact_mut(stride / 2)
        .zip(rows.chunks_exact(stride))
    {
        for (bits, at) in back.iter_mut().zip((coupling.front..).step_by(64)) {
            *bits = word_at(row, at);
        }
    }
}

/// Turns the bits that have changed, and counts them.
#[inline(always)]
pub(super) fn correct(backs: &mut [u64], changed: &[u64]) -> u32 {
    let mut corrected = 0;
    for (bits, changed) in backs.iter_mut().zip(changed) {
        *bits ^= changed;
        corrected += u64::from(changed.count_ones());
    }
    corrected as u32
}
