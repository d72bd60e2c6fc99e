//! Everything that decides what a frame gives.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::error::{Error, Result};
use crate::channel::Model;
use crate::gaussian::q;
use crate::{Code, Config};

/// The code, the decoder and the channel of a simulation.
///
/// With an Eb/N0 and a frame index they fix a frame's outcome, on any machine.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Settings {
    /// The component code.
    pub code: Code,
    /// The decoder, and the seed of messages and noise.
    pub decoder: Config,
    /// The channel.
    pub channel: Model,
}

impl Settings {
    /// Fills in the decoder's defaults, so that results stay meaningful when the defaults change.
    pub fn new(code: &Code, config: &Config, channel: Model) -> Result<Self> {
        Ok(Self {
            code: code.clone(),
            decoder: config.resolved(code)?,
            channel,
        })
    }

    /// Eb/N0 less Es/N0, in dB.
    pub fn rate_loss_db(&self) -> f64 {
        -10.0 * self.code.rate().log10()
    }

    /// The error rate of hard decisions at the decoder's input.
    pub fn channel_ber(&self, ebn0_db: f64) -> f64 {
        q((2.0 * 10f64.powf((ebn0_db - self.rate_loss_db()) / 10.0)).sqrt())
    }

    /// The Eb/N0 in dB at which [`Self::channel_ber`] is `ber`, which must lie in (0, 0.5).
    pub fn ebn0_at_channel_ber(&self, ber: f64) -> f64 {
        super::theory::uncoded_ebn0_db(ber) + self.rate_loss_db()
    }

    pub(super) fn frame_bits(&self) -> u64 {
        self.code.message_bits() as u64
    }

    /// Fails, naming the differences, unless `other` gives the same outcomes.
    ///
    /// What is stored is compared, which leaves out the back end.
    pub(super) fn require_same(&self, other: &Self) -> Result<()> {
        require_same(self, other)
    }
}

/// Fails, naming the differences, unless both would be stored alike.
pub(crate) fn require_same<T: Serialize>(ours: &T, theirs: &T) -> Result<()> {
    let stored = |settings| serde_json::to_value(settings).expect("settings are plain data");
    let mut found = Vec::new();
    differences("", &stored(ours), &stored(theirs), &mut found);
    if found.is_empty() {
        Ok(())
    } else {
        Err(Error::Mismatch(found.join(", ")))
    }
}

fn differences(name: &str, ours: &Value, theirs: &Value, found: &mut Vec<String>) {
    if let (Value::Object(a), Value::Object(b)) = (ours, theirs) {
        for key in a.keys().chain(b.keys().filter(|key| !a.contains_key(*key))) {
            differences(key, &ours[key], &theirs[key], found);
        }
    } else if ours != theirs {
        found.push(format!("{name} is {ours} against {theirs}"));
    }
}
