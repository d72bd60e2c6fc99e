//! The choice of a second decoder, for the frames that the first fails.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::choices::{Algorithm, Preset};
use crate::Error;

/// A decoder that starts again from the samples of each frame that the first decoder fails.
///
/// As text it is the name of a decoder or a preset, and optionally `:ITERATIONS`. It has its own
/// default thresholds and effort, and shares the first decoder's front-end settings and seed.
///
/// ```
/// let mut config = drsd::Config::default();
/// config.fallback = Some(drsd::Algorithm::DrsdList.into());
/// config.fallback = Some("drsd-list:20".parse()?);
/// # Ok::<(), drsd::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Fallback {
    pub(super) base: Base,
    pub(super) iterations: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Base {
    Algorithm(Algorithm),
    Preset(Preset),
}

impl From<Algorithm> for Fallback {
    fn from(algorithm: Algorithm) -> Self {
        Self {
            base: Base::Algorithm(algorithm),
            iterations: None,
        }
    }
}

impl From<Preset> for Fallback {
    fn from(preset: Preset) -> Self {
        Self {
            base: Base::Preset(preset),
            iterations: None,
        }
    }
}

impl fmt::Display for Fallback {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self.base {
            Base::Algorithm(algorithm) => algorithm.name(),
            Base::Preset(preset) => preset.name(),
        };
        match self.iterations {
            Some(iterations) => formatter.pad(&format!("{name}:{iterations}")),
            None => formatter.pad(name),
        }
    }
}

impl FromStr for Fallback {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (name, count) = text.split_once(':').unzip();
        let name = name.unwrap_or(text);
        let base = name.parse().map(Base::Algorithm);
        let base = base.or_else(|_| name.parse().map(Base::Preset));
        let base = base.map_err(|_| {
            let usable = Algorithm::ALL.iter().filter(|&&it| it != Algorithm::Ideal);
            let presets = Preset::ALL.iter().map(|preset| preset.name());
            let names: Vec<_> = usable.map(|it| it.name()).chain(presets).collect();
            let names = names.join(", ");
            Error::setting("fallback", format!("'{name}' is not one of {names}"))
        })?;
        let iterations = count.map(|count| {
            count.parse().map_err(|_| {
                let reason = format!("'{count}' is not a number of iterations");
                Error::setting("fallback", reason)
            })
        });
        Ok(Self {
            base,
            iterations: iterations.transpose()?,
        })
    }
}

impl From<Fallback> for String {
    fn from(fallback: Fallback) -> Self {
        fallback.to_string()
    }
}

impl TryFrom<String> for Fallback {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}
