//! How long a point is estimated.

use super::Estimate;
use crate::sim::error::{Result, require};

/// When a point is finished: at the first of these that is reached. Both count earlier runs too.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Limits {
    /// Stop after this many trials.
    pub max_trials: Option<u64>,
    /// Stop after this much time. The estimate then depends on the machine.
    pub max_seconds: Option<f64>,
    /// Stop after this much time already, if the estimate has 100 effective failures.
    pub firm_seconds: Option<f64>,
}

const FIRM_FAILURES: f64 = 100.0;

impl Default for Limits {
    /// 20 seconds for a firm estimate, and 50 for any.
    fn default() -> Self {
        Self {
            firm_seconds: Some(20.0),
            ..Self::new(None, Some(50.0))
        }
    }
}

impl Limits {
    /// `None` lifts a limit.
    pub fn new(max_trials: Option<u64>, max_seconds: Option<f64>) -> Self {
        Self {
            max_trials,
            max_seconds,
            firm_seconds: None,
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        require(
            self.max_trials != Some(0),
            "the limit on trials must be at least 1",
        )?;
        let is_sound = |limit: f64| limit > 0.0 && limit.is_finite();
        require(
            self.max_seconds.is_none_or(is_sound) && self.firm_seconds.is_none_or(is_sound),
            "the time limit must be positive and finite",
        )
    }

    /// How near a point is to its end, from 0 to 1.
    pub(super) fn fraction(&self, estimate: &Estimate) -> f64 {
        let (trials, seconds) = (estimate.trials, estimate.seconds);
        let is_firm = estimate.effective_failures >= FIRM_FAILURES;
        let by_trials = self
            .max_trials
            .map_or(0.0, |most| trials as f64 / most as f64);
        let times = [self.max_seconds, self.firm_seconds.filter(|_| is_firm)];
        let by_time = times.into_iter().flatten().map(|most| seconds / most);
        by_time.fold(by_trials, f64::max).min(1.0)
    }
}
