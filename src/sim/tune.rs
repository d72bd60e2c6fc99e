//! Searches for the erasure and anchor thresholds that give the fewest errors.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::error::{Error, Result, require};
use super::{Counts, Limits, Observer, Settings, Simulation, Target};
use crate::rules::MAX_SCORE;
use crate::schedule::Plan;

/// Erasure thresholds are tried in steps of 1 / `STEPS`.
const STEPS: f64 = 100.0;
/// Once the best has this many times fewer errors than the start, too few are left to compare.
const RECENTRE_RATIO: f64 = 5.0;

/// What [`tune`] varies, and how hard it looks.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tuning {
    /// Candidates are compared at the Eb/N0 that gives about this BER.
    pub target_ber: f64,
    /// They all decode the frames in which the starting settings have this many frame errors.
    pub frame_errors: u64,
    /// Leave the anchor threshold as it is, and vary only the erasure threshold.
    pub keep_anchor_threshold: bool,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            target_ber: 1e-4,
            frame_errors: 200,
            keep_anchor_threshold: false,
        }
    }
}

/// One pair of thresholds that was tried.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Candidate {
    /// T.
    pub erasure_threshold: f64,
    /// Ta, for a decoder that has anchors.
    pub anchor_threshold: Option<u8>,
    /// Eb/N0 in dB of the comparison.
    pub ebn0_db: f64,
    /// The frames decoded: fewer than the others had, if it fell behind the best early.
    pub frames: u64,
    /// The bit error rate over those.
    pub ber: f64,
}

/// The outcome of [`tune`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tuned {
    /// The settings with the best thresholds.
    pub best: Settings,
    /// All that was tried, in order.
    pub candidates: Vec<Candidate>,
}

/// T in steps, and Ta.
type Place = (i32, i32);

/// Walks from the thresholds of `start` to better neighbours, until none is better.
///
/// The winner was chosen on these very frames, so measure it anew with another seed.
pub fn tune(
    start: &Settings,
    tuning: Tuning,
    plan: &Plan,
    observer: &mut Observer,
) -> Result<Tuned> {
    let algorithm = start.decoder.algorithm;
    require(
        algorithm.has_erasures(),
        &format!("the decoder {algorithm} has no thresholds to tune"),
    )?;
    require(
        tuning.frame_errors > 0,
        "tuning needs at least one frame error",
    )?;
    let mut tuner = Tuner {
        start,
        tuning,
        plan,
        observer,
        candidates: Vec::new(),
    };
    let erasure = start.decoder.erasure_threshold.unwrap_or_default();
    let mut best = (
        (erasure * STEPS).round() as i32,
        start.decoder.anchor_threshold.map_or(0, i32::from),
    );
    // Noise could otherwise lead round in a circle.
    let mut centres = BTreeSet::new();
    while centres.insert(best) && tuner.descend(&mut best)?.is_continue() {}
    Ok(Tuned {
        best: tuner.settings(best),
        candidates: tuner.candidates,
    })
}

struct Tuner<'a, 'b> {
    start: &'a Settings,
    tuning: Tuning,
    plan: &'a Plan,
    observer: &'a mut Observer<'b>,
    candidates: Vec<Candidate>,
}

impl Tuner<'_, '_> {
    fn settings(&self, (erasure, anchor): Place) -> Settings {
        let mut settings = self.start.clone();
        settings.decoder.erasure_threshold = Some(erasure as f64 / STEPS);
        if self.has_anchors() {
            settings.decoder.anchor_threshold = Some(anchor as u8);
        }
        settings
    }

    fn has_anchors(&self) -> bool {
        self.start.decoder.algorithm.has_scores()
    }

    /// Compares at the threshold of `best`. Continues if it should be done again at the new best's.
    fn descend(&mut self, best: &mut Place) -> Result<ControlFlow<()>> {
        let target = Target::new(self.tuning.target_ber, 0.05)?;
        let centre =
            Simulation::new(self.settings(*best)).threshold(target, self.plan, self.observer)?;
        let ebn0_db = (centre.ebn0_db * 1000.0).round() / 1000.0;
        let limits = Limits::new(Some(self.tuning.frame_errors), None, None);
        let first = self.try_place(*best, ebn0_db, limits, u64::MAX)?;
        let limits = Limits::new(None, Some(first.frames), None);
        let mut fewest = first.bit_errors;
        let mut tried = BTreeSet::from([*best]);
        while let Some(place) = self.neighbours(*best).find(|place| !tried.contains(place)) {
            tried.insert(place);
            let bit_errors = self.try_place(place, ebn0_db, limits, fewest)?.bit_errors;
            if bit_errors < fewest {
                (*best, fewest) = (place, bit_errors);
            }
            if fewest as f64 * RECENTRE_RATIO < first.bit_errors as f64 {
                return Ok(ControlFlow::Continue(()));
            }
        }
        Ok(ControlFlow::Break(()))
    }

    /// The longer steps get over a bump, or over a T that quantises to the same level.
    fn neighbours(&self, (erasure, anchor): Place) -> impl Iterator<Item = Place> + use<> {
        let anchor_is_free = self.has_anchors() && !self.tuning.keep_anchor_threshold;
        [
            (0, 1),
            (0, -1),
            (1, 0),
            (-1, 0),
            (2, 0),
            (-2, 0),
            (3, 0),
            (-3, 0),
            (1, 1),
            (-1, -1),
            (1, -1),
            (-1, 1),
        ]
        .into_iter()
        .filter(move |&(_, rise)| rise == 0 || anchor_is_free)
        .map(move |(step, rise)| (erasure + step, anchor + rise))
        .filter(|(erasure, anchor)| {
            (0..STEPS as i32).contains(erasure) && (0..=MAX_SCORE.into()).contains(anchor)
        })
    }

    /// Gives up once there are `enough` bit errors, since the candidate has lost by then.
    fn try_place(
        &mut self,
        place: Place,
        ebn0_db: f64,
        limits: Limits,
        enough: u64,
    ) -> Result<Counts> {
        let mut simulation = Simulation::new(self.settings(place));
        let mut cancelled = false;
        let outcome = simulation.run(&[ebn0_db], limits, self.plan, &mut |progress| {
            cancelled = (self.observer)(progress).is_break();
            let lost = progress.estimate.counts.bit_errors >= enough;
            if cancelled || lost {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        match outcome {
            Err(Error::Cancelled) if !cancelled => {}
            other => other?,
        }
        let estimate = simulation
            .results()
            .estimate(ebn0_db)
            .expect("the limits allow a frame");
        self.candidates.push(Candidate {
            erasure_threshold: place.0 as f64 / STEPS,
            anchor_threshold: self.has_anchors().then_some(place.1 as u8),
            ebn0_db,
            frames: estimate.counts.frames,
            ber: estimate.ber,
        });
        Ok(estimate.counts)
    }
}
