//! What a command's options mean for a framed line.

use anyhow::{Result, bail};
use clap::parser::ValueSource;
use clap::{ArgMatches, Command, FromArgMatches};

use crate::cli::Usage;

/// A second view of the command line. It adds no option, and must be the first field of its
/// command, as each field takes its values out of the matches.
pub struct LineArgs(ArgMatches);

impl LineArgs {
    /// Refuses these options, which would have no effect.
    pub fn refuse(&self, idle: &[&str]) -> Result<()> {
        let is_typed = |id: &str| {
            self.0.ids().any(|known| known == id)
                && self.0.value_source(id) == Some(ValueSource::CommandLine)
        };
        match idle.iter().find(|id| is_typed(id)) {
            Some(id) => bail!(Usage(format!(
                "--{} does not go with --frame",
                id.replace('_', "-")
            ))),
            None => Ok(()),
        }
    }
}

impl FromArgMatches for LineArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(matches.clone()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0 = matches.clone();
        Ok(())
    }
}

impl clap::Args for LineArgs {
    fn augment_args(command: Command) -> Command {
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        command
    }
}
