//! The words for what a diagnosis has found.

use crate::receiver::wrap::python_cure;
use crate::receiver::{Alignment, Signal, Warning, WarningKind};

#[derive(Clone, Debug, PartialEq, Eq)]
struct Change {
    cause: String,
    option: String,
    python: String,
}

/// The changes with which a capture decodes: none, if it does as it is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Remedy {
    changes: Vec<Change>,
    /// The code's lines fit with those changes, but no decoder gets through.
    pub(super) too_noisy: bool,
}

impl Remedy {
    /// The changes from `given` to `signal`.
    pub(super) fn new(given: &Signal, signal: &Signal) -> Self {
        let mut remedy = Self::default();
        if let Some(bits) = signal.signed_bits.filter(|_| given.signed_bits.is_none()) {
            let cause = "the values are two's complement, listed as unsigned";
            remedy = remedy.and(cause, format!("--signed-bits {bits}"), python_cure(bits));
        }
        if signal.pairs != given.pairs {
            remedy = remedy.and("the values are I/Q pairs", "--iq", "a complex array");
        }
        if let Some(name) = &signal.constellation
            && signal.constellation != given.constellation
        {
            remedy = remedy.and(
                format!("the values are {name} symbols"),
                format!("--modulation {name}"),
                format!("drsd.demap(modulation=\"{name}\")"),
            );
        }
        if signal.remove_dc != given.remove_dc {
            let python = "drsd.demap(remove_dc=True)";
            remedy = remedy.and("the signal has a DC offset", "--remove-dc", python);
        }
        if signal.negate != given.negate {
            let bit = u8::from(signal.negate);
            let (option, python) = (format!("--positive-is {bit}"), format!("positive_is={bit}"));
            remedy = remedy.and("the sign is reversed", option, python);
        }
        remedy
    }

    /// Adds a change, with the command's option and Python's words for it.
    pub(super) fn and(
        mut self,
        cause: impl Into<String>,
        option: impl Into<String>,
        python: impl Into<String>,
    ) -> Self {
        self.changes.push(Change {
            cause: cause.into(),
            option: option.into(),
            python: python.into(),
        });
        self
    }

    /// Adds an alignment. If it does not `hold` throughout, no offset can stand in for a search.
    pub(super) fn aligned(self, alignment: Alignment, signal: &Signal, holds: bool) -> Self {
        let (offset, gap) = (alignment.offset, alignment.gap_bits);
        let is_plain = holds && !alignment.turns() && alignment.bits == 0 && !alignment.any_row;
        let option = match signal.constellation {
            _ if is_plain && (gap == 0 || signal.gap.is_some()) => {
                format!("--sync (or --offset {offset})")
            }
            None if is_plain => format!("--sync (or --gap {gap} --offset {offset})"),
            _ => "--sync".into(),
        };
        let cause = format!("the capture is not aligned ({alignment})");
        self.and(cause, option, "drsd.sync")
    }

    /// Puts first a change that the caller made to the values, with the command's option for it.
    #[must_use]
    pub fn after(mut self, cause: String, option: String) -> Self {
        self = self.and(cause, option.clone(), option);
        self.changes.rotate_right(1);
        self
    }

    pub(in crate::receiver) fn blames_noise_alone(&self) -> bool {
        let mut options = self.changes.iter().map(|change| &change.option);
        options.all(|option| option.starts_with("--decoder"))
    }

    /// How many options it takes.
    pub fn changes(&self) -> usize {
        self.changes.len()
    }

    /// `None` if nothing needs to change.
    pub fn warning(&self) -> Option<Warning> {
        let all = |part: fn(&Change) -> &str, joint: &str| {
            let parts: Vec<&str> = self.changes.iter().map(part).collect();
            parts.join(joint)
        };
        let causes = all(|change| &change.cause, ", and ");
        let options = all(|change| &change.option, " ");
        let python = all(|change| &change.python, " and ");
        let noisy = "the signal has this code, but is too noisy for every decoder that was tried";
        let kind = match self.blames_noise_alone() {
            true => WarningKind::Noisy,
            false => WarningKind::Misread,
        };
        if self.changes.is_empty() {
            return self.too_noisy.then(|| Warning::plain(kind, noisy));
        }
        let cure = |options| match self.too_noisy {
            true => format!("with {options} {noisy}"),
            false => format!("it decodes with {options}"),
        };
        Some(Warning::new(kind, causes, cure(options), cure(python)))
    }
}
