//! Points on stdout: a table, or JSON lines.

use std::fmt::Display;
use std::path::Path;

use anyhow::Result;
use drsd::sim::{Estimate, Settings};
use drsd::{Algorithm, AnyCode, Backend, Work};
use serde::Serialize;

use super::columns::{Column, columns};
use crate::cli::work::WorkPerBit;
use crate::cli::{Usage, console};
use crate::io::Output;

/// `value` after its `label`, or nothing.
pub fn labelled(label: &str, value: Option<impl Display>) -> String {
    value.map_or(String::new(), |value| format!("{label}{value}"))
}

/// The settings, in a line.
pub fn describe(settings: &Settings<AnyCode>) -> String {
    let (code, config) = (&settings.code, &settings.decoder);
    let bits = |count: u64| format!("{count} bits");
    let iterations = format!("{} iterations", config.iterations);
    let costs = |[first, last]: [f64; 2]| format!("{first} to {last}");
    let chain_bits = settings.chain_bits.map(|_| settings.frame_bits());
    [
        format!("{code}, rate {:.4}; {}", code.rate(), config.algorithm),
        labelled(", ", code.product().map(|_| iterations)),
        labelled(", window ", config.window),
        labelled(", spacing ", config.spacing),
        labelled(", repeats ", config.repeats),
        labelled(", T ", config.erasure_threshold),
        labelled(", Ta ", config.anchor_threshold),
        labelled(", slope ", config.anchor_slope),
        labelled(", cost limits ", config.cost_limits.map(costs)),
        labelled(", effort ", config.effort),
        labelled(", fallback ", config.fallback),
        labelled(", latency ", settings.latency_bits().map(bits)),
        format!("; {} channel", settings.channel),
        labelled(", frame ", settings.frame),
        labelled(", linewidth ", settings.linewidth.map(|x| format!("{x:e}"))),
        labelled(", frequency offset ", settings.frequency_offset),
        labelled(", bursts ", settings.burst),
        labelled(", ", settings.constellation.as_ref()),
        labelled(" with ", settings.priors.as_ref().map(|_| "priors")),
        labelled(", chains of ", chain_bits.map(bits)),
        format!(", seed {}", config.seed),
    ]
    .concat()
}

#[derive(Clone, Copy)]
enum Style {
    Table,
    Json,
    /// Another output has stdout.
    Silent,
}

#[derive(Clone, Copy)]
pub struct Printer {
    style: Style,
    /// Unknown for stored results.
    pub backend: Option<Backend>,
}

#[derive(Serialize)]
struct JsonRow<'a> {
    #[serde(flatten)]
    estimate: &'a Estimate,
    #[serde(skip_serializing_if = "Option::is_none")]
    backend: Option<Backend>,
    decoder: Algorithm,
    #[serde(skip_serializing_if = "Option::is_none")]
    iterations: Option<u32>,
    #[serde(flatten)]
    work: Option<WorkPerBit>,
}

impl Printer {
    pub fn new(json: bool, other_output: Option<&Path>) -> Result<Self> {
        let style = match (json, other_output.is_some_and(Output::is_stdout)) {
            (false, false) => Style::Table,
            (true, false) => Style::Json,
            (false, true) => Style::Silent,
            (true, true) => {
                return Err(Usage("--json needs standard output for itself".into()).into());
            }
        };
        Ok(Self {
            style,
            backend: None,
        })
    }

    pub fn header(self, settings: &Settings<AnyCode>) -> Result<()> {
        let Style::Table = self.style else {
            return Ok(());
        };
        let names = line(settings, |column| column.name.into());
        let units = line(settings, |column| column.unit.into());
        let rule = names.replace(|c| c != '|', "-");
        let (mut title, units) = (describe(settings), units.trim_end());
        title += &format!(", noise {}", settings.noise);
        title.extend(self.backend.map(|backend| format!("; back end {backend}")));
        console::print(format_args!(
            "# {title}\n# {rule}\n# {names}\n# {units}\n# {rule}"
        ))
    }

    pub fn row(
        self,
        settings: &Settings<AnyCode>,
        estimate: &Estimate,
        work: Option<&Work>,
    ) -> Result<()> {
        let work = work.map(WorkPerBit::from);
        match self.style {
            Style::Table => {
                let cells = line(settings, |column| (column.cell)(estimate));
                let work = work.map_or(String::new(), |work| format!("\n#   work: {work}"));
                console::print(format_args!("  {cells}{work}"))
            }
            Style::Json => console::print_json(&JsonRow {
                estimate,
                backend: self.backend,
                work,
                decoder: settings.decoder.algorithm,
                iterations: settings.code.product().map(|_| settings.decoder.iterations),
            }),
            Style::Silent => Ok(()),
        }
    }
}

fn line(settings: &Settings<AnyCode>, text: impl Fn(&Column) -> String) -> String {
    let cell = |column: &Column| format!("{}{:>2$}", column.bar, text(column), column.width);
    columns(settings).iter().map(cell).collect()
}
