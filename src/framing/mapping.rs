//! TP6 to TP7 and back: the line's bits as levels, between the known symbols.
//!
//! The bits take turns between X and Y. Those of I come first, and a sign before its magnitude.

use super::FrameFormat;
use super::block::Block;
use super::known::{self, BLOCK, FRAME};
use crate::stream::Line;

/// Appends a frame's levels.
pub(super) fn map(format: FrameFormat, bits: &[u8], levels: &mut Vec<i8>) {
    let mut next = 0;
    for block in 0..FRAME / BLOCK {
        let overhead = known::overhead(block);
        for slot in 0..overhead {
            levels.extend(known::signs(block, slot).map(|sign| sign * format.outer_level()));
        }
        for _ in overhead..BLOCK {
            let byte = bits[next / 8] << (next % 8);
            let bit = |index: usize| usize::from(byte >> (7 - index) & 1);
            levels.extend(match format.line() {
                Line::DpQpsk => [0, 2, 1, 3].map(|sign| [-1, 1][bit(sign)]),
                Line::Dp16Qam => {
                    [0, 4, 1, 5].map(|sign| [-3, -1, 3, 1][2 * bit(sign) + bit(sign + 2)])
                }
            });
            next += format.symbol_bits();
        }
    }
}

/// `value` rounded down to a signed byte, in byte `PLACE` of a word. A glitch or NaN becomes zero.
#[inline(always)]
fn floor_byte<const PLACE: u32>(value: f32) -> u32 {
    // The sum ends in the value, with 8 bits of fraction. A cast would not run in vectors.
    const SHIFTER: f32 = 1.5 * (1 << 15) as f32;
    let value = if value.abs() < 127.0 { value } else { 0.0 };
    let byte = (value + SHIFTER).to_bits() & 0xff00;
    if PLACE == 0 {
        byte >> 8
    } else {
        byte << (8 * (PLACE - 1))
    }
}

/// The middle of a step that was rounded down, in half steps. It is odd, so it keeps its sign.
#[inline(always)]
fn middle(floor: i8) -> i8 {
    floor.saturating_add(floor) | 1
}

/// Fills `llrs` with the max-log LLRs of a block, in the line's order. `scales` are
/// those of X and Y for a distance of 1 from a boundary, and no more than 40.
#[inline(always)]
pub(super) fn demap(line: Line, [x, y]: [&Block; 2], scales: [i8; 2], llrs: &mut [i8]) {
    // 16QAM takes steps of two, so that its outer levels fit a byte.
    let unit = if line == Line::DpQpsk { -1.0 } else { -0.5 };
    let (x_scale, y_scale) = (unit * f32::from(scales[0]), unit * f32::from(scales[1]));
    let odd = if line == Line::DpQpsk { 0x0101_0101 } else { 0 };
    let mut words = [0u32; BLOCK];
    for (slot, word) in words.iter_mut().enumerate() {
        *word = (floor_byte::<0>(x.i[slot] * x_scale)
            | floor_byte::<1>(y.i[slot] * y_scale)
            | floor_byte::<2>(x.q[slot] * x_scale)
            | floor_byte::<3>(y.q[slot] * y_scale)
            | odd)
            .to_le();
    }
    let levels: &mut [i8] = bytemuck::cast_slice_mut(&mut words);
    if line == Line::DpQpsk {
        return llrs.copy_from_slice(levels);
    }
    let mut rings = [i16::from_ne_bytes([scales[0] as u8, scales[1] as u8]); 2 * BLOCK];
    for (level, ring) in levels
        .iter_mut()
        .zip(bytemuck::cast_slice_mut::<i16, i8>(&mut rings))
    {
        let sign = *level >> 7;
        let size = *level ^ sign;
        let outward = size.wrapping_sub(*ring);
        *level = middle(size.saturating_add(outward.max(0)) ^ sign);
        *ring = middle(outward);
    }
    let mut both = [[0i16; 2]; 2 * BLOCK];
    for ((both, &signs), &rings) in both
        .iter_mut()
        .zip(bytemuck::cast_slice::<u32, i16>(&words))
        .zip(&rings)
    {
        *both = [signs, rings];
    }
    llrs.copy_from_slice(bytemuck::cast_slice(&both));
}
