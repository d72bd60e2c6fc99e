//! Net coding gain, extrapolated from the foot of a measured curve.

use serde::Serialize;

use super::{CodeType, Results};
use crate::gaussian::uncoded_ebn0_db;

/// The bit error rate at which optical links quote the net coding gain.
pub(crate) const REFERENCE_BER: f64 = 1e-15;
/// Above this the curve has not reached its waterfall.
const HIGHEST_BER: f64 = 2e-3;
/// The fit reaches this factor above the lowest BER.
const FITTED_RATIO: f64 = 1e4;
/// Over less than this factor, noise decides the slope.
const LEAST_RATIO: f64 = 8.0;
const LEAST_FRAME_ERRORS: u64 = 10;

/// The net coding gain at BER 1e-15, from straight lines through measured points.
///
/// It is an extrapolation, and assumes that no floor comes first: see
/// [`stall_floor`](super::stall_floor).
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Extrapolation {
    /// The Eb/N0 in dB for BER 1e-15, from a line of the output's Q factor in dB against Eb/N0.
    pub ebn0_db: f64,
    /// What uncoded BPSK needs for BER 1e-15, less `ebn0_db`.
    pub net_coding_gain_db: f64,
    /// The same from a line of log BER against Eb/N0, which is more cautious.
    pub log_linear_gain_db: f64,
    /// The highest BER in the fit.
    pub highest_ber: f64,
    /// The lowest BER in the fit.
    pub lowest_ber: f64,
}

impl Extrapolation {
    /// Fits the lowest four decades of a curve of (Eb/N0 in dB, BER), below BER 2e-3.
    ///
    /// `None` if those points span less than a factor of 8, or do not fall.
    pub fn fit(curve: &[(f64, f64)]) -> Option<Self> {
        let mut points: Vec<_> = curve
            .iter()
            .filter(|(_, ber)| *ber > 0.0 && *ber <= HIGHEST_BER)
            .collect();
        let lowest_ber = points.iter().map(|point| point.1).reduce(f64::min)?;
        points.retain(|(_, ber)| *ber <= lowest_ber * FITTED_RATIO);
        let highest_ber = points.iter().map(|point| point.1).reduce(f64::max)?;
        if highest_ber < lowest_ber * LEAST_RATIO {
            return None;
        }
        // Each ordinate rises as the BER falls.
        let reach = |ordinate: fn(f64) -> f64| {
            let count = points.len() as f64;
            let mean_x = points.iter().map(|point| point.0).sum::<f64>() / count;
            let mean_y = points.iter().map(|point| ordinate(point.1)).sum::<f64>() / count;
            let covariance: f64 = points
                .iter()
                .map(|(x, ber)| (x - mean_x) * (ordinate(*ber) - mean_y))
                .sum();
            let slope = covariance
                / points
                    .iter()
                    .map(|(x, _)| (x - mean_x).powi(2))
                    .sum::<f64>();
            (slope > 0.0).then(|| mean_x + (ordinate(REFERENCE_BER) - mean_y) / slope)
        };
        // The Q factor in dB is the uncoded Eb/N0 for the same BER, plus a constant.
        let ebn0_db = reach(uncoded_ebn0_db)?;
        let uncoded = uncoded_ebn0_db(REFERENCE_BER);
        Some(Self {
            ebn0_db,
            net_coding_gain_db: uncoded - ebn0_db,
            log_linear_gain_db: uncoded - reach(|ber| -ber.ln())?,
            highest_ber,
            lowest_ber,
        })
    }
}

impl<C: CodeType> Results<C> {
    /// [`Extrapolation::fit`] on the points that have at least 10 frame errors.
    ///
    /// `None` for other symbols than BPSK or with bursts, as the gain is defined without them.
    pub fn extrapolate(&self) -> Option<Extrapolation> {
        if !self.settings.is_bpsk() || self.settings.burst.is_some() {
            return None;
        }
        let reliable = self
            .estimates()
            .into_iter()
            .filter(|e| e.counts.frame_errors >= LEAST_FRAME_ERRORS);
        Extrapolation::fit(&reliable.map(|e| (e.ebn0_db, e.ber)).collect::<Vec<_>>())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gaussian::q;

    #[test]
    fn uncoded_bpsk_shifted_by_5_db_gains_5_db() {
        let ber = |db: f64| q((2.0 * 10f64.powf((db + 5.0) / 10.0)).sqrt());
        let fit = Extrapolation::fit(&[0.0, 3.0, 4.0, 5.0].map(|db| (db, ber(db)))).unwrap();
        assert!((fit.net_coding_gain_db - 5.0).abs() < 1e-6);
        assert!((fit.ebn0_db - 9.988).abs() < 1e-3);
        assert!(fit.log_linear_gain_db < 4.0);
        assert_eq!(fit.highest_ber, ber(3.0));
    }

    #[test]
    fn a_short_or_rising_curve_is_not_extrapolated() {
        assert_eq!(
            Extrapolation::fit(&[(4.0, 2e-4), (4.01, 1e-4), (4.5, 0.0)]),
            None
        );
        assert_eq!(Extrapolation::fit(&[(4.0, 1e-6), (4.1, 1e-4)]), None);
    }
}
