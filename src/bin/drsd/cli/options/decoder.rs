//! The options of a decoder.

use anyhow::Result;
use drsd::{Algorithm, AnyCode, Backend, Code, Config, Ranking};

use super::one_of;
use crate::cli::console;

fn parse_boundaries(text: &str) -> Result<[u8; 15], String> {
    let parse = |item: &str| {
        item.trim()
            .parse()
            .map_err(|_| format!("'{item}' is not a magnitude"))
    };
    let values = text.split(',').map(parse).collect::<Result<Vec<u8>, _>>()?;
    let count = values.len();
    values
        .try_into()
        .map_err(|_| format!("16 groups take 15 boundaries, not {count}"))
}

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Decoder")]
pub struct DecoderArgs {
    /// Decoding algorithm
    #[arg(long, value_name = "NAME", default_value = "drsd", value_parser = one_of(Algorithm::ALL, Algorithm::name))]
    decoder: Algorithm,
    /// Most iterations, each of all rows and then all columns
    #[arg(long, value_name = "I", default_value_t = Config::default().iterations)]
    iterations: u32,
    /// Erase samples up to this fraction of the amplitude [default: by code and decoder]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    erasure_threshold: Option<f64>,
    /// Initial score above which a bit is an anchor [default: by code and decoder]
    #[arg(long, value_name = "TA")]
    anchor_threshold: Option<u8>,
    /// Rise of the anchor threshold with each pass over a line [default: 0.2 for a product code]
    #[arg(long, value_name = "SLOPE", allow_negative_numbers = true)]
    anchor_slope: Option<f64>,
    /// Stream codes: newest steps that the stages are spread over [default: by code and decoder]
    #[arg(long, value_name = "STEPS")]
    window: Option<u32>,
    /// Stream codes: steps from one stage to the next [default: by code and decoder]
    #[arg(long, value_name = "STEPS")]
    spacing: Option<u32>,
    /// Stream codes: runs of all stages for each step that arrives [default: by code and decoder]
    #[arg(long, value_name = "R")]
    repeats: Option<u32>,
    /// Bits that a line tries both ways, 1 to 6 [default: 4 for drsd-list, 5 for tpd]
    #[arg(long, value_name = "E")]
    effort: Option<u8>,
    /// Take the group boundaries from a subsample, or from the whole frame
    #[arg(long, default_value = "sampled", value_parser = one_of(Ranking::ALL, Ranking::name))]
    ranking: Ranking,
    /// Fixed boundaries in place of a ranking: the largest quantised magnitude of 15 groups
    #[arg(long, value_name = "B1,..,B15", value_parser = parse_boundaries, conflicts_with = "ranking")]
    boundaries: Option<[u8; 15]>,
    /// Magnitude of a sample without noise, in the input's units [default: the frame's median]
    #[arg(long, value_name = "A", allow_negative_numbers = true)]
    amplitude: Option<f32>,
    /// Width of a quantised sample, 3 to 8 bits with the sign
    #[arg(long, value_name = "W", default_value_t = Config::default().input_bits)]
    input_bits: u8,
    /// Code path; all give the same bits
    #[arg(long, default_value = "auto", value_parser = one_of(Backend::ALL, Backend::name))]
    backend: Backend,
    /// Seed of the erasure fills, and of simulated messages and noise
    #[arg(long, value_name = "S", default_value_t = Config::default().seed)]
    seed: u64,
}

impl DecoderArgs {
    /// The same options for another decoder.
    pub fn with(&self, decoder: Algorithm, iterations: Option<u32>) -> Self {
        Self {
            decoder,
            iterations: iterations.unwrap_or(self.iterations),
            ..self.clone()
        }
    }

    /// The settings as given, checked against `code`. Defaults that depend on it stay `None`.
    pub fn config(&self, code: &Code) -> Result<Config> {
        self.config_for(&code.into())
    }

    /// [`Self::config`], for any code.
    pub fn config_for(&self, code: &AnyCode) -> Result<Config> {
        let mut config = Config::new(self.decoder);
        config.iterations = self.iterations;
        config.erasure_threshold = self.erasure_threshold;
        config.anchor_threshold = self.anchor_threshold;
        config.anchor_slope = self.anchor_slope;
        config.effort = self.effort;
        config.window = self.window;
        config.spacing = self.spacing;
        config.repeats = self.repeats;
        config.ranking = self.ranking;
        config.boundaries = self.boundaries;
        config.amplitude = self.amplitude;
        config.input_bits = self.input_bits;
        config.backend = self.backend;
        config.seed = self.seed;
        let used = code.resolve(&config)?;
        for (option, unused) in [
            (
                "--erasure-threshold",
                config.erasure_threshold.is_some() && used.erasure_threshold.is_none(),
            ),
            (
                "--anchor-threshold",
                config.anchor_threshold.is_some() && used.anchor_threshold.is_none(),
            ),
            (
                "--anchor-slope",
                config.anchor_slope.is_some() && used.anchor_slope.is_none(),
            ),
            ("--effort", config.effort.is_some() && used.effort.is_none()),
        ] {
            if unused {
                console::warn(format_args!("{} has no use for {option}", self.decoder));
            }
        }
        if code.stream().is_some() {
            if self.iterations != Config::default().iterations {
                console::warn(
                    "a stream code has no use for --iterations; --window, --spacing and --repeats set its passes",
                );
            }
        } else if self.window.or(self.spacing).or(self.repeats).is_some() {
            console::warn("a product code has no use for --window, --spacing or --repeats");
        }
        Ok(config)
    }
}
