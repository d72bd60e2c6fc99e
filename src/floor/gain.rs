//! Whether a floor undercuts an extrapolated coding gain.

use serde::Serialize;

use super::{Estimate, Floor, Limits, Observer, Settings};
use crate::schedule::Plan;
use crate::sim::error::{Error, Result};
use crate::sim::gain::REFERENCE_BER;
use crate::sim::{self, stall_floor};
use crate::{Algorithm, AnyCode};

/// The floors at the Eb/N0 where an [`Extrapolation`](sim::Extrapolation) reaches BER 1e-15.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct GainCheck {
    /// That of minimal stall patterns, where it has a closed form.
    pub stall_floor_ber: Option<f64>,
    /// That by importance sampling.
    pub floor: Option<Estimate>,
    /// `None` if neither floor decides it.
    pub floor_undercuts_gain: Option<bool>,
    /// Why there is no `floor`, if it cannot be sampled there.
    #[serde(skip)]
    pub obstacle: Option<String>,
}

impl GainCheck {
    /// Without `limits`, and for `ideal`, it takes only the closed form. Neither floor is known
    /// for other symbols than BPSK, or with bursts.
    pub fn run(
        settings: &sim::Settings<AnyCode>,
        ebn0_db: f64,
        limits: Option<Limits>,
        plan: &Plan,
        observer: &mut Observer,
    ) -> Result<Self> {
        let mut check = Self {
            stall_floor_ber: stall_floor(settings, ebn0_db),
            ..Self::default()
        };
        let is_plain = settings.is_bpsk() && settings.burst.is_none();
        let is_real = settings.decoder.algorithm != Algorithm::Ideal;
        if let Some(limits) = limits.filter(|_| is_plain && is_real) {
            let sampled = Settings::new(&settings.code, &settings.decoder, settings.channel)?;
            let mut floor = Floor::new(sampled);
            match floor.run(&[ebn0_db], limits, plan, observer) {
                Err(Error::Invalid(reason)) => check.obstacle = Some(reason),
                other => other?,
            }
            check.floor = floor.estimate(ebn0_db);
        }
        let measured = check.floor.iter().filter(|floor| !floor.upper_bound);
        let mut floors = measured.map(|floor| floor.ber).chain(check.stall_floor_ber);
        let undercuts = floors.any(|ber| ber > REFERENCE_BER);
        let is_clear = (check.floor.iter()).any(|it| it.settled && it.ber_high <= REFERENCE_BER);
        check.floor_undercuts_gain = (undercuts || is_clear).then_some(undercuts);
        Ok(check)
    }
}
