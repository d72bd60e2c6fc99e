//! A decoder's settings.

use serde::{Deserialize, Serialize};

pub use super::choices::*;
pub use super::fallback::Fallback;
pub use super::preset::Preset;
use super::{MAX_SCORE, defaults, guarded_passes};
use crate::component::Component;
use crate::{Backend, Code, Error};

const MAX_ITERATIONS: u32 = 10_000;
const MAX_COST_LIMIT: f64 = 20.0;

/// A decoder's settings. `None` stands for the default for the code, decoder and iterations.
///
/// ```
/// let mut config = drsd::Config::default();
/// config.iterations = 20;
/// let resolved = config.resolved(&drsd::Code::new(255, 238)?)?;
/// assert_eq!(resolved.erasure_threshold, Some(0.1));
/// # Ok::<(), drsd::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Config {
    /// The decoder.
    #[serde(rename = "decoder")]
    pub algorithm: Algorithm,
    /// The most iterations, each of all rows and then all columns.
    pub iterations: u32,
    /// T: samples up to this fraction of the amplitude start erased. It counts to three decimals.
    pub erasure_threshold: Option<f64>,
    /// Ta: at first, a bit whose score is above this is an anchor.
    pub anchor_threshold: Option<u8>,
    /// How far that threshold rises with each pass over a line. It counts to three decimals. For
    /// a product code, a pass is an iteration, and `None` stands for 0.2.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub anchor_slope: Option<f64>,
    /// How many bits of a line `drsd-list` and `tpd` try both ways.
    pub effort: Option<u8>,
    /// How `drsd-list` judges a line's result. For a product code, `None` stands for anchors.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub list_rule: Option<ListRule>,
    /// For [`ListRule::Costs`], the limits at the start and at the end of their rise, in
    /// amplitudes. They count to three decimals.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost_limits: Option<[f64; 2]>,
    /// What decodes again the frames that the decoder fails.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fallback: Option<Fallback>,
    /// For a stream code: how many of the newest steps the stages are spread over.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub window: Option<u32>,
    /// For a stream code: the steps from one stage to the next.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spacing: Option<u32>,
    /// For a stream code: how often all stages run for each step that arrives.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub repeats: Option<u32>,
    /// Where the group boundaries come from, unless they are fixed.
    pub ranking: Ranking,
    /// Fixed group boundaries: for groups 0 to 14, the largest quantised magnitude in each.
    pub boundaries: Option<[u8; 15]>,
    /// The magnitude of a sample without noise, in the input's units. By default, each frame's
    /// median magnitude.
    pub amplitude: Option<f32>,
    /// The width of a quantised sample, 3 to 8 bits with the sign.
    pub input_bits: u8,
    /// Seeds the erasure fills, and a simulation's messages and noise.
    pub seed: u64,
    /// The code that does the work. It changes no result, and so is not stored.
    #[serde(skip)]
    pub backend: Backend,
    /// Whether reports carry the [`Work`](crate::Work) done. The slow reference then decodes,
    /// whatever the back end. It changes no result, and so is not stored.
    #[serde(skip)]
    pub count_work: bool,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            algorithm: Algorithm::default(),
            iterations: 10,
            erasure_threshold: None,
            anchor_threshold: None,
            anchor_slope: None,
            effort: None,
            list_rule: None,
            cost_limits: None,
            fallback: None,
            window: None,
            spacing: None,
            repeats: None,
            ranking: Ranking::default(),
            boundaries: None,
            amplitude: None,
            input_bits: 8,
            seed: 1,
            backend: Backend::default(),
            count_work: false,
        }
    }
}

pub(super) fn require(
    holds: bool,
    name: &'static str,
    reason: impl FnOnce() -> String,
) -> Result<(), Error> {
    if holds {
        Ok(())
    } else {
        Err(Error::setting(name, reason()))
    }
}

impl Config {
    /// The default settings of `algorithm`.
    pub fn new(algorithm: Algorithm) -> Self {
        Self {
            algorithm,
            ..Self::default()
        }
    }

    /// Whether the decoder or its fallback looks at more than the samples' signs.
    pub fn is_soft(&self) -> bool {
        let fallback = self.fallback.map(|fallback| fallback.config(self));
        self.algorithm.is_soft() || fallback.is_some_and(|config| config.is_soft())
    }

    /// Whether it is `drsd-list` with [`ListRule::Costs`].
    pub(crate) fn limits_costs(&self) -> bool {
        self.algorithm == Algorithm::DrsdList && self.list_rule == Some(ListRule::Costs)
    }

    /// Checks the settings, fills in the defaults for `code`, and clears those thresholds and
    /// the effort that the decoder does not have.
    pub fn resolved(&self, code: &Code) -> Result<Self, Error> {
        Ok(Self {
            // Files of version 1 name no rule.
            list_rule: self.list_rule.filter(|_| self.limits_costs()),
            window: None,
            spacing: None,
            repeats: None,
            ..self.resolved_for(code.component())?
        })
    }

