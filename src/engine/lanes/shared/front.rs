//! The front end's kernels: floats to bytes, and bytes to planes.

use crate::bits::lanes::{Extent, LINES, LanePlane};
use crate::rules::quantiser;
use crate::simd::Prefetcher;
use crate::simd::lanes::{LaneVector, Lanes, constant, lane_kernel, matrix};

/// [`quantiser::quantise`] on each sample.
pub(crate) fn quantise<L: Lanes>(
    lanes: L,
    samples: &[f32],
    scale: f32,
    limit: i8,
    out: &mut [i8],
    upcoming: &[u8],
) {
    // A load that straddles two cache lines costs twice.
    let head = samples.as_ptr().align_offset(64).min(samples.len());
    let ((head, samples), (out_head, out)) = (samples.split_at(head), out.split_at_mut(head));
    lane_kernel!(lanes, {
        let ((chunks, tail), (out_chunks, out_tail)) =
            (samples.as_chunks::<64>(), out.as_chunks_mut::<64>());
        let (scale, top) = (scale, f32::from(limit));
        let mut steps = Prefetcher::new(upcoming, 4 * chunks.len().max(1)).take(4 * chunks.len());
        let ends = lanes.load(constant!(|lane| lane % 32 * 4 + lane / 32 * 3));
        let lows = lanes.load(constant!(|lane| lane / 8 % 4 + lane / 32 * 8));
        for (out, chunk) in out_chunks.iter_mut().zip(chunks) {
            let mut quads = [ends; 4];
            for (quads, floats) in quads.iter_mut().zip(chunk.as_chunks::<16>().0) {
                *quads = lanes
                    .read(bytemuck::cast_slice(floats))
                    .round_floats(scale, top);
                steps.step();
            }
            let (first, second) = (
                ends.pick_of_two(quads[0], quads[1]),
                ends.pick_of_two(quads[2], quads[3]),
            );
            let (levels, signs) = (
                lows.pick_words(first, second),
                lows.add(lanes.splat(4)).pick_words(first, second),
            );
            *out = bytemuck::cast(
                levels
                    .replace(signs.signs(), lanes.splat(0).sub(levels))
                    .bytes(),
            );
        }
        for (out, samples) in [(out_head, head), (out_tail, tail)] {
            for (out, &sample) in out.iter_mut().zip(samples) {
                *out = quantiser::quantise(sample, scale, limit);
            }
        }
    });
}

/// For each position of a group, the map from a sample's sign to that position's bit.
const SIGN_TO: [u64; 8] = {
    let (mut maps, mut position) = ([0; 8], 0);
    while position < 8 {
        maps[position] = matrix([0, 0, 0, 0, 0, 0, 0, 0x80 >> position]);
        position += 1;
    }
    maps
};

/// The signs of eight rows of 64 samples, as a group of a plane.
#[inline(always)]
pub(crate) fn signs_of_group<L: Lanes>(lanes: L, rows: &[u8], stride: usize) -> L::Vector {
    let (rows, mut signs) = (&rows[..7 * stride + 64], lanes.splat(0));
    if stride == 32 {
        // A vector holds two rows, and only the first half of the result counts.
        for (pair, [even, odd]) in SIGN_TO.as_chunks().0.iter().enumerate() {
            let maps = lanes
                .splat_word(*even)
                .replace(u64::MAX << 32, lanes.splat_word(*odd));
            signs = signs | lanes.read(&rows[64 * pair..]).map(maps);
        }
        return signs | lanes.load(constant!(|lane| lane ^ 32)).pick(signs);
    }
    for (position, &map) in SIGN_TO.iter().enumerate() {
        signs = signs
            | lanes
                .read(&rows[position * stride..])
                .map(lanes.splat_word(map));
    }
    signs
}

/// Takes the hard decisions, and in the same pass the weak bits up to a level. `samples` has n
/// rows of `stride`, and its columns become the planes' lines.
pub(crate) fn slice<L: Lanes>(
    lanes: L,
    extent: Extent,
    (samples, stride): (&[u8], usize),
    hard: &mut LanePlane,
    mut weak: Option<(&mut LanePlane, u8)>,
    ahead: &Prefetcher,
) {
    let vectors = extent.vectors();
    let span = 7 * stride + 64 * vectors;
    lane_kernel!(lanes, {
        let mut steps =
            ahead.take((if weak.is_some() { 2 } else { 4 }) * extent.groups() * vectors);
        for (group, hard) in hard[..extent.groups()].iter_mut().enumerate() {
            let rest = samples.get(8 * group * stride..).unwrap_or_default();
            let mut padded;
            let rows = if rest.len() >= span {
                &rest[..span]
            } else {
                // What lies past the frame counts as a strong 0.
                padded = [i8::MAX as u8; 8 * LINES + 64];
                padded[..rest.len()].copy_from_slice(rest);
                &padded[..span]
            };
            for vector in 0..vectors {
                let (mut eight, mut signs) = ([lanes.splat(0); 8], lanes.splat(0));
                for (position, samples) in eight.iter_mut().enumerate() {
                    *samples = lanes.read(&rows[position * stride + 64 * vector..]);
                    signs = signs | samples.map(lanes.splat_word(SIGN_TO[position]));
                }
                steps.step();
                hard[vector] = signs.keep(extent.lines[vector]).bytes();
                if let Some((weak, level)) = &mut weak {
                    let (mut bits, bound) = (lanes.splat(0), lanes.splat(*level + 1));
                    for (position, samples) in eight.iter().enumerate() {
                        let marked = bits.add(lanes.splat(0x80 >> position));
                        bits = bits.replace(samples.abs().below(bound), marked);
                    }
                    weak[group][vector] = bits.keep(extent.lines[vector]).bytes();
                } else {
                    // A hard decoder has less time after this.
                    steps.step();
                    steps.step();
                }
                steps.step();
            }
        }
    });
}
