//! Settings that have a name.

use crate::named::named_enum;
use crate::{Algorithm, Config, ListRule};

named_enum! {
    /// A named starting point for a [`Config`].
    pub enum Preset: "preset" {
        /// `drsd-list` with most of the gain of `tpd`, at three times its speed.
        NearTpd = "near-tpd",
    }
}

impl Config {
    /// The settings of `preset`. They suit any product code, and may be changed like any others.
    ///
    /// ```
    /// use drsd::{Code, Config, Decoder, Preset};
    /// let decoder = Decoder::new(&Code::new(255, 238)?, &Config::preset(Preset::NearTpd))?;
    /// assert_eq!(decoder.config().effort, Some(4));
    /// # Ok::<(), drsd::Error>(())
    /// ```
    pub fn preset(preset: Preset) -> Self {
        match preset {
            Preset::NearTpd => Self {
                iterations: 50,
                effort: Some(4),
                list_rule: Some(ListRule::Costs),
                ..Self::new(Algorithm::DrsdList)
            },
        }
    }
}