    /// [`Self::resolved`], as far as one line's code decides it.
    pub(crate) fn resolved_for(&self, code: &Component) -> Result<Self, Error> {
        self.check()?;
        let mut resolved = self.clone();
        let has_anchors = self.algorithm.has_scores() && !self.limits_costs();
        resolved.anchor_slope = self.anchor_slope.filter(|_| has_anchors);
        resolved.effort = defaults::efforts(self.algorithm)
            .map(|(default, range)| {
                let effort = self.effort.unwrap_or(default);
                require(range.contains(&effort), "effort", || {
                    format!(
                        "{} takes {} to {}, not {effort}",
                        self.algorithm,
                        range.start(),
                        range.end()
                    )
                })
                .map(|()| effort)
            })
            .transpose()?;
        let (erasure, anchor) = defaults::thresholds(code, &resolved);
        resolved.erasure_threshold = self
            .algorithm
            .has_erasures()
            .then(|| self.erasure_threshold.unwrap_or(erasure));
        resolved.anchor_threshold = has_anchors.then(|| self.anchor_threshold.unwrap_or(anchor));
        resolved.list_rule = self
            .list_rule
            .filter(|_| self.algorithm == Algorithm::DrsdList);
        resolved.cost_limits = self
            .limits_costs()
            .then(|| self.cost_limits.unwrap_or(defaults::cost_limits(code)));
        Ok(resolved)
    }

    fn check(&self) -> Result<(), Error> {
        let Self {
            iterations,
            input_bits,
            ..
        } = *self;
        require(iterations <= MAX_ITERATIONS, "iterations", || {
            format!("{iterations} is above the limit of {MAX_ITERATIONS}")
        })?;
        require((3..=8).contains(&input_bits), "input width", || {
            format!("{input_bits} is outside 3 to 8 bits")
        })?;
        if let Some(threshold) = self.erasure_threshold {
            require((0.0..1.0).contains(&threshold), "erasure threshold", || {
                format!("{threshold} is not a fraction of the amplitude, from 0 to below 1")
            })?;
        }
        if let Some(threshold) = self.anchor_threshold {
            require(threshold <= MAX_SCORE, "anchor threshold", || {
                format!("{threshold} is above the highest score, {MAX_SCORE}")
            })?;
        }
        if let Some(slope) = self.anchor_slope {
            require((0.0..=31.0).contains(&slope), "anchor slope", || {
                format!("{slope} is outside 0 to 31 points a pass")
            })?;
        }
        if let Some([first, last]) = self.cost_limits {
            let rises = [0.0, first, last, MAX_COST_LIMIT].is_sorted();
            require(rises, "cost limits", || {
                format!("{first} and {last} do not rise, within 0 to {MAX_COST_LIMIT}")
            })?;
        }
        if let Some(fallback) = self.fallback {
            let config = fallback.config(self);
            require(config.algorithm != Algorithm::Ideal, "fallback", || {
                "ideal needs the word that was sent".into()
            })?;
            require(config.iterations <= MAX_ITERATIONS, "fallback", || {
                format!("{fallback} is above the limit of {MAX_ITERATIONS} iterations")
            })?;
        }
        if let Some(amplitude) = self.amplitude {
            require(
                amplitude.is_finite() && amplitude > 0.0,
                "amplitude",
                || format!("{amplitude} is not a positive, finite number"),
            )?;
        }
        if let Some(boundaries) = self.boundaries {
            let limit = self.magnitude_limit();
            require(boundaries.is_sorted(), "group boundaries", || {
                format!("{boundaries:?} do not rise")
            })?;
            require(boundaries[14] <= limit, "group boundaries", || {
                format!(
                    "{} is above {limit}, the largest {input_bits}-bit magnitude",
                    boundaries[14]
                )
            })?;
        }
        Ok(())
    }

    /// The score above which a bit is an anchor in a line's pass `pass` of `passes`, or `None`
    /// where scores are not in use.
    pub(crate) fn anchor_threshold_in(&self, pass: u32, passes: u32) -> Option<u8> {
        let initial = self.anchor_threshold?;
        let thousandths =
            (1000.0 * self.anchor_slope.unwrap_or(defaults::ANCHOR_SLOPE)).round() as u32;
        let risen = (u32::from(initial) + thousandths * pass / 1000).min(MAX_SCORE.into());
        (pass < guarded_passes(passes)).then_some(risen as u8)
    }

    /// The largest magnitude of a quantised sample.
    pub(crate) fn magnitude_limit(&self) -> u8 {
        (1 << (self.input_bits - 1)) - 1
    }

    /// The quantised magnitude of a sample without noise. Narrow inputs clip early, because the
    /// decoders need their resolution near zero.
    pub(crate) fn nominal_amplitude(&self) -> u8 {
        match self.input_bits {
            8 => 45,
            7 => 25,
            5 | 6 => 15,
            4 => 12,
            _ => 4,
        }
    }
}
