//! The front end's kernels: samples to bytes, and bytes to planes.

use crate::bits::Plane;
use crate::component::field::MAX_SIZE;
use crate::rules::quantiser;
use crate::simd::{Prefetcher, Simd, kernel};

pub(crate) fn quantise<S: Simd>(
    simd: S,
    samples: &[f32],
    scale: f32,
    limit: i8,
    out: &mut [i8],
    upcoming: &[u8],
) {
    kernel!(simd, {
        let (scale, limit) = (scale, limit);
        let (chunks, tail) = samples.as_chunks::<32>();
        let mut steps = Prefetcher::new(upcoming, chunks.len().max(1)).take(chunks.len());
        let (out_chunks, out_tail) = out.as_chunks_mut::<32>();
        // Plain rounding takes a third of the work, and is right unless it gives 0 or passes the limit.
        for (out, chunks) in out_chunks.chunks_mut(64).zip(chunks.chunks(64)) {
            let mut doubtful = 0u64;
            for (index, (out, chunk)) in out.iter_mut().zip(chunks).enumerate() {
                let rounded = simd.round(chunk, scale);
                doubtful |=
                    u64::from(simd.within(&rounded, 0) | !simd.within(&rounded, limit as u8) != 0)
                        << index;
                *out = rounded;
                steps.step();
            }
            while doubtful != 0 {
                let index = doubtful.trailing_zeros() as usize;
                out[index] = simd.quantise(&chunks[index], scale, limit);
                doubtful &= doubtful - 1;
            }
        }
        for (out, &sample) in out_tail.iter_mut().zip(tail) {
            *out = quantiser::quantise(sample, scale, limit);
        }
    });
}

/// Calls `visit` with each row's number and its samples, for `WIDTH` words of a plane (or as many as
/// the row needs, if `WIDTH` is 0). The last word runs on into whatever follows the row.
#[inline(always)]
fn for_each_row<const WIDTH: usize>(
    samples: &[i8],
    n: usize,
    mut visit: impl FnMut(usize, &[[i8; 32]]),
) {
    let len = 64 * if WIDTH == 0 { n.div_ceil(64) } else { WIDTH };
    let mut padded = [0; MAX_SIZE];
    for row in 0..n {
        let rest = &samples[row * n..];
        let whole = match rest.get(..len) {
            Some(whole) => whole,
            None => {
                padded[..n].copy_from_slice(&rest[..n]);
                &padded[..len]
            }
        };
        visit(row, whole.as_chunks::<32>().0);
    }
}

#[inline(always)]
fn slice_rows<S: Simd, const WIDTH: usize>(
    simd: S,
    samples: &[i8],
    hard: &mut Plane,
    erasures: Option<(&mut Plane, u8)>,
) {
    let (n, stride) = (hard.n(), 2 * hard.row_words());
    let hard: &mut [u32] = bytemuck::cast_slice_mut(hard.words_mut());
    let Some((erased, level)) = erasures else {
        return for_each_row::<WIDTH>(
            samples,
            n,
            #[inline(always)]
            |row, chunks| {
                for (hard, chunk) in hard[row * stride..][..chunks.len()].iter_mut().zip(chunks) {
                    *hard = simd.negative(chunk);
                }
            },
        );
    };
    let erased: &mut [u32] = bytemuck::cast_slice_mut(erased.words_mut());
    let inside = u64::MAX >> (n.wrapping_neg() % 64);
    for_each_row::<WIDTH>(
        samples,
        n,
        #[inline(always)]
        |row, chunks| {
            let hard = &mut hard[row * stride..][..chunks.len()];
            let erased = &mut erased[row * stride..][..chunks.len()];
            for (index, chunk) in chunks.iter().enumerate() {
                let chunk = *chunk;
                hard[index] = simd.negative(&chunk);
                erased[index] = simd.within(&chunk, level);
            }
            erased[chunks.len() - 2] &= inside as u32;
            erased[chunks.len() - 1] &= (inside >> 32) as u32;
        },
    );
}

/// Takes the hard decisions, and in the same pass the erasures up to a level.
pub(crate) fn slice<S: Simd>(
    simd: S,
    samples: &[i8],
    hard: &mut Plane,
    erasures: Option<(&mut Plane, u8)>,
) {
    match hard.n().div_ceil(64) {
        2 => kernel!(simd, slice_rows::<S, 2>(simd, samples, hard, erasures)),
        4 => kernel!(simd, slice_rows::<S, 4>(simd, samples, hard, erasures)),
        _ => kernel!(simd, slice_rows::<S, 0>(simd, samples, hard, erasures)),
    }
}
