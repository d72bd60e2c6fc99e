//! Default parameters.

use std::ops::RangeInclusive;

use super::list::{DEFAULT_EFFORT, MAX_EFFORT};
use crate::{Algorithm, Code, Config};

/// The default effort and its range, for a decoder that has one.
pub(super) fn efforts(algorithm: Algorithm) -> Option<(u8, RangeInclusive<u8>)> {
    match algorithm {
        Algorithm::DrsdList => Some((DEFAULT_EFFORT as u8, 1..=MAX_EFFORT as u8)),
        Algorithm::Tpd => Some((5, 1..=6)),
        _ => None,
    }
}

/// The erasure threshold T and the initial anchor threshold Ta.
pub(super) fn thresholds(code: &Code, config: &Config) -> (f64, u8) {
    let even = usize::from(code.has_even_weight());
    let size = code.n().next_power_of_two().ilog2().clamp(7, 9) as usize - 7;
    let t = code.t().max(2) - 2;
    let erasure = [
        [[0.12, 0.13], [0.12, 0.13], [0.15, 0.15]],
        [[0.09, 0.1], [0.09, 0.1], [0.1, 0.1]],
        [[0.07, 0.09], [0.07, 0.08], [0.08, 0.08]],
    ][size][t][even];
    let anchor = [[10, 11, 15], [10, 11, 13], [10, 11, 13]][size][t];
    if config.algorithm == Algorithm::DrsdList {
        return (2.0 * erasure + 0.01, anchor);
    }
    (
        erasure,
        anchor + u8::from(size == 0 && t == 0 && config.iterations < 15),
    )
}
