//! Finds the Eb/N0 at which the bit error rate meets a target.
//!
//! A bisection with a few frame errors a point finds the crossing roughly. Then two points around
//! it get more and more errors, until interpolating between them is precise enough.

use serde::{Deserialize, Serialize};

use super::error::{Error, Result, require};
use super::task::Trials;
use super::{CodeType, Estimate, Limits, Observer, Simulation};
use crate::schedule::Plan;

/// Points lie on a grid, so that later passes and later runs add to the frames of earlier ones.
const TICKS_PER_DB: i32 = 200;
const SEARCHED_DB: std::ops::RangeInclusive<i32> = -20..=30;
const START: i32 = 4 * TICKS_PER_DB;
const COARSE_STEP: i32 = 256;
const FINE_STEP: i32 = 4;

const COARSE_ERRORS: u64 = 6;
/// Fewer failures than this say too little about their own spread.
const FIRST_FINE_ERRORS: u64 = 24;
/// A long chain holds many bursts, so few chains will do.
const COARSE_CHAINS: u64 = 1;
const FIRST_FINE_CHAINS: u64 = 4;
/// The wrong bits of a burst that is no collapse, roughly.
const BURST_BITS: f64 = 100.0;
/// For each error that is asked for, a point may take at least this many chains.
const CHAINS_PER_ERROR: f64 = 4.0;
/// Up to this ratio of two BERs, the curve between them is as good as straight in log BER.
const STRAIGHT_RATIO: f64 = 8.0;
/// A slope is taken between BERs at least this far apart, so that noise cannot flatten it.
const SLOPE_RATIO: f64 = 3.0;

/// What a threshold search looks for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Target {
    /// The bit error rate.
    pub ber: f64,
    /// The search goes on until the uncertainty is at most this, in dB.
    pub tolerance_db: f64,
}

impl Target {
    /// Fails unless `ber` lies between 1e-15 and 0.2, and the tolerance is at least 0.001 dB.
    pub fn new(ber: f64, tolerance_db: f64) -> Result<Self> {
        require(
            (1e-15..=0.2).contains(&ber),
            "the target BER must lie between 1e-15 and 0.2",
        )?;
        require(
            (0.001..=1.0).contains(&tolerance_db),
            "the tolerance must lie between 0.001 and 1 dB",
        )?;
        Ok(Self { ber, tolerance_db })
    }
}

/// Where the bit error rate meets a target.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Threshold {
    /// The bit error rate.
    pub target_ber: f64,
    /// Eb/N0 in dB.
    pub ebn0_db: f64,
    /// Half the width of the 95% interval for `ebn0_db`.
    pub uncertainty_db: f64,
    /// Whether the search ended at a stream code's cliff: chains collapse just below `ebn0_db`,
    /// and none did just above. Collapses too rare to be seen may keep the BER above the target.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_lower_bound: bool,
}

impl<C: CodeType> Simulation<C> {
    /// Searches for the Eb/N0 that gives `target`. The points on the way join the results.
    pub fn threshold(
        &mut self,
        target: Target,
        plan: &Plan,
        observer: &mut Observer,
    ) -> Result<Threshold> {
        let target = Target::new(target.ber, target.tolerance_db)?;
        require(
            self.results().shard().is_none(),
            "a threshold search cannot be sharded",
        )?;
        let trials = self.results().settings().trials(plan)?;
        Search {
            simulation: self,
            trials,
            observer,
            target,
        }
        .run()
    }
}

struct Search<'a, 'b, C> {
    simulation: &'a mut Simulation<C>,
    trials: Trials,
    observer: &'a mut Observer<'b>,
    target: Target,
}

#[derive(Clone, Copy)]
struct Probe {
    tick: i32,
    estimate: Estimate,
}

/// Two probes, with a BER above the target and one that is not.
#[derive(Clone, Copy)]
struct Bracket {
    above: Probe,
    below: Probe,
}

impl Bracket {
    fn ticks(&self) -> i32 {
        self.below.tick - self.above.tick
    }

    fn is_cliff(&self) -> bool {
        let collapses = |probe: Probe| probe.estimate.counts.collapses();
        self.ratio() > STRAIGHT_RATIO && collapses(self.above) > 0 && collapses(self.below) == 0
    }

    fn ratio(&self) -> f64 {
        self.above.estimate.ber / self.below.estimate.ber
    }
}

impl<C: CodeType> Search<'_, '_, C> {
    fn run(&mut self) -> Result<Threshold> {
        let (limits, mut errors) = match self.chain_bits() {
            Some(bits) => (
                self.limits(COARSE_CHAINS, BURST_BITS / bits),
                FIRST_FINE_CHAINS,
            ),
            // A failed frame in the waterfall has some 0.2% of its bits wrong.
            None => (self.limits(COARSE_ERRORS, 0.002), FIRST_FINE_ERRORS),
        };
        let mut bracket = self.bracket(START, COARSE_STEP, limits, |b| b.ticks() <= FINE_STEP)?;
        let mut step = FINE_STEP;
        loop {
            let above = bracket.above.estimate;
            let limits = self.limits(errors, above.ber / above.fer);
            bracket = self.bracket(bracket.above.tick, step, limits, |b| {
                b.ratio() <= STRAIGHT_RATIO
            })?;
            step = bracket.ticks();
            let threshold = self.interpolate(bracket, limits)?;
            let excess = threshold.uncertainty_db / self.target.tolerance_db;
            if excess <= 1.0 || threshold.is_lower_bound {
                return Ok(threshold);
            }
            errors = (errors as f64 * (1.1 * excess * excess).clamp(1.5, 4.0)) as u64;
        }
    }

