//! What a command's options mean for a framed line.

use anyhow::{Result, bail};
use clap::parser::ValueSource;
use clap::{ArgMatches, Command, FromArgMatches};

use crate::cli::Usage;
use crate::io::ReadOptions;

/// A second view of the command line. It adds no option, and must be the first field of its
/// command, as each field takes its values out of the matches.
pub struct LineArgs(ArgMatches);

impl LineArgs {
    fn is_typed(&self, id: &str) -> bool {
        self.0.ids().any(|known| known == id)
            && self.0.value_source(id) == Some(ValueSource::CommandLine)
    }

    /// Refuses these options, which would have no effect.
    pub fn refuse(&self, idle: &[&str]) -> Result<()> {
        match idle.iter().find(|id| self.is_typed(id)) {
            Some(id) => bail!(Usage(format!(
                "--{} does not go with --frame",
                id.replace('_', "-")
            ))),
            None => Ok(()),
        }
    }

    /// For a command with the options of a capture, as is [`Self::read_options`].
    pub fn offset(&self) -> u64 {
        self.0.get_one("offset").copied().unwrap_or_default()
    }

    pub fn read_options(&self) -> ReadOptions<'_> {
        let text = |id| self.0.get_one::<String>(id).map(String::as_str);
        ReadOptions {
            format: self.0.get_one("format").copied(),
            variable: text("variable"),
            column: text("column"),
            big_endian: self.0.get_flag("big_endian"),
            bit_order: self.0.get_one("bit_order").copied().unwrap_or_default(),
            ..ReadOptions::default()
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
