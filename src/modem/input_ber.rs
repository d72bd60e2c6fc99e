//! The error rate of a constellation's hard decisions in Gaussian noise.
//!
//! Noise moves a point along a ray, and the decision changes wherever that enters another point's
//! region. One axis has two rays; a plane is summed over evenly spread ones.

use std::f64::consts::TAU;

use super::constellation::{Alphabet, Constellation};
use crate::Error;
use crate::gaussian::q;

/// Rays from all points together, and the fewest from each.
const RAYS: usize = 8192;
const MIN_DIRECTIONS: usize = 32;

/// Beyond this distance from its point, a ray has this many more wrong bits.
struct Crossing {
    distance: f64,
    change: f64,
}

struct Boundaries {
    crossings: Vec<Crossing>,
    in_plane: bool,
    /// The rays of a point that share one unit of probability, times the points' weights and their bits.
    divisor: f64,
}

impl Boundaries {
    /// `sigma` counts only where the points have priors, which then move the boundaries.
    fn new(alphabet: &Alphabet, sigma: f64) -> Self {
        let (points, in_plane) = (&alphabet.points, alphabet.axes == 2);
        let count = (RAYS / points.len()).max(MIN_DIRECTIONS);
        let direction = |index| {
            let (sine, cosine) = libm::sincos(TAU * (index as f64 + 0.5) / count as f64);
            [cosine, sine]
        };
        let directions = match in_plane {
            true => (0..count).map(direction).collect(),
            false => vec![[1.0, 0.0], [-1.0, 0.0]],
        };
        let mut crossings = Vec::new();
        let weight = |label| libm::exp(-alphabet.rarity(label));
        for sent in 0..points.len() {
            let first = crossings.len();
            for &direction in &directions {
                follow_ray(alphabet, sigma, sent, direction, &mut crossings);
            }
            (crossings[first..].iter_mut()).for_each(|it: &mut Crossing| it.change *= weight(sent));
        }
        let weights: f64 = (0..points.len()).map(weight).sum();
        let rays = if in_plane { count } else { 1 };
        Self {
            crossings,
            in_plane,
            divisor: (rays * alphabet.bits) as f64 * weights,
        }
    }

    fn error_rate(&self, sigma: f64) -> f64 {
        let beyond = |distance: f64| match self.in_plane {
            true => libm::exp(-0.5 * (distance / sigma).powi(2)),
            false => q(distance / sigma),
        };
        let terms = self.crossings.iter().map(|c| c.change * beyond(c.distance));
        terms.sum::<f64>() / self.divisor
    }
}

fn follow_ray(
    alphabet: &Alphabet,
    sigma: f64,
    sent: usize,
    direction: [f64; 2],
    out: &mut Vec<Crossing>,
) {
    let points = &alphabet.points;
    // At distance r, point j is nearest where `square − 2 r along` is least.
    let mut ahead: Vec<(usize, f64, f64)> = (0..points.len())
        .map(|label| {
            let [i, q] = [0, 1].map(|axis| points[label][axis] - points[sent][axis]);
            let handicap = 2.0 * sigma * sigma * alphabet.rarity(label);
            (
                label,
                i * direction[0] + q * direction[1],
                i * i + q * q + handicap,
            )
        })
        .collect();
    let wrong_bits = |label: usize| f64::from((label ^ sent).count_ones());
    // A rare point may lose even without noise.
    let likeliest = ahead.iter().min_by(|a, b| a.2.total_cmp(&b.2));
    let (mut label, mut along, mut square) = likeliest.copied().unwrap_or(ahead[sent]);
    let (distance, change) = (0.0, wrong_bits(label));
    out.extend((label != sent).then_some(Crossing { distance, change }));
    loop {
        ahead.retain(|other| other.1 > along);
        let meetings = ahead
            .iter()
            .map(|other| ((other.2 - square) / (2.0 * (other.1 - along)), *other));
        let Some((distance, next)) = meetings.min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return;
        };
        let change = wrong_bits(next.0) - wrong_bits(label);
        out.push(Crossing { distance, change });
        (label, along, square) = next;
    }
}

impl Constellation {
    /// The share of wrong bits in the nearest point's label, for a code of this rate.
    pub fn input_ber(&self, ebn0_db: f64, rate: f64) -> f64 {
        self.alphabet().input_ber(ebn0_db, rate)
    }

    /// The Eb/N0 in dB at which [`Self::input_ber`] has this value.
    pub fn ebn0_db_at(&self, input_ber: f64, rate: f64) -> Result<f64, Error> {
        self.alphabet().ebn0_db_at(input_ber, rate)
    }
}

impl Alphabet {
    pub fn input_ber(&self, ebn0_db: f64, rate: f64) -> f64 {
        let sigma = self.sigma(ebn0_db, rate);
        Boundaries::new(self, sigma).error_rate(sigma)
    }

    pub fn ebn0_db_at(&self, input_ber: f64, rate: f64) -> Result<f64, Error> {
        let fixed = self.rarities.is_empty().then(|| Boundaries::new(self, 0.0));
        let at = |ebn0_db| match &fixed {
            Some(boundaries) => boundaries.error_rate(self.sigma(ebn0_db, rate)),
            None => self.input_ber(ebn0_db, rate),
        };
        let (mut low, mut high) = (-100.0, 100.0);
        if !(input_ber > at(high) && input_ber < at(low)) {
            let reason = format!("{input_ber} is not between 0 and 0.5");
            return Err(Error::setting("input BER", reason));
        }
        for _ in 0..52 {
            let middle = (low + high) / 2.0;
            if at(middle) > input_ber {
                low = middle;
            } else {
                high = middle;
            }
        }
        Ok(low)
    }
}
