//! The options that describe a chain, beyond its code and its decoder.

use anyhow::{Context, Result};
use drsd::Config;
use drsd::channel::Burst;
use drsd::framing::FrameFormat;
use drsd::link::Link;
use drsd::{Algorithm, AnyCode, Backend};

use super::options::{CodeArgs, DecoderArgs};

/// The chain of `code`, with its frame if it has one. `config` gives its decoder.
fn framed(code: &CodeArgs, config: impl FnOnce(&AnyCode) -> Result<Config>) -> Result<Link> {
    let format = code.framed()?;
    let any = format.map_or_else(|| code.build_any(), |format| Ok(format.code().into()))?;
    let mut link = Link::new(&any, &config(&any)?)?;
    link.frame = format.map(FrameFormat::frame);
    Ok(link)
}

/// For a command that does not decode.
pub fn sending(code: &CodeArgs, seed: u64, backend: Backend) -> Result<Link> {
    let mut config = Config::default();
    (config.seed, config.backend) = (seed, backend);
    framed(code, |_| Ok(config))
}

/// Only `drsd-list` and better reach the threshold of a framed line's standard.
pub fn decoding(code: &CodeArgs, decoder: &DecoderArgs) -> Result<Link> {
    let decoder = code
        .framed()?
        .map_or(decoder.clone(), |_| decoder.or(Algorithm::DrsdList));
    framed(code, |code| decoder.config_for(code))
}

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Impairments")]
pub struct ImpairmentArgs {
    /// Replace LENGTH symbols in each EVERY with noise of the signal's power
    #[arg(long, value_name = "LENGTH,EVERY")]
    burst: Option<Burst>,
    /// With --frame: the linewidth of both lasers together, as a fraction of the symbol rate
    #[arg(long, value_name = "X", allow_hyphen_values = true, requires = "frame")]
    linewidth: Option<f64>,
    /// With --frame: the offset between the lasers, as a fraction of the symbol rate
    #[arg(long, value_name = "X", allow_hyphen_values = true, requires = "frame")]
    frequency_offset: Option<f64>,
}

impl ImpairmentArgs {
    pub fn apply(&self, link: &mut Link) {
        link.impairments.linewidth = self.linewidth.unwrap_or_default();
        link.impairments.frequency_offset = self.frequency_offset.unwrap_or_default();
        link.impairments.burst = self.burst;
    }
}

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Decoder")]
pub struct DecodersArgs {
    /// Several decoders, each with its iterations if they differ: ibdd,drsd,drsd-list:20
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = parse_entry, conflicts_with = "decoder")]
    decoders: Vec<(Algorithm, Option<u32>)>,
}

fn parse_entry(text: &str) -> Result<(Algorithm, Option<u32>)> {
    let (name, count) = text.split_once(':').unzip();
    let iterations = count.map(str::parse).transpose();
    let iterations = iterations.context("expected NAME or NAME:ITERATIONS")?;
    Ok((name.unwrap_or(text).parse()?, iterations))
}

impl DecodersArgs {
    /// The options of each decoder, with a name for its files if it is one of the list.
    pub fn each(&self, common: &DecoderArgs) -> Vec<(Option<String>, DecoderArgs)> {
        let entry = |&(algorithm, iterations): &(Algorithm, Option<u32>)| {
            let name = iterations.map_or(algorithm.to_string(), |it| format!("{algorithm}-{it}"));
            (Some(name), common.with(algorithm, iterations))
        };
        match self.decoders.is_empty() {
            true => vec![(None, common.clone())],
            false => self.decoders.iter().map(entry).collect(),
        }
    }
}
