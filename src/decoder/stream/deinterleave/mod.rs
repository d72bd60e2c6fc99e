//! From a period in line order to its four encoders' steps, one encoder after the other.

mod lanes;
mod tile;
mod vectors;

use crate::code::ofec::line::{Line, sources};
use crate::simd::lanes::{AnyLanes, dispatch_lanes};
use crate::simd::{AnySimd, dispatch};

/// Without `simd`, this is the reference.
pub(super) fn deinterleave(
    simd: Option<AnySimd>,
    lanes: Option<AnyLanes>,
    format: Line,
    period: &[i8],
    out: &mut [i8],
) {
    match (lanes, simd) {
        (Some(lanes), _) => dispatch_lanes!(lanes, lanes => match format {
            Line::DpQpsk => lanes::deinterleave::<_, 4>(lanes, period, out),
            Line::Dp16Qam => lanes::deinterleave::<_, 8>(lanes, period, out),
        }),
        (None, Some(simd)) => dispatch!(simd, simd => match format {
            Line::DpQpsk => vectors::deinterleave::<_, 4>(simd, period, out),
            Line::Dp16Qam => vectors::deinterleave::<_, 8>(simd, period, out),
        }),
        (None, None) => {
            for (&sample, source) in period.iter().zip(sources(format)) {
                out[source] = sample;
            }
        }
    }
}

#[test]
fn every_back_end_deinterleaves_as_the_reference_does() {
    use rand::{Rng, SeedableRng, rngs::Xoshiro256PlusPlus};

    for (seed, &format) in (0..).zip(Line::ALL) {
        let mut period = vec![0; sources(format).count()];
        Xoshiro256PlusPlus::seed_from_u64(seed).fill_bytes(bytemuck::cast_slice_mut(&mut period));
        let run = |simd, lanes| {
            let mut out = vec![0; period.len()];
            deinterleave(simd, lanes, format, &period, &mut out);
            out
        };
        let expected = run(None, None);
        for &backend in crate::Backend::ALL {
            if let (Ok(simd), Ok(lanes)) = (AnySimd::select(backend), AnyLanes::select(backend)) {
                assert!(run(simd, lanes) == expected, "{format} on {backend}");
            }
        }
    }
}
