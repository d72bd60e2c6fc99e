//! What to tell the user about a capture.

use std::fmt;

use crate::named::named_enum;

named_enum! {
    /// What a [`Warning`] is about.
    pub enum WarningKind: "warning" {
        /// Some samples are NaN.
        Nan = "nan",
        /// The values look like two's complement that is listed as unsigned.
        TwosComplement = "twos-complement",
        /// No sample is negative.
        NoSign = "no-sign",
        /// The samples lie at or beyond the end of their range.
        Clipped = "clipped",
        /// The input is stuck or dead.
        Stuck = "stuck",
        /// Frames decode to wrong messages, as the capture is a little off.
        Slipped = "slipped",
        /// The alignment changes within the capture.
        Break = "break",
        /// From some place on, nothing decodes.
        Lost = "lost",
        /// The code cannot tell the sign or the row.
        Ambiguous = "ambiguous",
        /// The capture fits the code if it is read in another way.
        Misread = "misread",
        /// It is read rightly, but is too noisy for the decoder.
        Noisy = "noisy",
        /// Nothing decoded, and no cause was found.
        NothingDecoded = "nothing-decoded",
        /// The messages differ from the expected ones, and not by chance.
        Mismatch = "mismatch",
        /// A stream has faults only where the code protects it less.
        WeakEdge = "weak-edge",
    }
}

/// A finding and its remedy. It displays with the command's options.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    kind: WarningKind,
    command: String,
    python: String,
}

impl Warning {
    pub(super) fn new(
        kind: WarningKind,
        fact: impl fmt::Display,
        with_command: impl fmt::Display,
        in_python: impl fmt::Display,
    ) -> Self {
        Self {
            kind,
            command: format!("{fact}: {with_command}"),
            python: format!("{fact}: {in_python}"),
        }
    }

    pub(super) fn plain(kind: WarningKind, text: impl fmt::Display) -> Self {
        Self {
            kind,
            command: text.to_string(),
            python: text.to_string(),
        }
    }

    pub(super) fn those_that_apply<const N: usize>(
        kind: WarningKind,
        texts: [(bool, &str); N],
    ) -> Vec<Self> {
        let found = texts.into_iter().filter(|(applies, _)| *applies);
        found.map(|(_, text)| Self::plain(kind, text)).collect()
    }

    /// What it is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// The text with the names of the Python package.
    pub fn for_python(&self) -> String {
        self.python.clone()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.command)
    }
}
