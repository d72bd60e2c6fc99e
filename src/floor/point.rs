//! All that is known at one Eb/N0: the plants, and the failures of each round.

use std::collections::BTreeMap;

use libm::hypot;
use serde::{Deserialize, Serialize};

use super::levels::Levels;
use super::mixture::Mixture;
use super::trial::Outcome;

/// Each round is a quarter longer than the last.
const FIRST_ROUND: u64 = 1024;
/// The first rounds, up to this part of all trials, only teach the plants.
const LEARNING: f64 = 0.3;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Point {
    pub ebn0_db: f64,
    pub trials: u64,
    pub seconds: f64,
    /// Those that count, up to the one that is under way.
    pub rounds: Vec<Round>,
    pub mixture: Mixture,
}

/// Trials with one mixture.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Round {
    pub start: u64,
    pub end: u64,
    pub kinds: BTreeMap<String, Tally>,
    /// The failures that are no part of the floor.
    pub waterfall: Tally,
}

/// Weighted failures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Tally {
    pub failures: u64,
    pub frames: f64,
    pub bits: f64,
    /// The root of the summed squares of each failure's `bits`, which could themselves underflow.
    pub norm: f64,
    pub heaviest: f64,
}

impl Tally {
    pub fn add(&mut self, other: &Self) {
        self.failures = self.failures.saturating_add(other.failures);
        self.frames += other.frames;
        self.bits += other.bits;
        self.norm = hypot(self.norm, other.norm);
        self.heaviest = self.heaviest.max(other.heaviest);
    }

    fn is_sound(&self) -> bool {
        let sums = [self.frames, self.bits, self.norm, self.heaviest];
        let is_sound = |&sum: &f64| sum >= 0.0 && (sum > 0.0) == (self.failures > 0);
        sums.iter().all(is_sound)
    }
}

impl Point {
    pub fn new(ebn0_db: f64, mixture: Mixture) -> Self {
        Self {
            ebn0_db,
            trials: 0,
            seconds: 0.0,
            rounds: vec![Round {
                end: FIRST_ROUND,
                ..Round::default()
            }],
            mixture,
        }
    }

    /// How many more trials the mixture stays as it is.
    pub fn rest_of_round(&self) -> u64 {
        self.rounds
            .last()
            .map_or(0, |round| round.end - self.trials)
    }

    /// Takes in the next trial, which looks at `observed` frames or steps.
    pub fn add(&mut self, outcome: Outcome, levels: &Levels, observed: usize) {
        let round = self.rounds.last_mut().expect("a round is always under way");
        let mut plant = outcome.plant.map(|plant| &mut self.mixture.0[plant]);
        if let Some(plant) = &mut plant {
            plant.trials = plant.trials.saturating_add(1);
        }
        if let Some(failure) = outcome.failure {
            if let Some(plant) = plant {
                plant.add(&failure.planted, failure.bits, levels);
            }
            let tally = match failure.kind {
                Some(kind) => round.kinds.entry(kind).or_default(),
                None => &mut round.waterfall,
            };
            tally.add(&Tally {
                failures: 1,
                frames: failure.frames,
                bits: failure.bits,
                norm: failure.bits,
                heaviest: failure.bits,
            });
        }
        self.trials += 1;
        if self.trials == round.end {
            let length = round.end - round.start;
            let kinds = self.rounds.iter().flat_map(|round| round.kinds.values());
            let natural = observed as f64 * kinds.map(|tally| tally.frames).sum::<f64>();
            self.mixture.learn(length, natural, levels);
            self.rounds.push(Round {
                start: self.trials,
                end: self.trials.saturating_add(length + length / 4),
                ..Round::default()
            });
            self.forget();
        }
    }

    fn forget(&mut self) {
        let has_failed = |rounds: &[Round]| rounds.iter().any(|round| !round.kinds.is_empty());
        while self.rounds[0].end as f64 <= LEARNING * self.trials as f64
            && has_failed(&self.rounds[1..])
        {
            self.rounds.remove(0);
        }
    }

    pub fn is_sound(&self) -> bool {
        let (Some(first), Some(last)) = (self.rounds.first(), self.rounds.last()) else {
            return false;
        };
        let is_sound = |round: &Round| {
            let is_sound = |tally: &Tally| tally.is_sound() && tally.failures > 0;
            round.start < round.end
                && round.waterfall.is_sound()
                && round.kinds.values().all(is_sound)
        };
        self.rounds.iter().all(is_sound)
            && self.rounds.is_sorted_by(|a, b| a.end == b.start)
            && first.start < self.trials
            && (last.start..last.end).contains(&self.trials)
            && last.end < 1 << 56
            && self.seconds >= 0.0
            && self.mixture.is_sound()
    }
}
