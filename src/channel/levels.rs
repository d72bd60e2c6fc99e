//! Which quantised samples the noise gives, and how often.

use super::Model;
use crate::gaussian::q;
use crate::modem::constellation::Alphabet;

/// Beyond so many standard deviations, a probability is below any that a sampler resolves.
const REACH: f64 = 12.0;

/// The samples of one axis's bits. Those beyond its bits are zero.
pub(crate) type Outcome = [i8; 3];

/// What a standard normal value gives: `outcomes[i]` up to `edges[i]`, and the last beyond them.
pub(crate) struct Steps {
    pub outcomes: Vec<Outcome>,
    pub edges: Vec<f64>,
}

impl Steps {
    /// Each outcome with its probability.
    pub fn probabilities(&self) -> impl Iterator<Item = (Outcome, f64)> + '_ {
        let starts = [&f64::NEG_INFINITY].into_iter().chain(&self.edges);
        let ends = self.edges.iter().chain([&f64::INFINITY]);
        // Each from its own tail, where the difference keeps its digits.
        let masses = starts.zip(ends).map(|(&start, &end)| match start < 0.0 {
            true => q(-end) - q(-start),
            false => q(start) - q(end),
        });
        self.outcomes.iter().copied().zip(masses)
    }
}

/// Rounds to the nearest level but zero, so that every sample keeps its sign.
#[derive(Clone, Copy)]
pub(super) struct Quantiser {
    /// Levels for each unit of the input.
    pub scale: f64,
    pub limit: i8,
}

impl Quantiser {
    pub fn level(self, value: f64) -> i8 {
        let size = (value.abs() * self.scale).round();
        size.clamp(1.0, self.limit.into()).copysign(value) as i8
    }

    /// The levels, and the inputs that part them.
    fn steps(self, levels: Vec<i8>) -> Steps {
        let edge = |pair: &[i8]| (f64::from(pair[0]) + f64::from(pair[1])) / 2.0 / self.scale;
        Steps {
            edges: levels.windows(2).map(edge).collect(),
            outcomes: levels.iter().map(|&level| [level, 0, 0]).collect(),
        }
    }

    fn all_steps(self) -> Steps {
        let levels = (-self.limit..=self.limit).filter(|&level| level != 0);
        self.steps(levels.collect())
    }

    /// The levels of a binary 0, sent at amplitude 1.
    pub fn binary(self, model: Model, sigma: f64) -> Steps {
        let mut steps = match model {
            Model::Awgn => self.all_steps(),
            Model::Bsc => self.steps(vec![self.level(-1.0), self.level(1.0)]),
        };
        for edge in &mut steps.edges {
            *edge = (*edge - 1.0) / sigma;
        }
        steps
    }

    /// The max-log LLRs of the point `label` of a Gray-labelled axis.
    pub fn axis(self, axis: &Alphabet, label: usize, sigma: f64) -> Steps {
        let sent = axis.points[label][0];
        let llr = |bit: usize, noise: f64| {
            let mut nearest = [f64::INFINITY; 2];
            for (label, point) in axis.points.iter().enumerate() {
                let least = &mut nearest[label >> (axis.bits - 1 - bit) & 1];
                *least = least.min(((sent - point[0]) / sigma + noise).powi(2));
            }
            (nearest[1] - nearest[0]) / 2.0
        };
        // Each LLR is straight between the even integers.
        let last = axis.points.len() as i32 - 2;
        let bends = (-last..=last).step_by(2);
        let mut knots: Vec<f64> = bends.map(|at| (f64::from(at) - sent) / sigma).collect();
        knots.retain(|knot| knot.abs() < REACH);
        knots.insert(0, -REACH);
        knots.push(REACH);
        let (thresholds, mut edges) = (self.all_steps().edges, Vec::new());
        for (bit, ends) in (0..axis.bits).flat_map(|bit| knots.windows(2).map(move |k| (bit, k))) {
            let (start, end) = (llr(bit, ends[0]), llr(bit, ends[1]));
            let shares = thresholds.iter().map(|at| (at - start) / (end - start));
            let crossed = shares.filter(|share| (0.0..1.0).contains(share));
            edges.extend(crossed.map(|share| ends[0] + share * (ends[1] - ends[0])));
        }
        // An LLR's sign changes at a knot, where rounding might hide the crossing.
        edges.extend(knots);
        edges.sort_by(f64::total_cmp);
        let outcome = |ends: &[f64]| {
            let level = |bit| self.level(llr(bit, (ends[0] + ends[1]) / 2.0));
            std::array::from_fn(|bit| if bit < axis.bits { level(bit) } else { 0 })
        };
        Steps {
            outcomes: edges.windows(2).map(outcome).collect(),
            edges: edges[1..edges.len() - 1].to_vec(),
        }
    }
}
