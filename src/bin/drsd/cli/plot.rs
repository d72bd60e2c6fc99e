//! `drsd plot drsd.json ibdd.json --published -o ber.svg`

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use drsd::channel::Model;
use drsd::floor::{self, Floor};
use drsd::sim::{Results, Settings};
use drsd::stream::StreamCode;
use drsd::{AnyCode, Code, Config};

use super::{Status, Usage, console};
use crate::plot::curves::{self, Rate};
use crate::plot::published::{Curve, HALVES};
use crate::plot::{self, Axis, Chart, Mark, Point, Series, Stroke};

/// Draw result files and floors as SVG or PNG
#[derive(clap::Args)]
pub struct Args {
    /// Files of `simulate` or `floor`, one for each curve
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
    /// Draw against the input BER, with the thresholds that the standards specify
    #[arg(long, conflicts_with = "esn0")]
    input_ber: bool,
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
        .map(|path| Drawn::load(path, args.rate))
        .collect::<Result<Vec<_>, _>>()?;
    let x = Axis::linear(if args.esn0 {
        "Es/N0 (dB)"
    } else if args.input_ber {
        "Input bit error rate"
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
    for (index, (file, name)) in files.iter().zip(args.names(&files)).enumerate() {
        let mut series = Series::new(name, index, file.points.clone());
        if file.is_floor {
            let style = files.iter().position(|other| other.is_curve_above(file));
            series = Series {
                line: Stroke::Dashed,
                ..Series::new(series.name, style.unwrap_or(index), series.points)
            };
        }
        chart.series.push(args.placed(series, &file.settings));
    }
    if args.input_ber {
        chart.marks = standards(&files);
    }
    if let Some(overlay) = args.published {
        chart.series.extend(published(&args, overlay, &files)?);
    }
    plot::save(&plot::figure(&[chart]), &args.output)?;
    if json {
        console::print_json(&serde_json::json!({ "output": args.output.to_string_lossy() }))?;
    }
    Ok(Status::Done)
}

/// One file's curve, against Eb/N0.
struct Drawn {
    settings: Settings<AnyCode>,
    points: Vec<Point>,
    is_floor: bool,
}

impl Drawn {
    fn load(path: &Path, rate: Rate) -> Result<Self> {
        let is_floor = holds_floor(path);
        let (settings, points) = if is_floor {
            let floor = Floor::load(path)?;
            let floor::Settings {
                code,
                decoder,
                channel,
                ..
            } = floor.settings();
            (
                Settings::for_code(code, decoder, *channel)?,
                curves::floor(&floor, rate),
            )
        } else {
            let results = Results::load_any(path)?;
            (results.settings().clone(), curves::measured(&results, rate))
        };
        ensure!(
            !points.is_empty(),
            "{} holds no points to draw yet",
            path.display()
        );
        Ok(Self {
            settings,
            points,
            is_floor,
        })
    }

    fn is_curve_above(&self, floor: &Self) -> bool {
        !self.is_floor && name(&self.settings) == name(&floor.settings)
    }

    fn name(&self) -> String {
        name(&self.settings) + if self.is_floor { ", floor" } else { "" }
    }
}

/// A pipe can be read only once, and is taken for a result file.
fn holds_floor(path: &Path) -> bool {
    #[derive(serde::Deserialize)]
    struct Head {
        format: String,
    }
    let file = path.is_file().then(|| File::open(path).ok()).flatten();
    let head = file.and_then(|file| crate::io::json::from_reader::<Head>(file).ok());
    head.is_some_and(|head| head.format == floor::FORMAT)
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
    fn names(&self, files: &[Drawn]) -> Vec<String> {
        if !self.label.is_empty() {
            return self.label.clone();
        }
        let names: Vec<String> = files.iter().map(Drawn::name).collect();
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
    fn placed(&self, mut series: Series, settings: &Settings<AnyCode>) -> Series {
        for point in &mut series.points {
            if self.esn0 {
                point.x -= settings.rate_loss_db();
            } else if self.input_ber {
                point.x = settings.channel_ber(point.x);
            }
        }
        series
    }
}

/// As in `drsd (255,238), 10 it.` or `drsd-list ofec, 16qam`.
fn name(settings: &Settings<AnyCode>) -> String {
    let (code, config) = (&settings.code, &settings.decoder);
    let mut name = format!("{} {code}", config.algorithm);
    name.extend(
        code.product()
            .map(|_| format!(", {} it.", config.iterations)),
    );
    name.extend(config.cost_limits.map(|_| ", costs"));
    name.extend(config.fallback.map(|fallback| format!(", then {fallback}")));
    name.extend(settings.burst.map(|burst| format!(", bursts {burst}")));
    name.extend(
        settings
            .constellation
            .as_ref()
            .map(|points| format!(", {points}")),
    );
    name
}

/// The input BER that each standard among the files' codes is specified to correct.
fn standards(files: &[Drawn]) -> Vec<Mark> {
    let codes = || files.iter().filter_map(|file| file.settings.code.stream());
    let has_ofec = codes().any(|code| code.line().is_some() || *code == StreamCode::ofec());
    let has_g709 = codes().any(|code| *code == StreamCode::g709());
    let mark = |name: &str, x: f64| Mark {
        x,
        label: format!("{name} threshold, {x:.1e}"),
    };
    let marks = [
        has_ofec.then(|| mark("oFEC", 2.0e-2)),
        has_g709.then(|| mark("G.709.2", 4.5e-3)),
    ];
    marks.into_iter().flatten().collect()
}

fn published(args: &Args, overlay: Overlay, files: &[Drawn]) -> Result<Vec<Series>> {
    let same_code = |curve: &Curve, settings: &Settings<AnyCode>| {
        let size = settings.code.product().map(|code| (code.n(), code.k()));
        size == Some(curve.code) && settings.constellation.is_none() && settings.burst.is_none()
    };
    let same_curve = |curve: &Curve, settings: &Settings<AnyCode>| {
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
            .any(|file| half.iter().any(|curve| same_code(curve, &file.settings)));
        for curve in half {
            let twin = files
                .iter()
                .position(|file| same_curve(curve, &file.settings));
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
            let code = Code::new(curve.code.0, curve.code.1)?.into();
            let settings = Settings::for_code(&code, &Config::default(), Model::Awgn)?;
            series.push(args.placed(curves::published(name, style, curve), &settings));
        }
    }
    if series.is_empty() {
        console::warn(
            "the paper has no curve for these settings; --published=all draws all that it has for the codes 127,112 and 255,238",
        );
    }
    Ok(series)
}
