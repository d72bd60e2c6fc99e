//! Tries the likely mistakes on the head of a capture that does not decode.

use super::demapper::mean;
use super::probe::{Outcome, Prober};
use super::statistics::MIN_SIGN_SHARE;
use super::{Alignment, Demapper, Modulation, Signal, Warning, demap, sync};
use crate::{AnyCode, Config, Error};

/// Bounds each search for an offset to a fraction of a second.
const WORK: usize = 1 << 30;
/// A mean below this share of the standard deviation does no harm.
const HARMLESS_DC: f64 = 0.02;

/// The changes with which a capture decodes: none, if it does as it is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Remedy {
    causes: Vec<String>,
    options: Vec<String>,
    python: Vec<String>,
}

impl Remedy {
    fn new(given: &Signal, signal: &Signal, alignment: Option<Alignment>, skipped: u64) -> Self {
        let mut remedy = Self::default();
        let mut add = |cause: String, option: String, python: String| {
            remedy.causes.push(cause);
            remedy.options.push(option);
            remedy.python.push(python);
        };
        if signal.pairs != given.pairs {
            let cause = "the values are I/Q pairs";
            add(cause.into(), "--iq".into(), "a complex array".into());
        }
        if let Some(name) = &signal.constellation
            && signal.constellation != given.constellation
        {
            add(
                format!("the values are {name} symbols"),
                format!("--modulation {name}"),
                format!("drsd.demap(modulation=\"{name}\")"),
            );
        }
        if signal.remove_dc != given.remove_dc {
            let cause = "the signal has a DC offset";
            add(
                cause.into(),
                "--remove-dc".into(),
                "drsd.demap(remove_dc=True)".into(),
            );
        }
        if signal.negate != given.negate {
            let bit = u8::from(signal.negate);
            let (option, python) = (format!("--positive-is {bit}"), format!("positive_is={bit}"));
            add("the sign is reversed".into(), option, python);
        }
        if let Some(mut alignment) = alignment {
            alignment.offset += skipped;
            let option = match alignment.turns() || alignment.bits > 0 || alignment.any_row {
                true => "--sync".into(),
                false => format!("--sync (or --offset {})", alignment.offset),
            };
            let cause = format!("the capture is not aligned ({alignment})");
            add(cause, option, "drsd.sync".into());
        }
        remedy
    }

    /// Puts first a change that the caller made to the values, with the command's option for it.
    #[must_use]
    pub fn after(mut self, cause: String, option: String) -> Self {
        self.causes.insert(0, cause);
        self.options.insert(0, option);
        self
    }

    /// How many options it takes.
    pub fn changes(&self) -> usize {
        self.options.len()
    }

    /// `None` if nothing needs to change.
    pub fn warning(&self) -> Option<Warning> {
        (!self.causes.is_empty()).then(|| {
            Warning::new(
                self.causes.join(", and "),
                format_args!("it decodes with {}", self.options.join(" ")),
                format_args!("it decodes with {}", self.python.join(" and ")),
            )
        })
    }
}

/// Looks for another sign, DC offset, modulation or alignment with which a capture decodes.
pub struct Diagnosis {
    prober: Prober,
    given: Signal,
    skipped: u64,
}

impl Diagnosis {
    /// `skipped` is the number of samples or symbols that the user had dropped from the start.
    pub fn new(
        code: &AnyCode,
        config: &Config,
        given: &Signal,
        skipped: u64,
    ) -> Result<Self, Error> {
        Ok(Self {
            prober: Prober::new(code, config)?,
            given: given.clone(),
            skipped,
        })
    }

    /// Tries all that is quick on the first `values`, which is all but a search for the alignment.
    pub fn in_place(&mut self, values: &[f32]) -> Result<Option<Remedy>, Error> {
        let given = self.given.clone();
        let before = self.probe(&given, values)?;
        if before.slipped {
            // Then all else is right, and the watch for slips speaks even if no whole frame is left.
            return Ok(Some(self.align(&given, values)?.unwrap_or_default()));
        }
        let failed = |outcome: Outcome| 1.0 - outcome.decoded as f64 / outcome.tried.max(1) as f64;
        let mut best = (failed(before), given.clone());
        for signal in self.candidates(values)? {
            for negate in [given.negate, !given.negate] {
                let signal = Signal {
                    negate,
                    ..signal.clone()
                };
                if best.0 > 0.0 && signal != given {
                    let share = failed(self.probe(&signal, values)?);
                    if 2.0 * share <= best.0 {
                        best = (share, signal);
                    }
                }
            }
        }
        Ok((best.0 < 1.0).then(|| Remedy::new(&given, &best.1, None, self.skipped)))
    }

