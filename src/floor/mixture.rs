//! The plants of one point: how often each is tried, and what it has learnt.

use libm::{exp, hypot, log};
use serde::{Deserialize, Serialize};

use super::levels::Levels;
use super::placement::{Placed, Placements};
use super::tilt::{Lessons, Tilt};

/// The share of trials that have no plant. They bound every weight, and show what no plant covers.
pub(super) const UNPLANTED: f64 = 0.1;
/// Where brute force begins to see failures, it finds those best that plants cover least. So their
/// share then grows to this, as the failures that the trials would have had without plants go
/// from the first number to the second.
const MOST_UNPLANTED: f64 = 0.7;
const NATURAL_FAILURES: (f64, f64) = (0.1, 2.0);
/// The share that is spread evenly, since a plant that has found little may yet find more.
const EXPLORING: f64 = 0.3;
/// How far a plant is sharpened after a round without failures, before and after its first one.
const FIRST_STEP: f64 = 1.0;
const LATER_STEP: f64 = 0.25;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct Mixture(pub Vec<Plant>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Plant {
    pub name: String,
    pub cells: usize,
    /// How many patterns like those of its first tilt a frame or step holds.
    pub frequency: f64,
    pub trials: u64,
    pub share: f64,
    pub tilt: Tilt,
    lessons: Lessons,
    /// The root of the summed squares of this round's weighted errors.
    norm: f64,
    /// What it has lately added to the estimate's standard deviation.
    spread: f64,
}

impl Plant {
    fn new(placed: &Placed, t: usize, levels: &Levels) -> Self {
        let (lines, span) = (placed.shape.lines.len(), placed.shape.span.len());
        let tilt = Tilt::new(span, (t + 1).min(span), levels);
        let divergence = lines as f64 * tilt.ratios(levels).divergence;
        Self {
            name: placed.shape.name(),
            cells: lines * span,
            frequency: exp(log(placed.count) - divergence),
            trials: 0,
            share: 0.0,
            lessons: Lessons::new(&tilt),
            tilt,
            norm: 0.0,
            spread: 0.0,
        }
    }

    /// Takes in a failure's planted lines, and its weighted errors.
    pub fn add(&mut self, lines: &[Vec<i8>], errors: f64, levels: &Levels) {
        self.lessons.add(lines, errors, levels);
        self.norm = hypot(self.norm, errors);
    }

    fn learn(&mut self, trials: u64, levels: &Levels) {
        match (self.norm > 0.0, self.lessons.is_empty()) {
            (true, _) => self.tilt.fit(&self.lessons, levels),
            (false, true) => self.tilt.sharpen(FIRST_STEP, levels),
            (false, false) => self.tilt.sharpen(LATER_STEP, levels),
        }
        self.lessons.fade();
        self.spread = (self.spread + self.norm * (self.share / trials as f64).sqrt()) / 2.0;
        self.norm = 0.0;
    }
}

impl Mixture {
    pub fn new(placements: &Placements, levels: &Levels) -> Self {
        let t = placements.graph.component().t();
        let plant = |placed| Plant::new(placed, t, levels);
        let mut mixture = Self(placements.shapes.iter().map(plant).collect());
        mixture.share_out(UNPLANTED);
        mixture
    }

    /// Whether this stored mixture can have grown from `fresh`.
    pub fn continues(&self, fresh: &Self) -> bool {
        let suits = |(plant, fresh): (&Plant, &Plant)| {
            plant.name == fresh.name
                && plant.tilt.has_size_of(&fresh.tilt)
                && plant.lessons.suit(&fresh.tilt)
        };
        self.0.len() == fresh.0.len() && self.0.iter().zip(&fresh.0).all(suits)
    }

    pub fn is_sound(&self) -> bool {
        let is_sound = |plant: &Plant| plant.share > 0.0 && plant.tilt.is_sound();
        let allowed = UNPLANTED - 1e-9..MOST_UNPLANTED + 1e-9;
        self.0.iter().all(is_sound) && allowed.contains(&self.unplanted())
    }

    /// The share of trials without a plant.
    pub fn unplanted(&self) -> f64 {
        let rest = 1.0 - self.0.iter().map(|plant| plant.share).sum::<f64>();
        // Rounding must not move the least share.
        if (rest - UNPLANTED).abs() < 1e-9 {
            UNPLANTED
        } else {
            rest
        }
    }

    /// Ends a round of `trials` trials. All so far would have had `natural` failures without plants.
    pub fn learn(&mut self, trials: u64, natural: f64, levels: &Levels) {
        for plant in &mut self.0 {
            plant.learn(trials, levels);
        }
        let (few, many) = NATURAL_FAILURES;
        let growth = ((natural - few) / (many - few)).clamp(0.0, 1.0);
        self.share_out(UNPLANTED + (MOST_UNPLANTED - UNPLANTED) * growth);
    }

    /// Shares in proportion to the spreads give the least variance, but one heavy failure
    /// would then take all. So they follow the spreads' roots.
    fn share_out(&mut self, unplanted: f64) {
        let even = 1.0 / self.0.len() as f64;
        let total: f64 = self.0.iter().map(|plant| plant.spread.sqrt()).sum();
        for plant in &mut self.0 {
            let earned = if total > 0.0 {
                plant.spread.sqrt() / total
            } else {
                even
            };
            let share = EXPLORING * even + (1.0 - UNPLANTED - EXPLORING) * earned;
            plant.share = share * ((1.0 - unplanted) / (1.0 - UNPLANTED));
        }
    }
}
