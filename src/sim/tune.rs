//! Searches for the thresholds, the anchor slope and the effort that give the fewest errors.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::error::{Error, Result, require};
use super::knobs::{Knobs, Place, Tuning};
use super::{CodeType, Counts, Limits, Observer, Settings, Simulation, Target};
use crate::Code;
use crate::schedule::Plan;

/// Once the best has this many times fewer errors than the start, too few are left to compare.
const RECENTRE_RATIO: f64 = 5.0;

/// One set of options that was tried.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Candidate {
    /// T.
    pub erasure_threshold: f64,
    /// Ta, for a decoder that has anchors.
    pub anchor_threshold: Option<u8>,
    /// The rise of Ta, likewise.
    pub anchor_slope: Option<f64>,
    /// The effort, for a decoder that has one.
    pub effort: Option<u8>,
    /// The first and last cost limit, for the list rule that has them.
    pub cost_limits: Option<[f64; 2]>,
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
pub struct Tuned<C = Code> {
    /// The settings that did best.
    pub best: Settings<C>,
    /// All that was tried, in order.
    pub candidates: Vec<Candidate>,
}

/// Walks from `start` to better neighbours, until none is better.
///
/// The winner was chosen on these very frames, so measure it anew with another seed.
pub fn tune<C: CodeType>(
    start: &Settings<C>,
    tuning: Tuning,
    plan: &Plan,
    observer: &mut Observer,
) -> Result<Tuned<C>> {
    let algorithm = start.decoder.algorithm;
    require(
        algorithm.has_erasures(),
        &format!("the decoder {algorithm} has no thresholds to tune"),
    )?;
    require(
        tuning.frame_errors > 0,
        "tuning needs at least one frame error",
    )?;
    start.check()?;
    let mut tuner = Tuner {
        knobs: Knobs::new(start, tuning),
        tuning,
        plan,
        observer,
        candidates: Vec::new(),
    };
    let mut best = Place::default();
    // Noise could otherwise lead round in a circle.
    let mut centres = BTreeSet::new();
    while centres.insert(best) && tuner.descend(&mut best)?.is_continue() {}
    Ok(Tuned {
        best: tuner.knobs.settings(best),
        candidates: tuner.candidates,
    })
}

struct Tuner<'a, 'b, C> {
    knobs: Knobs<'a, C>,
    tuning: Tuning,
    plan: &'a Plan,
    observer: &'a mut Observer<'b>,
    candidates: Vec<Candidate>,
}

impl<C: CodeType> Tuner<'_, '_, C> {
    /// Compares at the threshold of `best`. Continues if it should be done again at the new best's.
    fn descend(&mut self, best: &mut Place) -> Result<ControlFlow<()>> {
        let target = Target::new(self.tuning.target_ber, 0.05)?;
        let centre = Simulation::new(self.knobs.settings(*best)).threshold(
            target,
            self.plan,
            self.observer,
        )?;
        // Just above a cliff, errors may never come.
        let retreat = if centre.is_lower_bound {
            centre.uncertainty_db
        } else {
            0.0
        };
        let ebn0_db = ((centre.ebn0_db - retreat) * 1000.0).round() / 1000.0;
        let limits = Limits::new(Some(self.tuning.frame_errors), None, None);
        let first = self.try_place(*best, ebn0_db, limits, u64::MAX)?;
        let limits = Limits::new(None, Some(first.frames), None);
        let mut fewest = first.bit_errors;
        let mut tried = BTreeSet::from([*best]);
        while let Some(place) = self
            .knobs
            .neighbours(*best)
            .into_iter()
            .find(|place| !tried.contains(place))
        {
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

    /// Gives up once there are `enough` bit errors, since the candidate has lost by then.
    fn try_place(
        &mut self,
        place: Place,
        ebn0_db: f64,
        limits: Limits,
        enough: u64,
    ) -> Result<Counts> {
        let settings = self.knobs.settings(place);
        let mut simulation = Simulation::new(settings.clone());
        let mut cancelled = false;
        let outcome = simulation.run(&[ebn0_db], limits, self.plan, &mut |progress| {
            cancelled = (self.observer)(progress).is_break();
            let lost = progress.estimate.counts.bit_errors >= enough.max(1);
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
            erasure_threshold: settings.decoder.erasure_threshold.unwrap_or_default(),
            anchor_threshold: settings.decoder.anchor_threshold,
            anchor_slope: settings.anchor_slope(),
            effort: settings.decoder.effort,
            cost_limits: settings.decoder.cost_limits,
            ebn0_db,
            frames: estimate.counts.frames,
            ber: estimate.ber,
        });
        Ok(estimate.counts)
    }
}
