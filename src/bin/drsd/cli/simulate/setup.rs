//! The options that make a simulation's settings, and the opening of its file.

use std::iter::zip;
use std::path::Path;

use anyhow::{Result, anyhow};
use drsd::AnyCode;
use drsd::channel::{Model, Noise};
use drsd::link::Link;
use drsd::sim::Error::Mismatch;
use drsd::sim::{self, CodeType, Settings, Shard, Simulation};

use super::{command_line, has_extension, values};
use crate::cli::files::{ModulationArgs, PriorsArgs};
use crate::cli::options::{CodeArgs, DecoderArgs, one_of};
use crate::cli::{Usage, link};
use crate::io::Output;

#[derive(clap::Args)]
pub struct SetupArgs {
    /// Stream codes: message bits counted in each chain, the independent trial [default: 1e8]
    #[arg(long, value_name = "BITS", value_parser = values::positive_count)]
    chain_bits: Option<u64>,
    /// Generator of the noise: v1 is slower, and repeats runs of result versions 1 and 2 [default: v2, or that of a resumed file]
    #[arg(long, value_name = "NAME", value_parser = one_of(Noise::ALL, Noise::name))]
    noise: Option<Noise>,
    #[command(flatten)]
    modulation: ModulationArgs,
    #[command(flatten)]
    priors: PriorsArgs,
    #[command(flatten)]
    pub code: CodeArgs,
    #[command(flatten)]
    pub decoder: DecoderArgs,
}

impl SetupArgs {
    /// The chain, with this decoder.
    pub fn link(&self, decoder: &DecoderArgs, channel: Model) -> Result<Link> {
        let mut link = link::decoding(&self.code, decoder)?;
        link.priors = self.priors.read()?;
        (link.channel, link.noise) = (channel, self.noise.unwrap_or(Noise::V2));
        link.constellation = self.modulation.constellation()?;
        Ok(link)
    }

    pub fn settings_of(&self, link: &Link) -> Result<Settings<AnyCode>> {
        let settings = Settings::for_link(link)?;
        Ok(match self.chain_bits {
            Some(bits) => settings.with_chain_bits(bits)?,
            None => settings,
        })
    }

    pub fn settings(&self, channel: Model) -> Result<Settings<AnyCode>> {
        self.settings_of(&self.link(&self.decoder, channel)?)
    }

    /// As [`open`]. A file goes on with its own ranking and noise only if those were not typed.
    pub fn open(
        &self,
        typed: &Settings<AnyCode>,
        shard: Option<Shard>,
        path: Option<&Path>,
    ) -> Result<Simulation<AnyCode>> {
        let simulation = open(typed, shard, path)?;
        let stored = simulation.results().settings();
        let names = |it: &Settings<AnyCode>| [it.decoder.ranking.name(), it.noise.name()];
        let options = [
            ("ranking", self.decoder.names_ranking()),
            ("noise", self.noise.is_some()),
        ];
        for ((option, is_typed), (old, new)) in zip(options, zip(names(stored), names(typed))) {
            if is_typed && old != new {
                let differences = format!("{option} is \"{old}\" against \"{new}\"");
                return Err(explain_mismatch(Mismatch(differences), "run", path));
            }
        }
        Ok(simulation)
    }
}

/// Starts or resumes a simulation, with this process's command on its record.
pub fn open<C: CodeType>(
    settings: &Settings<C>,
    shard: Option<Shard>,
    path: Option<&Path>,
) -> Result<Simulation<C>> {
    if path.is_some_and(is_no_json_file) {
        let reason = "-o names the JSON result file, which a run resumes; --json prints points, and --csv or `merge` exports them";
        return Err(Usage(reason.into()).into());
    }
    let mut simulation = Simulation::open(settings.clone(), shard, path)
        .map_err(|error| explain_mismatch(error, "run", path))?;
    simulation.record_command(&command_line());
    Ok(simulation)
}

pub fn is_no_json_file(path: &Path) -> bool {
    Output::is_stdout(path) || has_extension(path, "csv")
}

/// Says what to do if `error` is that the file holds such `content` of other settings.
pub fn explain_mismatch(error: sim::Error, content: &str, path: Option<&Path>) -> anyhow::Error {
    match (error, path) {
        (Mismatch(differences), Some(path)) => anyhow!(
            "{} holds a {content} with different settings ({differences} in this command); choose another file, or delete that one",
            path.display()
        ),
        (error, _) => error.into(),
    }
}
