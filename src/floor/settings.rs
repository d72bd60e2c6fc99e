//! What is estimated.

use serde::{Deserialize, Serialize};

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
