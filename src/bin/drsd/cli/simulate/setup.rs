//! The options that make a simulation's settings, and the opening of its file.

use std::iter::zip;
use std::path::Path;

use anyhow::{Result, anyhow};
use drsd::AnyCode;
use drsd::channel::{Model, Noise};
use drsd::link::Link;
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
            if let Some(path) = path.filter(|_| is_typed && old != new) {
                return Err(mismatch(
                    path,
                    &format!("{option} is \"{old}\" against \"{new}\""),
                ));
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
    if path.is_some_and(|path| Output::is_stdout(path) || has_extension(path, "csv")) {
        let reason = "-o names the JSON result file, which a run resumes; --json prints points, and --csv or `merge` exports them";
        return Err(Usage(reason.into()).into());
    }
    let opened = Simulation::open(settings.clone(), shard, path);
    let mut simulation = opened.map_err(|error| match (error, path) {
        (sim::Error::Mismatch(differences), Some(path)) => mismatch(path, &differences),
        (error, _) => error.into(),
    })?;
    simulation.record_command(&command_line());
    Ok(simulation)
}

fn mismatch(path: &Path, differences: &str) -> anyhow::Error {
    anyhow!(
        "{} holds a run with different settings ({differences} in this command); choose another file, or delete that one",
        path.display()
    )
}
