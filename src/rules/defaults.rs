//! Default parameters. The erasure threshold T and the initial anchor threshold Ta follow rules
//! fitted to what `drsd tune` finds. `docs/results.md` lists the codes that it was run on.

use std::ops::RangeInclusive;

use super::list::{DEFAULT_EFFORT, MAX_EFFORT};
use crate::component::Component;
use crate::gaussian::q_inverse;
use crate::{Algorithm, Config};

/// What a product code's unset slope stands for.
pub(crate) const ANCHOR_SLOPE: f64 = 0.2;

/// The default effort and its range, for a decoder that has one.
pub(crate) fn efforts(algorithm: Algorithm) -> Option<(u8, RangeInclusive<u8>)> {
    match algorithm {
        Algorithm::DrsdList => Some((DEFAULT_EFFORT as u8, 1..=MAX_EFFORT as u8)),
        Algorithm::Tpd => Some((5, 1..=6)),
        _ => None,
    }
}

/// σ² at the waterfall, where a line has a number of errors that depends on t alone.
fn waterfall_variance(code: &Component) -> f64 {
    const ERRORS_PER_LINE: [f64; 4] = [2.0, 3.75, 5.5, 7.2];
    q_inverse((ERRORS_PER_LINE[code.t() - 1] / code.n() as f64).min(0.2)).powi(-2)
}

/// The first and the last limit of [`ListRule::Costs`](crate::ListRule::Costs). A cost over σ² is
/// an LLR, and a right result has more flips the larger t is.
pub(super) fn cost_limits(code: &Component) -> [f64; 2] {
    const PER_VARIANCE: [[f64; 2]; 4] = [[0.9, 4.3], [3.32, 11.4], [3.1, 9.7], [3.7, 11.5]];
    // Short codes accept miscorrections readily, and do better with less.
    let variance = waterfall_variance(code).min(if code.t() == 2 { 0.22 } else { 0.35 });
    PER_VARIANCE[code.t() - 1].map(|limit| (100.0 * limit * variance).round() / 100.0)
}

/// A line has the best number of erasures when T is a constant times σ².
pub(super) fn erasure_threshold(code: &Component, config: &Config) -> f64 {
    /// By t, for odd and for even design distance.
    const PER_VARIANCE: [[f64; 2]; 4] = [[0.5, 0.65], [0.42, 0.48], [0.37, 0.41], [0.37, 0.38]];
    const LIST_FACTOR: [f64; 2] = [2.6, 2.1];
    /// Up to the default effort, and above it.
    const COSTS_FACTOR: [[f64; 2]; 2] = [[2.9, 2.35], [3.5, 3.0]];
    const LEVELS: f64 = 45.0;

    let (t, even) = (code.t() - 1, usize::from(code.has_even_weight()));
    let variance = waterfall_variance(code);
    let factor = match config.algorithm {
        _ if config.limits_costs() => {
            COSTS_FACTOR[usize::from(config.effort > Some(DEFAULT_EFFORT as u8))][even]
        }
        Algorithm::DrsdList => LIST_FACTOR[even],
        // Nothing checks its results, and more erasures bring more miscorrections.
        Algorithm::Eaed => 0.7,
        _ => 1.0,
    };
    let threshold = ((PER_VARIANCE[t][even] * variance).min(0.3) * factor).min(0.8);
    // Midway between two 8-bit levels, so that a median that is off by one moves no erasure.
    (((threshold * LEVELS).floor() + 0.5) / LEVELS * 1000.0).round() / 1000.0
}

pub(super) fn anchor_threshold(code: &Component, config: &Config) -> u8 {
    /// By t, for n near 32, 64, 128, 256, and 512 or more.
    const FOR_TEN_ITERATIONS: [[u8; 5]; 4] = [
        [9, 9, 9, 9, 9],
        [13, 12, 11, 10, 10],
        [16, 15, 13, 12, 11],
        [18, 17, 16, 14, 13],
    ];

    let size = (code.n() * 4 / 3).ilog2().clamp(5, 9) as usize - 5;
    let threshold = FOR_TEN_ITERATIONS[code.t() - 1][size];
    // A longer run, or a list, has time for more anchors. Below 10 a list is much slower.
    match config.algorithm {
        Algorithm::DrsdList if code.has_even_weight() => (threshold - 1).max(threshold.min(10)),
        Algorithm::DrsdList => (threshold - 1).max(9),
        _ if config.iterations >= 15 => (threshold - 1).max(9),
        _ => threshold,
    }
}
