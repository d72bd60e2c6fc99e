//! `drsd bench --ebn0 4.37 --threads 1,2 --line-rate 100G`

mod frames;
mod line;
mod line_rate;
mod measure;
mod output;
mod passes;
mod row;
mod stream;
mod workload;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use drsd::channel::Noise;
use drsd::framing::Frame;
use drsd::link::Link;
use drsd::schedule::Plan;
use drsd::sim::{self, Settings, Target};
use drsd::stream::StreamCode;
use drsd::{Algorithm, AnyCode, Code};

use super::ebn0::{Decibels, Probabilities};
use super::files::{LineArgs, ModulationArgs, PriorsArgs};
use super::link::DecodersArgs;
use super::options::{CodeName, DecoderArgs, PlacementArgs, VariantArgs, one_of};
use super::simulate::{self, watch};
use super::{Status, Usage, console};
use crate::plot;
use line_rate::LineRate;
use workload::{Input, Workload};

/// Where no Eb/N0 is given, the frames are this far above the threshold for this BER.
const QUICK_THRESHOLD: (f64, f64) = (0.15, 1e-4);
/// The chains of that search, for a stream code.
const QUICK_CHAIN_BITS: u64 = 2_000_000;
/// The input BER that oFEC's standard specifies for a soft decoder.
const OFEC_THRESHOLD: f64 = 2.0e-2;

/// Measure throughput and latency, from samples in memory to packed messages
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    framed: LineArgs,
    /// Eb/N0 in dB: values and START:STEP:END ranges [default: just past the waterfall]
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    ebn0: Option<Decibels>,
    /// Error rates at the decoder's input, in place of Eb/N0
    #[arg(long, value_name = "LIST", conflicts_with_all = ["ebn0", "at_ber"])]
    input_ber: Option<Probabilities>,
    /// Search for the Eb/N0 at which each decoder has this BER, and measure there
    #[arg(long, value_name = "BER", conflicts_with = "ebn0")]
    at_ber: Option<f64>,
    /// Uncertainty at which that search ends
    #[arg(long, value_name = "DB", default_value_t = 0.02)]
    tolerance: f64,
    /// Keep the searches' result files in this folder, and resume them
    #[arg(long, value_name = "DIR", requires = "at_ber")]
    keep: Option<PathBuf>,
    /// Type of the samples
    #[arg(long, default_value = "i8", conflicts_with_all = ["modulation", "constellation"])]
    input: Input,
    /// Generator of 8-bit samples, as in `simulate`
    #[arg(long, value_name = "NAME", default_value = "v2", value_parser = one_of(Noise::ALL, Noise::name))]
    noise: Noise,
    /// Repeat passes over the frames for this long, and at least three times
    #[arg(long, value_name = "S", default_value = "2", value_parser = parse_seconds, allow_negative_numbers = true)]
    seconds: Duration,
    /// Millions of distinct samples in a pass
    #[arg(long, value_name = "M", default_value_t = 68, value_parser = clap::value_parser!(u32).range(1..=16_000))]
    megasamples: u32,
    /// Extrapolate the cores for these coded bit rates: 10G, 100G, 400G, OTU2, OTU4, 400ZR, 800ZR, ...
    #[arg(long, value_name = "RATES", value_delimiter = ',')]
    line_rate: Vec<LineRate>,
    /// Draw throughput against Eb/N0, as .svg, .png or .pdf
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// N,K of a product code's component, or ofec, g709.2 or staircase:N,K; repeat the option for several
    #[arg(
        long,
        value_name = "CODE",
        default_value = "255,238",
        help_heading = "Code"
    )]
    code: Vec<CodeName>,
    #[command(flatten)]
    variant: VariantArgs,
    /// With --line: time the whole receiver of this frame, from complex f32 to checked payload
    #[arg(long, value_name = "NAME", value_parser = one_of(Frame::ALL, Frame::name), help_heading = "Code")]
    frame: Option<Frame>,
    #[command(flatten)]
    decoder: DecoderArgs,
    #[command(flatten)]
    decoders: DecodersArgs,
    /// Worker threads, or a list such as 1,2,4 [default: one for each allowed core]
    #[arg(
        long,
        value_name = "N",
        value_delimiter = ',',
        help_heading = "Threads"
    )]
    threads: Vec<usize>,
    #[command(flatten)]
    placement: PlacementArgs,
    #[command(flatten)]
    modulation: ModulationArgs,
    #[command(flatten)]
    priors: PriorsArgs,
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("expected a number of seconds, from 0 up")
}

impl Args {
    /// Every code with every decoder, all checked before anything is timed.
    fn links(&self) -> Result<Vec<Link>> {
        let (mut links, constellation) = (Vec::new(), self.modulation.constellation()?);
        for &name in &self.code {
            let code = self.variant.build(name)?;
            for (_, decoder) in self.decoders.each(&self.decoder) {
                let mut link = Link::new(&code, &decoder.config_for(&code)?)?;
                ensure!(
                    link.decoder.algorithm != Algorithm::Ideal,
                    drsd::Error::NeedsGenie
                );
                (link.constellation, link.priors) = (constellation.clone(), self.priors.read()?);
                link.noise = self.noise;
                link.check()?;
                links.push(link);
            }
        }
        Ok(links)
    }

