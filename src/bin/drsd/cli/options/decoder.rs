//! The options of a decoder, from the library's table.

use anyhow::Result;
use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgMatches, Command};
use drsd::{Algorithm, AnyCode, Config, DecoderOption, DecoderOptions, OptionKind};

use crate::cli::console;

#[derive(Clone, Debug, Default)]
pub struct DecoderArgs(DecoderOptions);

fn arg(option: &'static DecoderOption) -> Arg {
    // clap keeps its names for as long as the process runs.
    let long: &str = option.name.replace('_', "-").leak();
    let arg = Arg::new(option.name)
        .long(long)
        .value_name(option.value_name)
        .help(option.help)
        .allow_negative_numbers(option.kind == OptionKind::Real)
        .allow_hyphen_values(option.kind == OptionKind::Reals);
    let check = |text: &str| {
        DecoderOptions::default()
            .set(option.name, text)
            .map(|()| text.to_owned())
    };
    match (option.names)() {
        names if names.is_empty() => arg.value_parser(check),
        names => arg.value_parser(PossibleValuesParser::new(names)),
    }
}

impl clap::Args for DecoderArgs {
    fn augment_args(command: Command) -> Command {
        command
            .next_help_heading("Decoder")
            .args(DecoderOption::all().map(arg))
            .mut_arg("boundaries", |arg| arg.conflicts_with("ranking"))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for DecoderArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut args = Self::default();
        args.update_from_arg_matches(matches).map(|()| args)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for option in DecoderOption::all() {
            if let Some(value) = matches.get_one::<String>(option.name) {
                self.set(option.name, value);
            }
        }
        Ok(())
    }
}

impl DecoderArgs {
    fn set(&mut self, name: &str, value: &str) {
        self.0.set(name, value).expect("a value that was checked");
    }

    /// The same options for another decoder.
    pub fn with(&self, decoder: Algorithm, iterations: Option<u32>) -> Self {
        let mut args = self.clone();
        args.set("decoder", decoder.name());
        iterations.inspect(|count| args.set("iterations", &count.to_string()));
        args
    }

    /// The same options, with `decoder` where they name neither a decoder nor a preset.
    pub fn or(&self, decoder: Algorithm) -> Self {
        match self.0.get("decoder").or(self.0.get("preset")) {
            None => self.with(decoder, None),
            Some(_) => self.clone(),
        }
    }

    /// Whether the user chose a ranking.
    pub fn names_ranking(&self) -> bool {
        self.0.get("ranking").is_some()
    }

    /// As [`DecoderOptions::config_for`], with a warning on each option that has no effect.
    pub fn config_for(&self, code: &AnyCode) -> Result<Config> {
        self.0.idle(code)?.iter().for_each(console::warn);
        Ok(self.0.config_for(code)?)
    }
}
