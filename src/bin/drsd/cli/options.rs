//! The options that subcommands share.

use std::str::FromStr;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use drsd::schedule::{Plan, Pool, Schedule};
use drsd::{Algorithm, Backend, Code, CodeSpec, Config, Convention, Ranking};

use super::console;

/// Parses one of the library's named enums, and lists its names in the help.
pub fn one_of<T>(all: &'static [T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = drsd::Error> + Copy + Send + Sync,
{
    PossibleValuesParser::new(all.iter().copied().map(name)).try_map(|text| text.parse::<T>())
}

/// A component's `N,K`.
#[derive(Clone, Copy, Debug)]
pub struct Size(usize, usize);

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse =
            |(n, k): (&str, &str)| Some(Self(n.trim().parse().ok()?, k.trim().parse().ok()?));
        let pair = text.trim_matches(['(', ')']).split_once(',');
        pair.and_then(parse)
            .ok_or("expected the component's length and dimension, as in 255,238")
    }
}

fn parse_polynomial(text: &str) -> Result<u32, &'static str> {
    let digits = text
        .strip_prefix("0x")
        .or(text.strip_prefix("0X"))
        .unwrap_or(text);
    u32::from_str_radix(digits, 16).map_err(|_| "expected a hexadecimal number, as in 0x11d")
}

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
#[command(next_help_heading = "Code")]
pub struct CodeArgs {
    /// Component code; the family follows from the pair (see `drsd codes`)
    #[arg(long, value_name = "N,K", default_value = "255,238")]
    code: Size,
    #[command(flatten)]
    variant: VariantArgs,
}

impl CodeArgs {
    pub fn build(&self) -> Result<Code> {
        self.variant.build(self.code)
    }
}

/// All that names a code, except its size.
#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Code")]
pub struct VariantArgs {
    /// Drop this many message bits from the component
    #[arg(long, value_name = "S", default_value_t = 0)]
    shorten: usize,
    /// Bit order and default polynomial
    #[arg(long, default_value = "matlab", value_parser = one_of(Convention::ALL, Convention::name))]
    convention: Convention,
    /// Primitive polynomial, with its leading term [default: the convention's]
    #[arg(long, value_name = "HEX", value_parser = parse_polynomial)]
    poly: Option<u32>,
}

impl VariantArgs {
    pub fn build(&self, Size(n, k): Size) -> Result<Code> {
        let mut spec = CodeSpec::new(n, k);
        spec.shorten = self.shorten;
        spec.convention = self.convention;
        spec.polynomial = self.poly;
        Ok(spec.build()?)
    }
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
        let mut config = Config::new(self.decoder);
        config.iterations = self.iterations;
        config.erasure_threshold = self.erasure_threshold;
        config.anchor_threshold = self.anchor_threshold;
        config.effort = self.effort;
        config.ranking = self.ranking;
        config.boundaries = self.boundaries;
        config.amplitude = self.amplitude;
        config.input_bits = self.input_bits;
        config.backend = self.backend;
        config.seed = self.seed;
        let used = config.resolved(code)?;
        for (option, unused) in [
            (
                "--erasure-threshold",
                config.erasure_threshold.is_some() && used.erasure_threshold.is_none(),
            ),
            (
                "--anchor-threshold",
                config.anchor_threshold.is_some() && used.anchor_threshold.is_none(),
            ),
            ("--effort", config.effort.is_some() && used.effort.is_none()),
        ] {
            if unused {
                console::warn(format_args!("{} has no use for {option}", self.decoder));
            }
        }
        Ok(config)
    }
}

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Threads")]
pub struct ThreadArgs {
    /// Worker threads [default: one for each allowed core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    #[command(flatten)]
    placement: PlacementArgs,
}

impl ThreadArgs {
    pub fn plan(&self) -> Plan {
        self.placement.plan(self.threads)
    }
}

/// All that makes a [`Plan`], except the number of threads.
#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Threads")]
pub struct PlacementArgs {
    /// Whole frames on each core, or rows and columns on paired cores
    #[arg(long, default_value = "frames", value_parser = one_of(Schedule::ALL, Schedule::name))]
    schedule: Schedule,
    /// Let the system move the workers between cores
    #[arg(long)]
    no_pin: bool,
}

impl PlacementArgs {
    pub fn plan(&self, threads: Option<usize>) -> Plan {
        let mut plan = Plan::default();
        plan.threads = threads;
        plan.schedule = self.schedule;
        plan.pin = !self.no_pin;
        plan
    }
}

/// Starts the workers, with a warning if the system will not pin them.
pub fn start_pool(code: &Code, config: &Config, plan: &Plan) -> Result<Pool> {
    let pool = Pool::new(code, config, plan)?;
    if plan.pin && !pool.is_pinned() {
        console::warn("this system does not pin threads to cores; running unpinned");
    }
    Ok(pool)
}
