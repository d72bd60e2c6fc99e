//! What to tell the user about a capture.

use std::fmt;

/// A finding and its remedy. It displays with the command's options.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    command: String,
    python: String,
}

impl Warning {
    pub(super) fn new(
        fact: impl fmt::Display,
        with_command: impl fmt::Display,
        in_python: impl fmt::Display,
    ) -> Self {
        Self {
            command: format!("{fact}: {with_command}"),
            python: format!("{fact}: {in_python}"),
        }
    }

    pub(super) fn plain(text: String) -> Self {
        Self {
            command: text.clone(),
            python: text,
        }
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
