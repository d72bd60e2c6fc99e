//! The right signal in another form: other labels, two signals in turn, the other convention.

use super::{Diagnosis, Remedy, candidates, labels};
use crate::receiver::probe::Prober;
use crate::receiver::{Signal, sync};
use crate::{AnyCode, Convention, Error};

impl Diagnosis {
    /// Tries other labels, two signals that take turns, and the code's other convention.
    pub fn rearranged(&self, values: &[f32]) -> Result<Option<Remedy>, Error> {
        for signal in candidates(&self.code, &self.given, values)? {
            if let Some(remedy) = self.relabel(&signal, values)? {
                return Ok(Some(remedy));
            }
        }
        match self.separate(values)? {
            None => self.other_convention(values),
            found => Ok(found),
        }
    }

    fn relabel(&self, signal: &Signal, values: &[f32]) -> Result<Option<Remedy>, Error> {
        for table in labels::other_labels(&self.code, signal, signal.head(&self.code, values))? {
            let relabelled = Signal {
                constellation: Some(table.constellation()?),
                ..signal.clone()
            };
            if !self.decodes(&self.code, &relabelled, values)? {
                continue;
            }
            let doubt = match sync::is_blind_to_sign(&self.code) {
                true => " (or their complements, which the code cannot tell)",
                false => "",
            };
            let rest = Signal {
                constellation: self.given.constellation.clone(),
                ..signal.clone()
            };
            return Ok(Some(Remedy::new(&self.given, &rest).and(
                format!("the symbols have other labels{doubt}, or their bits another order"),
                format!(
                    "--constellation FILE, whose lines are {}",
                    table.list(|i, q| format!("{i},{q}"), " ")
                ),
                format!(
                    "drsd.demap(constellation=[{}])",
                    table.list(|i, q| format!("{i}{q:+}j"), ", ")
                ),
            )));
        }
        Ok(None)
    }

    /// Whether two signals, each with frames of its own, take turns.
    fn separate(&self, values: &[f32]) -> Result<Option<Remedy>, Error> {
        let symbols = values.chunks_exact(self.given.values_per_symbol());
        let even: Vec<f32> = symbols.step_by(2).flatten().copied().collect();
        let cure = "every second symbol alone";
        let cause = "two polarisations or channels take turns, each with a code of its own";
        let decodes = self.decodes(&self.code, &self.given, &even)?;
        Ok(decodes.then(|| Remedy::default().and(cause, cure, cure)))
    }

    fn other_convention(&self, values: &[f32]) -> Result<Option<Remedy>, Error> {
        let Some(mut spec) = self.code.product().map(|code| code.spec()) else {
            return Ok(None);
        };
        let given = spec.convention;
        for &name in Convention::ALL.iter().filter(|&&name| name != given) {
            spec.convention = name;
            if let Ok(code) = spec.build()
                && self.decodes(&code.into(), &self.given, values)?
            {
                return Ok(Some(Remedy::default().and(
                    "the code has another convention",
                    format!("--convention {name}"),
                    format!("convention=\"{name}\""),
                )));
            }
        }
        Ok(None)
    }

    /// For a reading that is unlikely, and so is first put to the code's lines.
    fn decodes(&self, code: &AnyCode, signal: &Signal, values: &[f32]) -> Result<bool, Error> {
        let Some(samples) = self.samples(signal, values)? else {
            return Ok(false);
        };
        Ok(sync::fits(code, &samples)
            && Prober::new(code, &self.config)?.probe(&samples)?.is_most())
    }
}
