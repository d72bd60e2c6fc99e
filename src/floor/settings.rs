//! What is estimated, and for how long.

use serde::{Deserialize, Serialize};

use super::Estimate;
use crate::channel::Model;
use crate::gaussian::{q, q_inverse};
use crate::sim::error::{Error, Result, require};
use crate::sim::sweep::operating_point;
use crate::{Algorithm, AnyCode, Config};

/// Below this, the probabilities of patterns leave the range of floats.
const LEAST_CHANNEL_BER: f64 = 1e-12;

/// The code, the decoder and the channel. With an Eb/N0 and a number of trials they fix an
/// estimate, at any thread count.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Settings {
    /// A product code or a stream code.
    pub code: AnyCode,
    /// The decoder, and the seed of plants and noise.
    pub decoder: Config,
    /// The channel.
    pub channel: Model,
}

impl Settings {
    /// Fills in the decoder's defaults. `ideal` is refused.
    pub fn new(code: &AnyCode, config: &Config, channel: Model) -> Result<Self> {
        require(
            config.algorithm != Algorithm::Ideal,
            "a floor is measured through a real decoder, and ideal has a genie; `threshold` gives its stall floor",
        )?;
        Ok(Self {
            code: code.clone(),
            decoder: code.resolve(config)?,
            channel,
        })
    }

    /// The error rate of hard decisions at the decoder's input.
    pub fn channel_ber(&self, ebn0_db: f64) -> f64 {
        q((2.0 * self.code.rate() * libm::exp10(ebn0_db / 10.0)).sqrt())
    }

    /// The Eb/N0 in dB at which [`Self::channel_ber`] is `ber`, which must lie in (0, 0.5).
    pub fn ebn0_at_channel_ber(&self, ber: f64) -> f64 {
        10.0 * libm::log10(q_inverse(ber).powi(2) / (2.0 * self.code.rate()))
    }

    /// What an estimate does not cover, in a few sentences.
    pub fn left_out(&self) -> String {
        let unseen = "kinds of failure that no trial met, which the intervals do not allow for";
        let of_stream = match self.code.stream() {
            Some(_) => {
                "; patterns whose lines do not all cross; and errors that outlast the steps around a plant"
            }
            None => "",
        };
        format!(
            "Left out: the waterfall, and any other failure that does not start where a few lines cross; {unseen}{of_stream}."
        )
    }

    /// The code that trials run on. The encoders of an oFEC line see independent noise, so one
    /// stands for all.
    pub(super) fn single_code(&self) -> AnyCode {
        match self.code.stream().and_then(|code| code.line()) {
            Some(_) => crate::stream::StreamCode::ofec().into(),
            None => self.code.clone(),
        }
    }

    pub(super) fn operating_point(&self, ebn0_db: f64) -> Result<f64> {
        let point = operating_point(ebn0_db)?;
        if self.channel_ber(point) < LEAST_CHANNEL_BER {
            let highest = self.ebn0_at_channel_ber(LEAST_CHANNEL_BER);
            return Err(Error::Invalid(format!(
                "{point} dB is above {highest:.2} dB, where the channel's own BER is {LEAST_CHANNEL_BER:e}: its floor is too low to compute"
            )));
        }
        Ok(point)
    }
}

/// When a point is finished: at the first of these that is reached. Both count earlier runs too.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Limits {
    /// Stop after this many trials.
    pub max_trials: Option<u64>,
    /// Stop after this much time. The estimate then depends on the machine.
    pub max_seconds: Option<f64>,
    /// Stop after this much time already, if the estimate has 100 effective failures.
    pub firm_seconds: Option<f64>,
}

const FIRM_FAILURES: f64 = 100.0;

impl Default for Limits {
    /// 20 seconds for a firm estimate, and 50 for any.
    fn default() -> Self {
        Self {
            firm_seconds: Some(20.0),
            ..Self::new(None, Some(50.0))
        }
    }
}

impl Limits {
    /// `None` lifts a limit.
    pub fn new(max_trials: Option<u64>, max_seconds: Option<f64>) -> Self {
        Self {
            max_trials,
            max_seconds,
            firm_seconds: None,
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        require(
            self.max_trials != Some(0),
            "the limit on trials must be at least 1",
        )?;
        let is_sound = |limit: f64| limit > 0.0 && limit.is_finite();
        require(
            self.max_seconds.is_none_or(is_sound) && self.firm_seconds.is_none_or(is_sound),
            "the time limit must be positive and finite",
        )
    }

    /// How near a point is to its end, from 0 to 1.
    pub(super) fn fraction(&self, estimate: &Estimate) -> f64 {
        let (trials, seconds) = (estimate.trials, estimate.seconds);
        let is_firm = estimate.effective_failures >= FIRM_FAILURES;
        let by_trials = self
            .max_trials
            .map_or(0.0, |most| trials as f64 / most as f64);
        let times = [self.max_seconds, self.firm_seconds.filter(|_| is_firm)];
        let by_time = times.into_iter().flatten().map(|most| seconds / most);
        by_time.fold(by_trials, f64::max).min(1.0)
    }
}
