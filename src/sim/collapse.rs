//! Tallies a chain's steps, and tells its bursts from its collapses.

use super::{ChainCounts, Counts};

/// A step is lost if it keeps this share of the input's error rate.
const LOST_SHARE: f64 = 0.1;

/// Steps and their wrong bits.
#[derive(Clone, Copy, Default)]
struct Stretch {
    steps: u64,
    bit_errors: u64,
}

/// A burst ends with a window of steps without errors. A collapse begins with a window of lost
/// steps, and ends with a window that has none.
pub(super) struct Tally {
    window_steps: u64,
    lost_bit_errors: f64,
    bit_errors: u64,
    counts: ChainCounts,
    last_error: Option<u64>,
    collapsed: bool,
    /// The latest steps that speak against `collapsed`, all in a row.
    undecided: Stretch,
}

impl Tally {
    /// `input_errors` is what the channel gets wrong of a step's message, on average.
    pub fn new(window_steps: u64, input_errors: f64) -> Self {
        Self {
            window_steps,
            lost_bit_errors: (LOST_SHARE * input_errors).max(1.0),
            bit_errors: 0,
            counts: ChainCounts::default(),
            last_error: None,
            collapsed: false,
            undecided: Stretch::default(),
        }
    }

    pub fn add(&mut self, bit_errors: u64, reported_success: bool) {
        let step = self.counts.steps;
        self.counts.steps += 1;
        if bit_errors > 0 {
            self.bit_errors += bit_errors;
            self.counts.step_errors += 1;
            self.counts.undetected_step_errors += u64::from(reported_success);
            let previous = self.last_error.replace(step);
            self.counts.bursts +=
                u64::from(previous.is_none_or(|last| step - last > self.window_steps));
        }
        let is_lost = bit_errors as f64 >= self.lost_bit_errors;
        self.undecided.steps += 1;
        self.undecided.bit_errors += bit_errors;
        if is_lost != self.collapsed {
            if self.undecided.steps < self.window_steps {
                return;
            }
            self.collapsed = is_lost;
            self.counts.collapses += u64::from(is_lost);
        }
        let decided = std::mem::take(&mut self.undecided);
        if self.collapsed {
            self.counts.collapse_steps += decided.steps;
            self.counts.collapse_bit_errors += decided.bit_errors;
        }
    }

    /// The whole chain, as one trial.
    pub fn finish(mut self) -> Counts {
        self.counts.collapsed_chains = self.counts.collapses.min(1);
        Counts {
            chains: Some(self.counts),
            ..Counts::of_trial(self.bit_errors, self.counts.undetected_step_errors > 0)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_collapse_takes_a_window_of_lost_steps_and_ends_after_a_calm_one() {
        let mut tally = Tally::new(3, 100.0);
        let heavy_burst = [0, 50, 50, 9, 50, 0, 0, 0];
        let collapse = [10, 20, 30, 0, 1, 40];
        let (afterglow, unending) = ([2, 0, 0, 0], [60; 4]);
        for bit_errors in [&heavy_burst[..], &collapse, &afterglow, &unending].concat() {
            tally.add(bit_errors, bit_errors == 2);
        }
        let counts = tally.finish();
        let expected = ChainCounts {
            steps: 22,
            step_errors: 14,
            undetected_step_errors: 1,
            bursts: 3,
            collapses: 2,
            collapsed_chains: 1,
            collapse_steps: 10,
            collapse_bit_errors: 101 + 240,
        };
        assert_eq!(counts.chains, Some(expected));
        assert_eq!(
            (counts.frames, counts.frame_errors, counts.bit_errors),
            (1, 1, 502)
        );
    }
}
