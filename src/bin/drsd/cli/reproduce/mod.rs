//! `drsd reproduce fig3 --full -o figures`

mod fig2;
mod fig3;
mod markdown;

use std::path::PathBuf;

use anyhow::{Context, Result};
use drsd::channel::Model;
use drsd::schedule::Plan;
use drsd::sim::{Settings, Simulation};
use drsd::{Code, Config};
use serde::Serialize;
use serde_json::json;

use super::options::ThreadArgs;
use super::simulate::watch::{self, Watch};
use super::simulate::{self, command_line, write_file};
use super::{Status, Usage, console};
use crate::plot::published::{GAINS, HALVES};
use crate::plot::{self, curves};

/// Redo Figs. 2 and 3 of the DRSD paper, with tables of published against measured
#[derive(clap::Args)]
pub struct Args {
    /// The figure to redo [default: both]
    part: Option<Part>,
    /// Folder for the figures, tables and result files; an earlier run in it is resumed
    #[arg(short, long, value_name = "DIR", default_value = "reproduction")]
    output: PathBuf,
    /// Curves to BER 1e-5 and rough gains (the default)
    #[arg(long, conflicts_with = "full")]
    quick: bool,
    /// Curves to BER 1e-7, and gains to 0.01 dB
    #[arg(long)]
    full: bool,
    /// Only this code, or this decoder of Fig. 3; may be repeated
    #[arg(long, value_name = "N,K|DECODER", value_parser = parse_choice)]
    only: Vec<Choice>,
    /// Seed of all simulations
    #[arg(long, value_name = "S", default_value_t = Config::default().seed)]
    seed: u64,
    #[command(flatten)]
    threads: ThreadArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    /// Gains and best erasure thresholds of 18 codes
    Fig2,
    /// BER curves of six decoders at two rates
    Fig3,
}

#[derive(Clone, Copy, PartialEq)]
enum Choice {
    Code((usize, usize)),
    Decoder(&'static str),
}

fn parse_choice(text: &str) -> Result<Choice, &'static str> {
    let curves = HALVES.iter().flatten();
    let mut codes = GAINS
        .iter()
        .map(|gain| gain.code)
        .chain(curves.clone().map(|curve| curve.code));
    let code = codes
        .find(|(n, k)| text == format!("{n},{k}"))
        .map(Choice::Code);
    let decoder = curves
        .map(|curve| curve.decoder)
        .find(|&name| name == text)
        .map(Choice::Decoder);
    code.or(decoder).ok_or(
        "expected a code of the paper, as in 255,238, or one of drsd, ideal, ibdd, sabm-sr and tpd",
    )
}

/// How far a run goes.
#[derive(Clone, Copy, Serialize)]
struct Depth {
    /// Of each threshold of Fig. 2.
    tolerance_db: f64,
    tuning_ber: f64,
    tuning_frame_errors: u64,
    /// A curve of Fig. 3 ends with its first point below this.
    lowest_ber: f64,
    frame_errors: u64,
    /// A point's frames, times k: a failure of the longer code has about twice the bit errors
    /// in four times the bits, so at one BER it needs half the frames.
    frames_times_k: u64,
    /// The time for a point of `sabm-sr` or `tpd`.
    slow_seconds: f64,
}

const QUICK: Depth = Depth {
    tolerance_db: 0.02,
    tuning_ber: 1e-3,
    tuning_frame_errors: 30,
    lowest_ber: 1e-5,
    frame_errors: 60,
    frames_times_k: 6_000_000,
    slow_seconds: 3.0,
};

const FULL: Depth = Depth {
    tolerance_db: 0.007,
    tuning_ber: 1e-4,
    tuning_frame_errors: 50,
    lowest_ber: 1e-7,
    frame_errors: 200,
    frames_times_k: 140_000_000,
    slow_seconds: 15.0,
};