    fn chain_bits(&self) -> Option<f64> {
        let settings = self.simulation.results().settings();
        settings.chain_bits.map(|_| settings.frame_bits() as f64)
    }

    /// Stops at `errors` frame errors, or at the frames that would bring that many at the target
    /// if a share `wrong` of a failed frame's bits is wrong.
    fn limits(&self, errors: u64, wrong: f64) -> Limits {
        // A collapse is so heavy that no run could wait for one at the target's rate.
        let most_wrong = |bits: f64| (BURST_BITS / bits).max(CHAINS_PER_ERROR * self.target.ber);
        let wrong = self
            .chain_bits()
            .map_or(wrong, |bits| wrong.min(most_wrong(bits)));
        let frames = (errors as f64 * wrong / self.target.ber) as u64;
        Limits::new(Some(errors), Some(frames.max(errors)), None)
    }

    fn probe(&mut self, tick: i32, limits: Limits) -> Result<Probe> {
        let ebn0_db = f64::from(tick) / f64::from(TICKS_PER_DB);
        if !SEARCHED_DB.contains(&(tick / TICKS_PER_DB)) {
            let (ber, (least, most)) = (self.target.ber, SEARCHED_DB.into_inner());
            let reason = format!("the BER does not cross {ber:e} between {least} and {most} dB");
            return Err(Error::Invalid(reason));
        }
        self.simulation
            .run_on(&mut self.trials, &[ebn0_db], limits, self.observer)?;
        let estimate = self
            .simulation
            .results()
            .estimate(ebn0_db)
            .expect("the limits allow a frame");
        Ok(Probe { tick, estimate })
    }

    /// Walks from `start` in doubling steps until the target is crossed, then bisects.
    fn bracket(
        &mut self,
        start: i32,
        mut step: i32,
        limits: Limits,
        is_narrow: fn(&Bracket) -> bool,
    ) -> Result<Bracket> {
        let target = self.target.ber;
        let is_above = |probe: &Probe| probe.estimate.ber > target;
        let mut last = self.probe(start, limits)?;
        let ascends = is_above(&last);
        let (above, below) = loop {
            let next = self.probe(last.tick + if ascends { step } else { -step }, limits)?;
            if is_above(&next) != ascends {
                break if ascends { (last, next) } else { (next, last) };
            }
            (last, step) = (next, (2 * step).min(2 * COARSE_STEP));
        };
        let mut bracket = Bracket { above, below };
        while bracket.ticks() > 1 && !is_narrow(&bracket) {
            let middle = self.probe(bracket.above.tick + bracket.ticks() / 2, limits)?;
            if is_above(&middle) {
                bracket.above = middle
            } else {
                bracket.below = middle
            }
        }
        Ok(bracket)
    }

    fn interpolate(&mut self, bracket: Bracket, limits: Limits) -> Result<Threshold> {
        let (above, below) = (bracket.above.estimate, bracket.below.estimate);
        let width = below.ebn0_db - above.ebn0_db;
        let (share, uncertainty_db) = if bracket.is_cliff() {
            (0.5, width)
        } else if below.counts.frame_errors < 2 {
            // Too few errors to interpolate on, so the uncertainty asks for more.
            (0.5, width.max(2.0 * self.target.tolerance_db))
        } else {
            let share = (above.ber / self.target.ber).ln() / bracket.ratio().ln();
            // The points share their random bits, so at worst their errors move together.
            let spread = (1.0 - share) * above.log_uncertainty() + share * below.log_uncertainty();
            (share, spread / self.slope(bracket, limits)?)
        };
        Ok(Threshold {
            target_ber: self.target.ber,
            ebn0_db: above.ebn0_db + share * width,
            uncertainty_db,
            is_lower_bound: bracket.is_cliff(),
        })
    }

    /// The fall of ln BER per dB. It is taken towards low Eb/N0, where errors are cheap and the
    /// curve is flatter, which errs on the side of a wide interval.
    fn slope(&mut self, mut span: Bracket, limits: Limits) -> Result<f64> {
        while span.ratio() < SLOPE_RATIO && span.ticks() < 2 * COARSE_STEP {
            span.above = self.probe(span.above.tick - span.ticks(), limits)?;
        }
        let slope = span.ratio().ln() / (span.below.estimate.ebn0_db - span.above.estimate.ebn0_db);
        require(
            slope > 0.0,
            "the BER does not fall with Eb/N0 around the target",
        )?;
        Ok(slope)
    }
}
