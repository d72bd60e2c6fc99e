//! Points on stdout: a table, or JSON lines.

use std::path::Path;

use anyhow::Result;
use drsd::sim::{Estimate, Settings};
use drsd::{Algorithm, AnyCode, Backend, Work};
use serde::Serialize;

use super::columns::{Column, columns};
use crate::cli::work::WorkPerBit;
use crate::cli::{Usage, console};
use crate::io::Output;

/// The settings, in a line.
pub fn describe(settings: &Settings<AnyCode>) -> String {
    let (code, config) = (&settings.code, &settings.decoder);
    let mut text = format!("{code}, rate {:.4}; {}", code.rate(), config.algorithm);
    text.extend(
        code.product()
            .map(|_| format!(", {} iterations", config.iterations)),
    );
    text.extend(config.window.map(|value| format!(", window {value}")));
    text.extend(config.spacing.map(|value| format!(", spacing {value}")));
    text.extend(config.repeats.map(|value| format!(", repeats {value}")));
    text.extend(config.erasure_threshold.map(|value| format!(", T {value}")));
    text.extend(config.anchor_threshold.map(|value| format!(", Ta {value}")));
    text.extend(config.anchor_slope.map(|value| format!(", slope {value}")));
    text.extend(
        config
            .cost_limits
            .map(|[first, last]| format!(", cost limits {first} to {last}")),
    );
    text.extend(config.effort.map(|value| format!(", effort {value}")));
    text.extend(config.fallback.map(|value| format!(", fallback {value}")));
    text.extend(
        settings
            .latency_bits()
            .map(|bits| format!(", latency {bits} bits")),
    );
    text += &format!("; {} channel", settings.channel);
    text.extend(settings.frame.map(|frame| format!(", frame {frame}")));
    text.extend(settings.linewidth.map(|it| format!(", linewidth {it:e}")));
    text.extend(
        settings
            .frequency_offset
            .map(|it| format!(", frequency offset {it}")),
    );
    text.extend(settings.burst.map(|burst| format!(", bursts {burst}")));
    text.extend(
        settings
            .constellation
            .as_ref()
            .map(|points| format!(", {points}")),
    );
    text.extend(settings.priors.as_ref().map(|_| " with priors"));
    text.extend(
        settings
            .chain_bits
            .map(|_| format!(", chains of {} bits", settings.frame_bits())),
    );
    text + &format!(", seed {}", config.seed)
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
    backend: Option<Backend>,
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

    /// The same, for points that `backend` decodes.
    pub fn naming(self, backend: Backend) -> Self {
        Self {
            backend: Some(backend),
            ..self
        }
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