pub fn run(args: Args, json: bool) -> Result<Status> {
    let mut runner = Runner {
        folder: args.output,
        depth: if args.full { FULL } else { QUICK },
        only: args.only,
        seed: args.seed,
        plan: args.threads.plan(),
        watch: Watch::start(),
        json,
    };
    let fig2 =
        args.part != Some(Part::Fig3) && GAINS.iter().any(|gain| runner.wants(gain.code, None));
    let mut curves = HALVES.iter().flatten();
    let fig3 = args.part != Some(Part::Fig2)
        && curves.any(|curve| runner.wants(curve.code, Some(curve.decoder)));
    if !fig2 && !fig3 {
        return Err(Usage("--only leaves nothing to run".into()).into());
    }
    let outcome = if fig2 { fig2::run(&mut runner) } else { Ok(()) };
    watch::status(outcome.and_then(|()| if fig3 { fig3::run(&mut runner) } else { Ok(()) }))
}

/// What both figures need: their simulations, and somewhere to report.
struct Runner {
    folder: PathBuf,
    depth: Depth,
    only: Vec<Choice>,
    seed: u64,
    plan: Plan,
    watch: Watch,
    json: bool,
}

impl Runner {
    fn wants(&self, code: (usize, usize), decoder: Option<&'static str>) -> bool {
        let allows = |choice: Choice| {
            let same_kind =
                |other: &Choice| std::mem::discriminant(other) == std::mem::discriminant(&choice);
            self.only.contains(&choice) || !self.only.iter().any(same_kind)
        };
        allows(Choice::Code(code)) && decoder.map(Choice::Decoder).is_none_or(allows)
    }

    fn settings(&self, (n, k): (usize, usize), decoder: &str, iterations: u32) -> Result<Settings> {
        let mut config = Config::new(decoder.parse()?);
        config.iterations = iterations;
        config.seed = self.seed;
        Ok(Settings::new(&Code::new(n, k)?, &config, Model::Awgn)?)
    }

    /// It names the defaults too, so that a change of them starts a new file.
    fn file_name(part: &str, settings: &Settings) -> String {
        let (code, config) = (&settings.code, &settings.decoder);
        let mut name = format!(
            "{part}/{}-{}-{}-{}it",
            code.n(),
            code.k(),
            config.algorithm,
            config.iterations
        );
        name.extend(config.erasure_threshold.map(|value| format!("-T{value}")));
        name.extend(config.anchor_threshold.map(|value| format!("-Ta{value}")));
        name.extend(config.effort.map(|value| format!("-effort{value}")));
        name + &format!("-seed{}.json", config.seed)
    }

    fn open(&mut self, part: &str, settings: &Settings) -> Result<Simulation> {
        let (code, config) = (&settings.code, &settings.decoder);
        self.watch.set_title(&curves::name(
            config.algorithm.name(),
            (code.n(), code.k()),
            Some(config.iterations),
        ));
        let folder = self.folder.join(part);
        std::fs::create_dir_all(&folder)
            .with_context(|| format!("cannot create {}", folder.display()))?;
        simulate::open(
            settings,
            None,
            Some(&self.folder.join(Self::file_name(part, settings))),
        )
    }

    /// Prints one finished row of a figure's table.
    fn report(&self, part: &str, row: &impl Serialize, summary: &str) -> Result<()> {
        let mut line = serde_json::to_value(row)?;
        line["figure"] = part.into();
        self.watch.aside(|| {
            if self.json {
                console::print_json(&line)
            } else {
                console::print(summary)
            }
        })
    }

    fn publish(&self, part: &str, svg: &str, markdown: &str, rows: &impl Serialize) -> Result<()> {
        let path = |extension| self.folder.join(part).with_extension(extension);
        let table = json!({
            "format": format!("drsd-{part}"), "version": 1, "command": command_line(),
            "depth": self.depth, "rows": rows,
        });
        write_file(&path("json"), format!("{table:#}\n").as_bytes())?;
        write_file(&path("md"), markdown.as_bytes())?;
        plot::save(svg, &path("svg"))?;
        plot::save(svg, &path("png"))?;
        self.watch.aside(|| {
            console::note(format_args!(
                "wrote {}",
                path("{md,json,svg,png}").display()
            ))
        });
        Ok(())
    }
}
