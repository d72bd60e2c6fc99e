//! The constants and the limits of `drsd-list`.

use super::ranking::Levels;
use super::{Rules, guarded_passes};
use crate::Config;

/// A line keeps at most this many weak bits.
pub(crate) const WEAK_PER_LINE: usize = 16;
/// How many erasures one line tries both ways.
pub(crate) const DEFAULT_EFFORT: usize = 4;
pub(crate) const MAX_EFFORT: usize = 6;

/// Whether so few of the n crossing lines are no codewords that all their bits count as erased.
pub(crate) fn is_endgame(open: usize, n: usize) -> bool {
    open <= WEAK_PER_LINE.min(n / 8)
}

/// What a flip costs on top of its magnitude, if it would break a crossing codeword.
pub(crate) fn codeword_penalty(levels: &Levels) -> u8 {
    (levels.amplitude / 3).min(127) as u8
}

/// What an engine adds to every cost, so that none is negative.
pub(crate) const fn bias(t: usize) -> u16 {
    t as u16 * i8::MAX as u16
}

impl Rules {
    /// Whether a correction that restores a bit's hard decision takes its magnitude off the cost.
    pub fn has_signed_costs(&self) -> bool {
        self.config.limits_costs()
    }

    /// The most that a result may cost outside an endgame, or `None` for no limit.
    pub fn cost_limit(&self, half: u32, levels: &Levels) -> Option<i32> {
        self.config
            .cost_limit_in(half, self.config.iterations, levels)
    }
}

impl Config {
    /// [`Rules::cost_limit`], for lines that have `passes` passes. `half` counts in half passes.
    pub(crate) fn cost_limit_in(&self, half: u32, passes: u32, levels: &Levels) -> Option<i32> {
        /// Above any result's cost.
        const CEILING: u64 = 4095;
        let thousandths = |limit: f64| (1000.0 * limit).round() as u64;
        let [first, last] = self.cost_limits?.map(thousandths);
        let (half, halves) = (u64::from(half), u64::from(2 * guarded_passes(passes)));
        (half < halves).then(|| {
            let sum = first * (halves - half) + last * half;
            (sum * u64::from(levels.amplitude) / (1000 * halves)).min(CEILING) as i32
        })
    }
}
