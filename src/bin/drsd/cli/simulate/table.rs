//! Points on stdout: a table, or JSON lines.

use std::path::Path;

use anyhow::Result;
use drsd::AnyCode;
use drsd::sim::{Estimate, Settings};

use super::columns::{Column, columns};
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
    text.extend(
        settings
            .constellation
            .as_ref()
            .map(|points| format!(", {points}")),
    );
    text.extend(
        settings
            .chain_bits
            .map(|_| format!(", chains of {} bits", settings.frame_bits())),
    );
    text + &format!(", seed {}", config.seed)
}

#[derive(Clone, Copy)]
pub enum Printer {
    Table,
    Json,
    /// Another output has stdout.
    Silent,
}

impl Printer {
    pub fn new(json: bool, other_output: Option<&Path>) -> Result<Self> {
        match (json, other_output.is_some_and(Output::is_stdout)) {
            (false, false) => Ok(Self::Table),
            (true, false) => Ok(Self::Json),
            (false, true) => Ok(Self::Silent),
            (true, true) => Err(Usage("--json needs standard output for itself".into()).into()),
        }
    }

    pub fn header(self, settings: &Settings<AnyCode>) -> Result<()> {
        let Self::Table = self else { return Ok(()) };
        let names = line(settings, |column| column.name.into());
        let units = line(settings, |column| column.unit.into());
        let rule = names.replace(|c| c != '|', "-");
        let (title, units) = (describe(settings), units.trim_end());
        console::print(format_args!(
            "# {title}\n# {rule}\n# {names}\n# {units}\n# {rule}"
        ))
    }

    pub fn row(self, settings: &Settings<AnyCode>, estimate: &Estimate) -> Result<()> {
        match self {
            Self::Table => console::print(format_args!(
                "  {}",
                line(settings, |column| (column.cell)(estimate))
            )),
            Self::Json => console::print_json(estimate),
            Self::Silent => Ok(()),
        }
    }
}

fn line(settings: &Settings<AnyCode>, text: impl Fn(&Column) -> String) -> String {
    let cell = |column: &Column| format!("{}{:>2$}", column.bar, text(column), column.width);
    columns(settings).iter().map(cell).collect()
}
