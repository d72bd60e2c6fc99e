//! A part of a capture that no short period in it can bias.

use std::ops::Range;

use crate::rules::subsample::visits_all_phases;

const RUN: usize = 32;

/// Evenly spread runs of about `wanted` of `len` items in all. Their starts are a distance apart
/// that has no prime factor below 17, so they meet every phase of a period up to 16.
pub(crate) fn runs(len: usize, wanted: usize) -> impl Iterator<Item = Range<usize>> {
    let mut stride = (len / wanted.div_ceil(RUN)).max(RUN);
    while stride > RUN && !visits_all_phases(stride) {
        stride += 1;
    }
    (0..len)
        .step_by(stride)
        .map(move |start| start..len.min(start + RUN))
}
