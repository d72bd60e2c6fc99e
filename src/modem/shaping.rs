//! Probabilistic shaping, as the Maxwell-Boltzmann law: a point x is sent with a probability in
//! proportion to exp(−λ|x|²).

use super::constellation::{Alphabet, square};

/// The least that shaping may leave to the points beyond the innermost, as a share of the energy
/// that they add without it. With less, the outermost points alone would explain as much.
const MIN_EXCESS: f64 = 0.03;

impl Alphabet {
    /// The points' mean energy under this λ.
    pub(super) fn shaped_energy(&self, shaping: f64) -> f64 {
        if shaping == 0.0 {
            return self.energy();
        }
        let energies = self.points.iter().copied().map(square);
        let weighted = energies.map(|energy| energy * (-shaping * energy).exp());
        weighted.sum::<f64>() / self.total_weight(shaping)
    }

    pub(super) fn total_weight(&self, shaping: f64) -> f64 {
        let cost = |(label, &point)| shaping * square(point) + self.rarity(label);
        let costs = self.points.iter().enumerate().map(cost);
        costs.map(|cost: f64| (-cost).exp()).sum()
    }

    /// The least mean energy that shaping reaches.
    pub(super) fn least_energy(&self) -> f64 {
        let energies = self.points.iter().copied().map(square);
        let innermost = energies.fold(f64::MAX, f64::min);
        innermost + MIN_EXCESS * (self.energy() - innermost)
    }

    /// The λ, above zero, that comes nearest to this mean energy.
    pub(super) fn shaping_for(&self, energy: f64) -> f64 {
        let energy = energy.max(self.least_energy());
        let (mut low, mut high) = (0.0, 64.0 / self.energy());
        for _ in 0..20 {
            let middle = (low + high) / 2.0;
            match self.shaped_energy(middle) > energy {
                true => low = middle,
                false => high = middle,
            }
        }
        high
    }

    /// Whether `symbols` lie evenly around zero, but spread their energy more widely than equally
    /// likely points do at this ratio of signal to noise.
    pub(super) fn may_be_shaped(&self, symbols: &[[f64; 2]], snr: f64) -> bool {
        let moments = |points: &[[f64; 2]]| {
            let mean = |of: &dyn Fn([f64; 2]) -> f64| {
                points.iter().map(|&point| of(point)).sum::<f64>() / points.len() as f64
            };
            let power = mean(&square);
            let bias = square([mean(&|point| point[0]), mean(&|point| point[1])]) / power;
            (bias, mean(&|point| (square(point) / power).powi(2)))
        };
        let ((bias, kurtosis), (_, own)) = (moments(symbols), moments(&self.points));
        let of_noise = 1.0 + 2.0 / self.axes as f64;
        let even = of_noise - (of_noise - own) * (snr / (1.0 + snr)).powi(2);
        self.rarities.is_empty()
            && bias < 0.02
            && kurtosis > even + 0.1
            && self.least_energy() < 0.9 * self.energy()
    }
}
