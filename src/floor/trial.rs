//! One trial: a plant, the decoder, and the weight of a failure.

use libm::{exp, log};
use rand::SeedableRng;

use super::Random;
use super::graph::{Errors, TrialDecoder};
use super::grid::Placement;
use super::levels::{Levels, choose};
use super::mixture::{Mixture, UNPLANTED};
use super::placement::Placements;
use super::residue::Residue;
use super::suspects::{Received, Suspects};
use super::tilt::{Ratios, Tilt};
use crate::Error;
use crate::channel::Channel;
use crate::rules::random::{Draw, seed_for};

/// Keeps weights, and the rates made of them, above zero.
const LIGHTEST: f64 = 1e-280;

pub(super) struct Outcome {
    /// The index of the plant, if there was one.
    pub plant: Option<usize>,
    pub failure: Option<Failure>,
}

pub(super) struct Failure {
    /// `None` for the waterfall: a failure that ends in no small pattern, and that comes more often
    /// without a plant than with one.
    pub kind: Option<String>,
    /// Wrong message bits, times the weight.
    pub bits: f64,
    /// Wrong frames or steps, times the weight.
    pub frames: f64,
    /// The levels that each line was given.
    pub planted: Vec<Vec<i8>>,
}

/// All that a trial depends on, but for the mixture and its index.
pub(super) struct Trials<'a> {
    pub placements: &'a Placements<'a>,
    pub channel: Channel,
    pub levels: Levels,
    pub seed: u64,
}

/// A mixture, with the ratios of each plant's tilt.
pub(super) struct Proposal<'a> {
    mixture: &'a Mixture,
    unplanted: f64,
    ratios: Vec<Ratios>,
}

impl Trials<'_> {
    pub fn proposal<'a>(&self, mixture: &'a Mixture) -> Proposal<'a> {
        let ratios = mixture.0.iter().map(|at| at.tilt.ratios(&self.levels));
        Proposal {
            mixture,
            unplanted: mixture.unplanted(),
            ratios: ratios.collect(),
        }
    }

    pub fn run(
        &self,
        proposal: &Proposal,
        decoder: &mut dyn TrialDecoder,
        samples: &mut [i8],
        index: u64,
    ) -> Result<Outcome, Error> {
        let plants = &proposal.mixture.0;
        // The codeword is fixed, so a trial's message generator is free for the plant.
        let mut random = Random::seed_from_u64(seed_for(self.seed, index, Draw::Message));
        let shares = plants.iter().map(|plant| plant.share);
        let plant =
            choose([proposal.unplanted].into_iter().chain(shares), &mut random).checked_sub(1);
        decoder.receive(&self.channel, index, samples)?;
        let grid = plant.map(|at| self.plant(at, &plants[at].tilt, samples, &mut random));
        let failure = match grid {
            // The grid fell on bits that are not sent.
            Some(None) => None,
            _ => decoder
                .decode(samples, index)?
                .and_then(|errors| self.weigh(proposal, &errors, samples, grid.flatten())),
        };
        Ok(Outcome { plant, failure })
    }

    fn plant(
        &self,
        shape: usize,
        tilt: &Tilt,
        samples: &mut [i8],
        random: &mut Random,
    ) -> Option<Grid> {
        let (placements, graph) = (self.placements, self.placements.graph);
        let placement = placements.draw(&placements.shapes[shape], random)?;
        let mut planted = Vec::new();
        for &line in &placement.lines {
            let levels = tilt.draw(&self.levels, random);
            for (&other, level) in placement.span.iter().zip(&levels) {
                let sample = graph.meeting(line, other)?.sample;
                samples[sample] = level * (1 - 2 * graph.sent()[sample] as i8);
            }
            planted.push(levels);
        }
        Some(Grid { placement, planted })
    }

    /// The weight is that of multiple importance sampling, with the balance heuristic.
    fn weigh(
        &self,
        proposal: &Proposal,
        errors: &Errors,
        samples: &[i8],
        grid: Option<Grid>,
    ) -> Option<Failure> {
        let (graph, levels) = (self.placements.graph, &self.levels);
        let received = Received {
            graph,
            levels,
            samples,
        };
        let residue = Residue::new(graph, &errors.samples);
        let suspects = Suspects::new(&received, &residue);
        if (grid.as_ref()).is_some_and(|grid| !suspects.contain(&grid.placement)) {
            return None;
        }
        let views = suspects.views(&received, self.placements);
        let mut planted = 0.0;
        let plants = proposal.mixture.0.iter().zip(&proposal.ratios);
        for (placed, (plant, ratios)) in self.placements.shapes.iter().zip(plants) {
            let sum: f64 = views.iter().map(|at| at.sum(placed.shape, ratios)).sum();
            let divergence = placed.shape.lines.len() as f64 * ratios.divergence;
            planted += plant.share * exp(log(sum / placed.count) + divergence);
        }
        let unplanted = proposal.unplanted * graph.observed() as f64;
        // `max` also takes the NaN of a sum that overflowed to the lightest weight.
        let weight = (unplanted + planted).recip().max(LIGHTEST);
        let (kind, is_compact) = residue.kind(graph);
        // As the shares are at first, so that a kind does not depend on how they have moved.
        let is_planted = planted * (1.0 - UNPLANTED) / (1.0 - proposal.unplanted)
            > UNPLANTED * graph.observed() as f64;
        Some(Failure {
            kind: (is_compact || is_planted).then_some(kind),
            bits: weight * errors.bits as f64,
            frames: weight * f64::from(errors.frames),
            planted: grid.map_or(Vec::new(), |grid| grid.planted),
        })
    }
}

struct Grid {
    placement: Placement,
    planted: Vec<Vec<i8>>,
}
