//! The options that tuning varies, and the steps that it takes in them.

use serde::{Deserialize, Serialize};

use super::{CodeType, Settings};

/// What [`tune`](super::tune()) varies, and how hard it looks.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tuning {
    /// Candidates are compared at the Eb/N0 that gives about this BER.
    pub target_ber: f64,
    /// They all decode the frames in which the starting settings have this many frame errors.
    pub frame_errors: u64,
    /// Leave the anchor threshold as it is, or the cost limits that stand in its place.
    pub keep_anchor_threshold: bool,
    /// Also vary the rise of the anchor threshold.
    #[serde(default)]
    pub vary_anchor_slope: bool,
    /// Also vary the effort, of which more is slower.
    #[serde(default)]
    pub vary_effort: bool,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            target_ber: 1e-4,
            frame_errors: 200,
            keep_anchor_threshold: false,
            vary_anchor_slope: false,
            vary_effort: false,
        }
    }
}

/// For each [`Knob`], the steps from the start.
pub(super) type Place = [i32; 6];

#[derive(Clone, Copy)]
enum Knob {
    /// In steps of 0.01.
    Erasure,
    Anchor,
    /// In steps of 0.05.
    Slope,
    Effort,
    /// In steps of 0.1.
    FirstCost,
    /// In steps of 0.2.
    LastCost,
}

use Knob::{Anchor, Effort, Erasure, FirstCost, LastCost, Slope};

/// Each is tried forwards, then backwards. The longer steps get over a bump, or over a T that
/// quantises to the same level. The pairs follow valleys: a steeper slope can start lower, and
/// more effort has use for more erasures.
const MOVES: [&[(Knob, i32)]; 14] = [
    &[(Anchor, 1)],
    &[(Erasure, 1)],
    &[(Erasure, 2)],
    &[(Erasure, 3)],
    &[(Erasure, 1), (Anchor, 1)],
    &[(Erasure, 1), (Anchor, -1)],
    &[(Effort, 1)],
    &[(Effort, 1), (Erasure, 4)],
    &[(Slope, 4)],
    &[(Slope, 2)],
    &[(Slope, 1)],
    &[(Slope, 3), (Anchor, -1)],
    &[(FirstCost, 1)],
    &[(LastCost, 1)],
];

pub(super) struct Knobs<'a, C> {
    start: &'a Settings<C>,
    tuning: Tuning,
}

impl<'a, C: CodeType> Knobs<'a, C> {
    pub fn new(start: &'a Settings<C>, tuning: Tuning) -> Self {
        Self { start, tuning }
    }

    /// T moves to whole hundredths. Any other option stays as it was given until it is turned.
    pub fn settings(&self, place: Place) -> Settings<C> {
        let steps = |knob: Knob| place[knob as usize];
        let turned = |value: f64, knob, step: f64| match steps(knob) {
            0 => value,
            steps => ((value + f64::from(steps) * step) * 1000.0).round() / 1000.0 + 0.0,
        };
        // Out of range, so that the settings are refused.
        let counted =
            |value: u8, knob| u8::try_from(i32::from(value) + steps(knob)).unwrap_or(u8::MAX);
        let mut settings = self.start.clone();
        let config = &mut settings.decoder;
        let hundredths = (config.erasure_threshold.unwrap_or_default() * 100.0)
            .round()
            .min(99.0);
        config.erasure_threshold = Some((hundredths + f64::from(steps(Erasure))) / 100.0);
        config.anchor_threshold = config.anchor_threshold.map(|value| counted(value, Anchor));
        config.effort = config.effort.map(|value| counted(value, Effort));
        config.cost_limits = config
            .cost_limits
            .map(|[first, last]| [turned(first, FirstCost, 0.1), turned(last, LastCost, 0.2)]);
        if steps(Slope) != 0 {
            config.anchor_slope = self
                .start
                .anchor_slope()
                .map(|slope| turned(slope, Slope, 0.05));
        }
        settings
    }

    /// The places one move away that the decoder accepts.
    pub fn neighbours(&self, centre: Place) -> Vec<Place> {
        let moved = |turns: &[(Knob, i32)], sign: i32| {
            let mut place = centre;
            for &(knob, steps) in turns {
                place[knob as usize] += sign * steps;
            }
            place
        };
        let code = self.start.widen().code;
        MOVES
            .into_iter()
            .filter(|turns| turns.iter().all(|&(knob, _)| self.is_free(knob)))
            .flat_map(|turns| [moved(turns, 1), moved(turns, -1)])
            .filter(|&place| code.resolve(&self.settings(place).decoder).is_ok())
            .collect()
    }

    fn is_free(&self, knob: Knob) -> bool {
        let (config, tuning) = (&self.start.decoder, self.tuning);
        match knob {
            Erasure => true,
            Anchor => config.anchor_threshold.is_some() && !tuning.keep_anchor_threshold,
            Slope => config.anchor_threshold.is_some() && tuning.vary_anchor_slope,
            Effort => config.effort.is_some() && tuning.vary_effort,
            FirstCost | LastCost => config.cost_limits.is_some() && !tuning.keep_anchor_threshold,
        }
    }
}