    /// Tries the same at every offset and turn.
    pub fn realigned(&mut self, values: &[f32]) -> Result<Option<Remedy>, Error> {
        for signal in self.candidates(values)? {
            if let Some(remedy) = self.align(&signal, values)? {
                return Ok(Some(remedy));
            }
        }
        Ok(None)
    }

    fn align(&mut self, signal: &Signal, values: &[f32]) -> Result<Option<Remedy>, Error> {
        if self.samples(signal, values)?.is_none() {
            return Ok(None);
        }
        let found = sync::find(&mut self.prober, signal, values, WORK)?;
        let alignment = found
            .filter(|found| found.decodes)
            .map(|found| found.alignment);
        Ok(alignment.map(|_| Remedy::new(&self.given, signal, alignment, self.skipped)))
    }

    /// The head's samples, unless they cannot be had, or could only give a constant message.
    fn samples(&self, signal: &Signal, values: &[f32]) -> Result<Option<Vec<f32>>, Error> {
        if signal.pairs && signal.constellation.is_none() {
            return Ok(None);
        }
        let head = signal.head(self.prober.code(), values);
        let samples = demap(signal, &Alignment::default(), head)?.samples;
        let count = |test: fn(&&f32) -> bool| samples.iter().filter(test).count() as f64;
        let (positive, negative) = (count(|y| **y > 0.0), count(|y| **y < 0.0));
        Ok((positive.min(negative) > MIN_SIGN_SHARE * (positive + negative)).then_some(samples))
    }

    fn probe(&mut self, signal: &Signal, values: &[f32]) -> Result<Outcome, Error> {
        match self.samples(signal, values)? {
            Some(samples) => self.prober.probe(&samples),
            None => Ok(Outcome::default()),
        }
    }

    /// The signal as given, and then those that the values' statistics suggest.
    fn candidates(&self, values: &[f32]) -> Result<Vec<Signal>, Error> {
        let given = &self.given;
        let head = Signal::default().head(self.prober.code(), values);
        let (means, variances) = moments(head);
        let deviation = ((variances[0] + variances[1]) / 2.0).sqrt();
        let has_dc = means.iter().any(|m| m.abs() > HARMLESS_DC * deviation);
        let centred = Signal {
            remove_dc: given.remove_dc || has_dc,
            ..given.clone()
        };
        let with = |modulation: Modulation, pairs| Signal {
            constellation: Some(modulation.into()),
            pairs,
            ..centred.clone()
        };

        let mut others = vec![centred.clone()];
        if variances[0].max(variances[1]) > 2.0 * variances[0].min(variances[1]) {
            others.extend([with(Modulation::Bpsk, true), with(Modulation::Pam4, true)]);
        } else {
            let mut best = (f64::MIN, Modulation::Qpsk);
            for modulation in [Modulation::Qpsk, Modulation::Qam16, Modulation::Qam64] {
                let demapper = Demapper::new(&with(modulation, true), &Alignment::default(), head)?;
                let likelihood = demapper.likelihood().unwrap_or(f64::MIN);
                if likelihood > best.0 + 0.005 {
                    best = (likelihood, modulation);
                }
            }
            let is_complex = given.values_per_symbol() == 2;
            match best.1 {
                Modulation::Qam16 if !is_complex => others.push(with(Modulation::Pam4, false)),
                Modulation::Qpsk if !is_complex && given.constellation.is_some() => {
                    others.push(with(Modulation::Bpsk, false));
                }
                _ => {}
            }
            others.push(with(best.1, given.pairs));
        }
        let mut signals = vec![given.clone()];
        for other in others {
            if !signals.contains(&other) {
                signals.push(other);
            }
        }
        Ok(signals)
    }
}

/// The mean and the variance of the even and of the odd values.
fn moments(values: &[f32]) -> ([f64; 2], [f64; 2]) {
    let means = mean(values, 2).map(f64::from);
    let variances = [0, 1].map(|axis| {
        let finite = values
            .iter()
            .skip(axis)
            .step_by(2)
            .filter(|v| v.is_finite());
        let squares = finite.map(|&value| (f64::from(value) - means[axis]).powi(2));
        squares.sum::<f64>() / (values.len() / 2).max(1) as f64
    });
    (means, variances)
}
