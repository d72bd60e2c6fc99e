//! How far the figures' simulations go, and where their results are kept.

use std::path::PathBuf;

use anyhow::Result;
use drsd::channel::Model;
use drsd::plot::Curve;
use drsd::schedule::Plan;
use drsd::sim::{Settings, Simulation};
use drsd::{Code, Config};
use serde::Serialize;
use serde_json::json;

use crate::cli::console;
use crate::cli::simulate::watch::Watch;
use crate::cli::simulate::{self, command_line, create_folder, write_file};
use crate::plot;

#[derive(Clone, Copy, PartialEq)]
pub enum Choice {
    Code((usize, usize)),
    Decoder(&'static str),
}

/// How far a run goes.
#[derive(Clone, Copy, Serialize)]
pub struct Depth {
    /// Of each threshold of Fig. 2.
    pub tolerance_db: f64,
    pub tuning_ber: f64,
    pub tuning_frame_errors: u64,
    /// A curve of Fig. 3 ends with its first point below this.
    pub lowest_ber: f64,
    pub frame_errors: u64,
    /// A point's frames, times k: a failure of the longer code has about twice the bit errors
    /// in four times the bits, so at one BER it needs half the frames.
    pub frames_times_k: u64,
    /// The time for a point of `sabm-sr` or `tpd`.
    pub slow_seconds: f64,
}

pub const QUICK: Depth = Depth {
    tolerance_db: 0.02,
    tuning_ber: 1e-3,
    tuning_frame_errors: 30,
    lowest_ber: 1e-5,
    frame_errors: 60,
    frames_times_k: 6_000_000,
    slow_seconds: 3.0,
};

pub const FULL: Depth = Depth {
    tolerance_db: 0.007,
    tuning_ber: 1e-4,
    tuning_frame_errors: 50,
    lowest_ber: 1e-7,
    frame_errors: 200,
    frames_times_k: 140_000_000,
    slow_seconds: 15.0,
};

/// What both figures need: their simulations, and somewhere to report.
pub struct Runner {
    pub folder: PathBuf,
    pub depth: Depth,
    pub only: Vec<Choice>,
    pub seed: u64,
    pub plan: Plan,
    pub watch: Watch,
    pub json: bool,
}

impl Runner {
    pub fn wants(&self, code: (usize, usize), decoder: Option<&'static str>) -> bool {
        let allows = |choice: Choice| {
            let same_kind =
                |other: &Choice| std::mem::discriminant(other) == std::mem::discriminant(&choice);
            self.only.contains(&choice) || !self.only.iter().any(same_kind)
        };
        allows(Choice::Code(code)) && decoder.map(Choice::Decoder).is_none_or(allows)
    }

    pub fn settings(
        &self,
        (n, k): (usize, usize),
        decoder: &str,
        iterations: u32,
    ) -> Result<Settings> {
        let mut config = Config::new(decoder.parse()?);
        config.iterations = iterations;
        config.seed = self.seed;
        Ok(Settings::new(&Code::new(n, k)?, &config, Model::Awgn)?)
    }

    /// It names the defaults too, so that a change of them starts a new file.
    pub fn file_name(part: &str, settings: &Settings) -> String {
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

    pub fn open(&mut self, part: &str, settings: &Settings) -> Result<Simulation> {
        create_folder(&self.folder.join(part))?;
        let path = self.folder.join(Self::file_name(part, settings));
        let simulation = simulate::open(settings, None, Some(&path))?;
        let name = Curve::of_results(simulation.results()).short_name();
        self.watch.set_title(&name);
        Ok(simulation)
    }

    /// Prints one finished row of a figure's table.
    pub fn report(&self, part: &str, row: &impl Serialize, summary: &str) -> Result<()> {
        let mut line = serde_json::to_value(row)?;
        line["figure"] = part.into();
        self.watch
            .aside(|| console::print_either(self.json, &line, summary))
    }

    pub fn publish(
        &self,
        part: &str,
        svg: &str,
        markdown: &str,
        rows: &impl Serialize,
    ) -> Result<()> {
        let path = |extension| self.folder.join(part).with_extension(extension);
        let table = json!({
            "format": format!("drsd-{part}"), "version": 1, "command": command_line(),
            "depth": self.depth, "rows": rows,
        });
        write_file(&path("json"), format!("{table:#}\n").as_bytes())?;
        write_file(&path("md"), markdown.as_bytes())?;
        for extension in ["svg", "png", "pdf"] {
            plot::save(svg, &path(extension))?;
        }
        self.watch.aside(|| {
            console::note(format_args!(
                "wrote {}",
                path("{md,json,svg,png,pdf}").display()
            ))
        });
        Ok(())
    }
}
