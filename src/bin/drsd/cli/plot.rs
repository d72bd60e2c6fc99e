//! `drsd plot drsd.json ibdd.json --published -o ber.svg`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use drsd::sim::{Results, Settings};

use super::{Status, Usage, console};
use crate::plot::curves::{self, Rate};
use crate::plot::published::{Curve, HALVES};
use crate::plot::{self, Axis, Chart, Series};

/// Draw result files as SVG or PNG
#[derive(clap::Args)]
pub struct Args {
    /// Result files, one for each curve
    #[arg(required = true, value_name = "FILE")]
    inputs: Vec<PathBuf>,
    /// The picture, .svg or .png
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Legend entry, once for each file in order [default: from the settings]
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    label: Vec<String>,
    /// Text above the plot
    #[arg(
        long,
        value_name = "TEXT",
        default_value = "",
        hide_default_value = true,
        allow_hyphen_values = true
    )]
    title: String,
    /// The error rate to draw
    #[arg(long, default_value = "ber")]
    rate: Rate,
    /// Draw against Es/N0
    #[arg(long)]
    esn0: bool,
    /// The lower end of the vertical axis [default: from the data]
    #[arg(long, value_name = "R", value_parser = parse_rate)]
    min_rate: Option<f64>,
    /// Add the BER curves of the DRSD paper
    #[arg(long, value_name = "WHICH", num_args = 0..=1, require_equals = true, default_missing_value = "matching")]
    published: Option<Overlay>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Overlay {
    /// Those of the same code, decoder and iterations as a file
    Matching,
    /// All six at the rate of a file's code
    All,
}

fn parse_rate(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|rate| (1e-30..=0.1).contains(rate))
        .ok_or("expected a rate from 1e-30 to 0.1")
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    args.check().map_err(|error| Usage(error.to_string()))?;
    let inputs: Vec<_> = args.inputs.iter().map(PathBuf::as_path).collect();
    crate::io::refuse_overlap(&inputs, &[&args.output])?;
    let files = args
        .inputs
        .iter()
        .map(Results::load)
        .collect::<Result<Vec<_>, _>>()?;
    let x = Axis::linear(if args.esn0 {
        "Es/N0 (dB)"
    } else {
        "Eb/N0 (dB)"
    });
    let y = Axis::log(if args.rate == Rate::Ber {
        "Bit error rate"
    } else {
        "Frame error rate"
    });
    let mut chart = Chart::new(
        &args.title,
        x,
        Axis {
            min: args.min_rate,
            ..y
        },
    );
    for (index, (results, name)) in files.iter().zip(args.names(&files)).enumerate() {
        ensure!(
            !results.points().is_empty(),
            "{} holds no points yet",
            args.inputs[index].display()
        );
        let series = Series::new(name, index, curves::measured(results, args.rate));
        chart
            .series
            .push(args.placed(series, results.settings().code.rate()));
    }
    if let Some(overlay) = args.published {
        chart.series.extend(published(&args, overlay, &files));
    }
    plot::save(&plot::figure(&[chart]), &args.output)?;
    if json {
        console::print_json(&serde_json::json!({ "output": args.output.to_string_lossy() }))?;
    }
    Ok(Status::Done)
}

impl Args {
    fn check(&self) -> Result<()> {
        plot::check_extension(&self.output)?;
        let (labels, files) = (self.label.len(), self.inputs.len());
        ensure!(
            labels == 0 || labels == files,
            "{files} files take {files} labels, not {labels}"
        );
        ensure!(
            self.published.is_none() || self.rate == Rate::Ber,
            "the paper gives no frame error rates"
        );
        Ok(())
    }

    /// The labels, or else names from the settings, with the file's where those are alike.
    fn names(&self, files: &[Results]) -> Vec<String> {
        if !self.label.is_empty() {
            return self.label.clone();
        }
        let name = |Settings { code, decoder, .. }: &Settings| {
            curves::name(
                decoder.algorithm.name(),
                (code.n(), code.k()),
                Some(decoder.iterations),
            )
        };
        let names: Vec<String> = files
            .iter()
            .map(|results| name(results.settings()))
            .collect();
        let distinct = |(name, path): (&String, &PathBuf)| match names
            .iter()
            .filter(|other| *other == name)
            .count()
        {
            1 => name.clone(),
            _ => format!("{name} [{}]", path.display()),
        };
        names.iter().zip(&self.inputs).map(distinct).collect()
    }

    /// Moves a series from Eb/N0 to the chosen axis.
    fn placed(&self, mut series: Series, code_rate: f64) -> Series {
        if self.esn0 {
            series
                .points
                .iter_mut()
                .for_each(|point| point.x += 10.0 * code_rate.log10());
        }
        series
    }
}

fn published(args: &Args, overlay: Overlay, files: &[Results]) -> Vec<Series> {
    let same_code =
        |curve: &Curve, settings: &Settings| curve.code == (settings.code.n(), settings.code.k());
    let same_curve = |curve: &Curve, settings: &Settings| {
        same_code(curve, settings)
            && curve.decoder == settings.decoder.algorithm.name()
            && curve
                .iterations
                .is_none_or(|count| count == settings.decoder.iterations)
    };
    let mut series = Vec::new();
    let mut spare_styles = files.len()..;
    for half in &HALVES {
        let has_rate = files
            .iter()
            .any(|file| half.iter().any(|curve| same_code(curve, file.settings())));
        for curve in half {
            let twin = files
                .iter()
                .position(|file| same_curve(curve, file.settings()));
            let others = || {
                (overlay == Overlay::All && has_rate)
                    .then(|| spare_styles.next())
                    .flatten()
            };
            let Some(style) = twin.or_else(others) else {
                continue;
            };
            let name = format!(
                "{}, published",
                curves::name(curve.decoder, curve.code, curve.iterations)
            );
            let code_rate = (curve.code.1 as f64 / curve.code.0 as f64).powi(2);
            series.push(args.placed(curves::published(name, style, curve), code_rate));
        }
    }
    if series.is_empty() {
        console::warn(
            "the paper has no curve for these settings; --published=all draws all that it has for the codes 127,112 and 255,238",
        );
    }
    series
}
