//! The settings that a preset or a fallback stands for.

use super::fallback::{Base, Fallback};
use crate::{Algorithm, AnyCode, Config, ListRule, Preset};

impl Config {
    /// The settings of `preset` for any product code. They may be changed like any others.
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

    /// The settings of `preset` for `code`. oFEC has its own, and any other code those of
    /// [`Self::preset`].
    ///
    /// ```
    /// use drsd::stream::{StreamCode, StreamDecoder};
    /// use drsd::{Config, Preset};
    /// let code = StreamCode::ofec();
    /// let config = Config::preset_for(Preset::NearTpd, &(&code).into());
    /// assert_eq!(StreamDecoder::new(&code, &config)?.config().spacing, Some(1));
    /// # Ok::<(), drsd::Error>(())
    /// ```
    pub fn preset_for(preset: Preset, code: &AnyCode) -> Self {
        let is_ofec = code.stream().is_some_and(|code| code.coupling().is_ofec());
        match preset {
            Preset::NearTpd if is_ofec => Self {
                window: Some(56),
                spacing: Some(1),
                erasure_threshold: Some(0.38),
                effort: Some(5),
                list_rule: Some(ListRule::Costs),
                cost_limits: Some([0.5, 2.0]),
                ..Self::new(Algorithm::DrsdList)
            },
            Preset::NearTpd => Self::preset(preset),
        }
    }
}

impl Fallback {
    /// The settings with which it decodes behind `first`. Unless it names its iterations, it has
    /// its default number or that of `first`, whichever is more.
    pub fn config(self, first: &Config) -> Config {
        let base = match self.base {
            Base::Algorithm(algorithm) => Config::new(algorithm),
            Base::Preset(preset) => Config::preset(preset),
        };
        let iterations = base.iterations.max(first.iterations);
        Config {
            iterations: self.iterations.unwrap_or(iterations),
            ranking: first.ranking,
            boundaries: first.boundaries,
            amplitude: first.amplitude,
            input_bits: first.input_bits,
            seed: first.seed,
            backend: first.backend,
            count_work: first.count_work,
            ..base
        }
    }
}
