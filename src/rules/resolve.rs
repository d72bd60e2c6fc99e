//! Checks a decoder's settings, and fills in their defaults.

use super::choices::Algorithm;
use super::config::{Config, require};
use super::{MAX_SCORE, defaults, guarded_passes};
use crate::component::Component;
use crate::{AnyCode, Code, Error};

const MAX_ITERATIONS: u32 = 10_000;
const MAX_COST_LIMIT: f64 = 20.0;

impl AnyCode {
    /// Checks `config`, and fills in its defaults for this code.
    pub fn resolve(&self, config: &Config) -> Result<Config, Error> {
        match self {
            Self::Product(code) => config.resolved(code),
            Self::Stream(code) => code.resolve(config),
        }
    }
}

impl Config {
    /// Whether the decoder or its fallback looks at more than the samples' signs.
    pub fn is_soft(&self) -> bool {
        let fallback = self.fallback.map(|fallback| fallback.config(self));
        self.algorithm.is_soft() || fallback.is_some_and(|config| config.is_soft())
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
        resolved.effort = None;
        if let Some((default, range)) = defaults::efforts(self.algorithm) {
            let effort = *resolved.effort.insert(self.effort.unwrap_or(default));
            require(range.contains(&effort), "effort", || {
                let (least, most) = (range.start(), range.end());
                format!("{} takes {least} to {most}, not {effort}", self.algorithm)
            })?;
        }
        let erasure = defaults::erasure_threshold(code, &resolved);
        let anchor = defaults::anchor_threshold(code, &resolved);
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
}
