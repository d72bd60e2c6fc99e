//! From a frame's symbols to its LLRs, a subframe at a time so that it stays in the cache.

use super::FrameFormat;
use super::block::{Block, Rotation, Symbols, phase_errors};
use super::carrier::{Carrier, refine};
use super::known::{self, BLOCK, PILOTS};
use super::mapping::demap;
use super::pilots::View;
use super::tracker::Held;
use crate::simd::lanes::{AnyLanes, dispatch_lanes, lane_kernel};
use crate::simd::{AnySimd, Prefetcher, dispatch, inlined, kernel};
use crate::stream::Line;

/// The LLR at a distance of 1 from a boundary, in the better polarisation.
const AMPLITUDE: f64 = 40.0;
/// The weight of a subframe whose pilots are missing.
const DOUBT: f64 = 0.1;
/// The cache lines of a block in the capture.
const BLOCK_LINES: usize = size_of::<Symbols>() / 64;

pub(super) struct Demodulator {
    format: FrameFormat,
    simd: AnySimd,
    lanes: Option<AnyLanes>,
    pub carriers: [Carrier; 2],
    /// A subframe of X and Y, without its carrier.
    blocks: Vec<[Block; 2]>,
    /// For X and Y, what is left of the phase in each half of those blocks.
    angles: [[[f32; 2]; PILOTS]; 2],
}

impl Demodulator {
    pub fn new(format: FrameFormat, simd: AnySimd, lanes: Option<AnyLanes>) -> Self {
        Self {
            format,
            simd,
            lanes,
            carriers: Default::default(),
            blocks: vec![[Block::ZERO; 2]; PILOTS],
            angles: [[[0.0; 2]; PILOTS]; 2],
        }
    }

    /// Fills `llrs` with those of the subframes that are held.
    pub fn demodulate(&mut self, view: View, held: &Held, mut llrs: &mut [i8]) {
        for (polarisation, carrier) in self.carriers.iter_mut().enumerate() {
            dispatch!(self.simd, simd => kernel!(simd, {
                carrier.estimate(self.format, view, held, polarisation)
            }));
        }
        for (nth, subframe) in held.subframes.clone().enumerate() {
            let bits = (known::payload_before(subframe + 1) - known::payload_before(subframe))
                * self.format.symbol_bits();
            let own;
            (own, llrs) = llrs.split_at_mut(bits);
            // The capture is too long for the cache, and the hardware fetches it too late.
            let upcoming = match subframe + 1 < held.subframes.end {
                true => held.tracks[0].subframe(view, subframe + 1),
                false => &[],
            };
            let ahead = Prefetcher::by_lines(bytemuck::cast_slice(upcoming));
            if let Some(lanes) = self.lanes {
                dispatch_lanes!(lanes, lanes => {
                    let pick = inlined(
                        #[inline(always)]
                        |symbols: &Symbols, column| Block::pick_on_lanes(lanes, symbols, column),
                    );
                    lane_kernel!(lanes, self.derotate(view, held, nth, pick, &ahead));
                    lane_kernel!(lanes, self.demap(held, nth, own, &ahead));
                });
            } else {
                dispatch!(self.simd, simd => {
                    kernel!(simd, self.derotate(view, held, nth, Block::pick, &ahead));
                    kernel!(simd, self.demap(held, nth, own, &ahead));
                });
            }
        }
    }

    /// Fills `blocks` and `angles` from the `nth` subframe that is held.
    #[inline(always)]
    fn derotate(
        &mut self,
        view: View,
        held: &Held,
        nth: usize,
        pick: impl Fn(&Symbols, usize) -> Block,
        ahead: &Prefetcher,
    ) {
        let decides = self.format.line() == Line::Dp16Qam;
        let mut rotations = [Rotation::default(); PILOTS];
        for (at, carrier) in self.carriers.iter().enumerate() {
            carrier.rotations(nth, &mut rotations);
            let (track, angles) = (held.tracks[at], &mut self.angles[at]);
            let sense = if track.is_conjugated { -1.0 } else { 1.0 };
            let symbols = track.subframe(view, held.subframes.start + nth);
            for (index, symbols) in symbols.as_chunks().0.iter().enumerate() {
                fetch(ahead, BLOCK_LINES * 3 / 8);
                let block = pick(symbols, track.column);
                let block = block.derotated(sense, rotations[index], &carrier.ramp);
                if decides {
                    angles[index] = phase_errors(&block);
                }
                self.blocks[index][at] = block;
            }
        }
        if decides {
            refine(&self.carriers, &mut self.angles);
        }
    }

    /// Fills `llrs` from `blocks` and `angles`.
    #[inline(always)]
    fn demap(&self, held: &Held, nth: usize, llrs: &mut [i8], ahead: &Prefetcher) {
        // Far above the code's threshold, a difference between X and Y says nothing.
        let precisions = [0, 1].map(|at| self.carriers[at].noise.max(0.05).recip());
        let scale = AMPLITUDE / precisions[0].max(precisions[1]);
        let scales = [0, 1].map(|at| {
            let is_coherent = held.pilots[nth][at].is_coherent;
            let trust = if is_coherent { 1.0 } else { DOUBT };
            (scale * precisions[at] * trust).round().max(2.0) as i8
        });
        let (first, bits) = (
            (held.subframes.start + nth) * PILOTS,
            self.format.symbol_bits(),
        );
        // Backwards, each block is written whole, and the next covers its known symbols.
        let (mut end, mut opening) = (llrs.len(), [0; 8 * BLOCK]);
        for (index, [x, y]) in self.blocks.iter().enumerate().rev() {
            fetch(ahead, BLOCK_LINES / 4);
            let x = x.corrected(self.angles[0][index]);
            let y = y.corrected(self.angles[1][index]);
            let whole = match end.checked_sub(BLOCK * bits) {
                Some(start) => &mut llrs[start..end],
                None => &mut opening[..BLOCK * bits],
            };
            demap(self.format.line(), [&x, &y], scales, whole);
            if end < BLOCK * bits {
                llrs[..end].copy_from_slice(&opening[BLOCK * bits - end..BLOCK * bits]);
            }
            end -= (BLOCK - known::overhead(first + index)) * bits;
        }
    }
}

#[inline(always)]
fn fetch(ahead: &Prefetcher, lines: usize) {
    let mut steps = ahead.take(lines);
    for _ in 0..lines {
        steps.step();
    }
}
