//! The input of a window's entries.

use crate::code::coupling::Place;
use crate::rules::ranking::Levels;
use crate::rules::window::{Arrival, Window, WindowRules};

/// The start of a noisy stream of zeros.
pub(in crate::engine) struct Stream<'a> {
    pub rules: &'a WindowRules,
    pub levels: Levels,
    pub(super) samples: Vec<i8>,
}

impl Stream<'_> {
    pub fn arrival(&self, step: u64) -> Arrival<'_> {
        let len = self.rules.coupling().step_bits();
        Arrival {
            samples: &self.samples[step as usize * len..][..len],
            levels: &self.levels,
            upcoming: &[],
        }
    }

    /// The samples of each line of a step that has its fronts.
    pub fn lines(&self, step: u64) -> Vec<Vec<i8>> {
        let coupling = self.rules.coupling();
        let sample = |line, position| {
            let sent = coupling.sample(Place {
                step,
                line,
                position,
            });
            sent.map_or(i8::MAX, |(step, index)| self.arrival(step).samples[index])
        };
        let line = |line| {
            (0..coupling.n())
                .map(|position| sample(line, position))
                .collect()
        };
        (0..coupling.lines).map(line).collect()
    }

    pub(super) fn run(&self, window: &mut dyn Window, ticks: u64, has_passes: bool) {
        window.reset(false);
        for step in 0..ticks {
            window.advance(Some(&self.arrival(step)));
            window.run(&self.rules.passes[..usize::from(has_passes) * self.rules.passes.len()]);
        }
    }
}
