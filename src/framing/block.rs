//! The work on each symbol, a block of one polarisation at a time.
//!
//! The loops are plain, and the compiler runs them in the back end's vectors. It neither reorders
//! nor fuses their arithmetic, so every back end gives the same bits.

use wide::f32x4;

use super::known::BLOCK;
use crate::simd::lanes::{LaneVector, Lanes, constant};

/// The symbols whose decisions give one correction of the phase.
pub(super) const HALF: usize = BLOCK / 2;

/// A block of both polarisations, as a capture holds it.
pub(super) type Symbols = [[f32; 4]; BLOCK];

/// One polarisation's symbols from a pilot to the next.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Block {
    pub i: [f32; BLOCK],
    pub q: [f32; BLOCK],
}

/// A complex factor that changes evenly along a block.
#[derive(Clone, Copy, Default)]
pub(super) struct Rotation {
    pub start: [f32; 2],
    pub slope: [f32; 2],
}

impl Default for Block {
    fn default() -> Self {
        Self::ZERO
    }
}

impl Block {
    pub const ZERO: Self = Self {
        i: [0.0; BLOCK],
        q: [0.0; BLOCK],
    };

    /// The first or the second polarisation of `symbols`.
    #[inline(always)]
    pub fn pick(symbols: &Symbols, column: usize) -> Self {
        let mut block = Self::ZERO;
        let pairs: &[[u64; 2]] = &bytemuck::cast::<_, [[u64; 2]; BLOCK]>(*symbols);
        let mask = 0u64.wrapping_sub(column as u64);
        for (slot, &[first, second]) in pairs.iter().enumerate() {
            let pair = first ^ (first ^ second) & mask;
            [block.i[slot], block.q[slot]] = bytemuck::cast(pair);
        }
        block
    }

    /// The same in four permutations for each 16 symbols, which the compiler does not find.
    #[inline(always)]
    pub fn pick_on_lanes(lanes: impl Lanes, symbols: &Symbols, column: usize) -> Self {
        // Of eight symbols, all I and then all Q.
        let order = lanes.load(constant!(|lane| lane / 4 % 8 * 4 + lane / 32));
        let order = order.add(lanes.splat(2 * column as u8));
        let lower = lanes.load(constant!(|lane| lane / 8 % 4 + lane / 32 * 8));
        let upper = lanes.load(constant!(|lane| lane / 8 % 4 + lane / 32 * 8 + 4));
        let (bytes, mut block): (&[u8], _) = (bytemuck::cast_slice(symbols), Self::ZERO);
        for part in 0..BLOCK / 16 {
            let at = 256 * part;
            let early = order.pick_quads(lanes.read(&bytes[at..]), lanes.read(&bytes[at + 64..]));
            let at = at + 128;
            let late = order.pick_quads(lanes.read(&bytes[at..]), lanes.read(&bytes[at + 64..]));
            let (i, q) = (&mut block.i[16 * part..], &mut block.q[16 * part..]);
            (lower.pick_words(early, late)).write(bytemuck::cast_slice_mut(i));
            (upper.pick_words(early, late)).write(bytemuck::cast_slice_mut(q));
        }
        block
    }

    /// Multiplies by `rotation` and `ramp`, after Q by `sense`.
    #[inline(always)]
    pub fn derotated(&self, sense: f32, rotation: Rotation, ramp: &Self) -> Self {
        let ([start_i, start_q], [slope_i, slope_q]) = (rotation.start, rotation.slope);
        let mut block = Self::ZERO;
        for slot in 0..BLOCK {
            let time = slot as i32 as f32;
            let (phase_i, phase_q) = (start_i + slope_i * time, start_q + slope_q * time);
            let (i, q) = (self.i[slot], self.q[slot] * sense);
            let (i, q) = (i * phase_i - q * phase_q, i * phase_q + q * phase_i);
            block.i[slot] = i * ramp.i[slot] - q * ramp.q[slot];
            block.q[slot] = i * ramp.q[slot] + q * ramp.i[slot];
        }
        block
    }

    /// Turns each half back by a small angle.
    #[inline(always)]
    pub fn corrected(&self, [early, late]: [f32; 2]) -> Self {
        let mut block = Self::ZERO;
        for slot in 0..BLOCK {
            let angle = if slot < HALF { early } else { late };
            block.i[slot] = self.i[slot] + angle * self.q[slot];
            block.q[slot] = self.q[slot] - angle * self.i[slot];
        }
        block
    }
}

/// The lesser of the two, or `limit` for NaN. Unlike `f32::min`, it is one instruction.
#[inline(always)]
fn at_most(value: f32, limit: f32) -> f32 {
    if value < limit { value } else { limit }
}

/// Im(symbol × conjugate of its decision in 16QAM). A glitch or NaN stays small.
#[inline(always)]
fn phase_error(i: f32, q: f32) -> f32 {
    let (size_i, size_q) = (at_most(i.abs(), 5.0), at_most(q.abs(), 5.0));
    let outer = |size: f32, other: f32| if size > 2.0 { other } else { 0.0 };
    let error = (size_q - size_i) + 2.0 * (outer(size_i, size_q) - outer(size_q, size_i));
    f32::from_bits(error.to_bits() ^ ((i.to_bits() ^ q.to_bits()) & (1 << 31)))
}

/// Those errors, summed over each half of a block in an order that runs in vectors.
#[inline(always)]
pub(super) fn phase_errors(block: &Block) -> [f32; 2] {
    let mut errors = [0.0; BLOCK];
    for (slot, error) in errors.iter_mut().enumerate() {
        *error = phase_error(block.i[slot], block.q[slot]);
    }
    let halves: &[[f32x4; HALF / 4]; 2] = &bytemuck::cast(errors);
    let mut sums = [0.0; 2];
    for (sum, &[a, b, c, d, e, f, g, h]) in sums.iter_mut().zip(halves) {
        let [a, b, c, d] = (((a + c) + (e + g)) + ((b + d) + (f + h))).to_array();
        *sum = (a + c) + (b + d);
    }
    sums
}