    fn plans(&self) -> Vec<Plan> {
        let mut threads: Vec<_> = self.threads.iter().copied().map(Some).collect();
        threads.resize(threads.len().max(1), None);
        threads
            .into_iter()
            .map(|it| self.placement.plan(it))
            .collect()
    }

    fn points(&self, timed: &Settings<AnyCode>) -> Result<Vec<f64>> {
        let (code, config, mut settings) = (&timed.code, &timed.decoder, timed.clone());
        if let Some(Probabilities(rates)) = &self.input_ber {
            return Ok(rates
                .iter()
                .map(|&ber| settings.ebn0_at_channel_ber(ber))
                .collect());
        }
        let is_headline = *code == Code::new(255, 238)?.into() && timed.constellation.is_none();
        let is_ofec = code
            .stream()
            .is_some_and(|code| code.line().is_some() || *code == StreamCode::ofec());
        let (margin, ber) = match (&self.ebn0, self.at_ber, config.algorithm) {
            (Some(Decibels(points)), ..) => return Ok(points.clone()),
            (_, Some(ber), _) => (0.0, ber),
            (_, _, Algorithm::Drsd) if is_headline => return Ok(vec![4.37]),
            (_, _, Algorithm::Ibdd) if is_headline => return Ok(vec![5.1]),
            (_, _, Algorithm::DrsdList | Algorithm::Tpd) if is_ofec => {
                return Ok(vec![settings.ebn0_at_channel_ber(OFEC_THRESHOLD)]);
            }
            _ => QUICK_THRESHOLD,
        };
        if code.stream().is_some() && self.at_ber.is_none() {
            settings = settings.with_chain_bits(QUICK_CHAIN_BITS)?;
        }
        let mut path = None;
        if let Some(folder) = &self.keep {
            simulate::create_folder(folder)?;
            let (algorithm, iterations) = (config.algorithm, config.iterations);
            let name = code
                .to_string()
                .replace(['(', ')'], "")
                .replace([',', ':'], "-");
            let symbols = timed
                .constellation
                .as_ref()
                .map_or(String::new(), |points| {
                    format!("-{points}").replace(|c: char| !c.is_ascii_alphanumeric(), "-")
                });
            path = Some(folder.join(format!("{name}-{algorithm}-{iterations}{symbols}.json")));
        }
        let mut simulation = simulate::open(&settings, None, path.as_deref())?;
        let (target, mut watch) = (Target::new(ber, self.tolerance)?, watch::Watch::start());
        watch.set_title(&format!("{code} {}", config.algorithm));
        let plan = self.placement.plan(None);
        let threshold =
            simulation.threshold(target, &plan, &mut |progress| watch.observe(progress))?;
        Ok(vec![((threshold.ebn0_db + margin) * 100.0).round() / 100.0])
    }
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    if let Some(frame) = args.frame {
        let [name] = args.code[..] else {
            return Err(Usage("--frame goes with one --code".into()).into());
        };
        return line::run(&args, args.variant.framed(name, frame)?, json);
    }
    watch::status(sweep(&args, json))
}

fn sweep(args: &Args, json: bool) -> Result<()> {
    let links = args.links()?;
    if let Some(path) = &args.plot {
        plot::check_extension(path).map_err(|error| Usage(error.to_string()))?;
    }
    console::catch_interrupts();
    let bandwidth = (!args.line_rate.is_empty()).then(line_rate::memory_bandwidth);
    let mut rows = Vec::new();
    for link in &links {
        let settings = Settings::for_link(link)?;
        for ebn0_db in args.points(&settings)? {
            let workload = Workload::new(link, ebn0_db, args.input, args.megasamples)?;
            for plan in args.plans() {
                let mut row = measure::measure(&settings, &plan, &workload, args.seconds)?;
                if let Some(bandwidth) = bandwidth {
                    let cap = bandwidth / workload.bytes_per_sample();
                    let (per_core, latency) = (row.per_core_gbps(), row.details.latency_bits());
                    let extrapolate = |rate: &LineRate| rate.extrapolate(per_core, cap, latency);
                    row.line_rates = args.line_rate.iter().map(extrapolate).collect();
                }
                output::print(&row, rows.last(), json)?;
                rows.push(row);
                if args.plot.is_none() {
                    console::stop_if_unread()?;
                }
            }
        }
    }
    args.plot.as_ref().map_or(Ok(()), |path| {
        plot::save(&output::figure(&rows, args.at_ber), path)
    })
}

fn stop_if_interrupted() -> Result<()> {
    if console::interrupted() {
        Err(sim::Error::Cancelled.into())
    } else {
        Ok(())
    }
}
