//! The front end's kernels: samples to bytes, and bytes to planes.

use crate::bits::Plane;
use crate::code::field::MAX_SIZE;
use crate::rules::quantiser;
use crate::simd::{Simd, kernel};

pub(crate) fn quantise<S: Simd>(simd: S, samples: &[f32], scale: f32, limit: i8, out: &mut [i8]) {
    kernel!(simd, {
        let (chunks, tail) = samples.as_chunks::<32>();
        let (out_chunks, out_tail) = out.as_chunks_mut::<32>();
        for (out, chunk) in out_chunks.iter_mut().zip(chunks) {
            *out = simd.quantise(chunk, scale, limit);
        }
        for (out, &sample) in out_tail.iter_mut().zip(tail) {
            *out = quantiser::quantise(sample, scale, limit);
        }
    });
}

/// Calls `visit` with each row's number and its samples, in `WIDTH` chunks of 64 (or as many as
/// the row needs, if `WIDTH` is 0). The last chunk runs on into whatever follows the row.
#[inline(always)]
fn for_each_row<const WIDTH: usize>(
    samples: &[i8],
    n: usize,
    mut visit: impl FnMut(usize, &[[[i8; 32]; 2]]),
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
        visit(row, whole.as_chunks::<32>().0.as_chunks::<2>().0);
    }
}

#[inline(always)]
fn slice_rows<S: Simd, const WIDTH: usize>(
    simd: S,
    samples: &[i8],
    hard: &mut Plane,
    erasures: Option<(&mut Plane, u8)>,
) {
    let (n, stride) = (hard.n(), hard.row_words());
    let hard = hard.words_mut();
    let join = |low: u32, high: u32| u64::from(low) | u64::from(high) << 32;
    let Some((erased, level)) = erasures else {
        return for_each_row::<WIDTH>(
            samples,
            n,
            #[inline(always)]
            |row, chunks| {
                for (hard, [low, high]) in
                    hard[row * stride..][..chunks.len()].iter_mut().zip(chunks)
                {
                    *hard = join(simd.negative(low), simd.negative(high));
                }
            },
        );
    };
    let erased = erased.words_mut();
    let last_word = u64::MAX >> (n.wrapping_neg() % 64);
    for_each_row::<WIDTH>(
        samples,
        n,
        #[inline(always)]
        |row, chunks| {
            let hard = &mut hard[row * stride..][..chunks.len()];
            let erased = &mut erased[row * stride..][..chunks.len()];
            for (index, [low, high]) in chunks.iter().enumerate() {
                hard[index] = join(simd.negative(low), simd.negative(high));
                erased[index] = join(simd.within(low, level), simd.within(high, level));
            }
            erased[chunks.len() - 1] &= last_word;
        },
    );
}

/// Takes the hard decisions, and in the same pass the erasures up to a level.
pub(super) fn slice<S: Simd>(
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
