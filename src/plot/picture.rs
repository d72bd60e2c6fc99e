//! Curves on one pair of axes, with the standards' thresholds and the paper's points.

use std::path::Path;

use super::chart::{self, Axis, Chart, Mark, Series};
use super::curve::Curve;
use super::names::names;
use super::options::{Abscissa, Options, Overlay, Rate};
use super::published::{self, HALVES};
use crate::channel::Model;
use crate::sim::Settings;
use crate::sim::error::{Result, require};
use crate::stream::StreamCode;
use crate::{AnyCode, Code, Config};

/// A finished drawing.
#[derive(Clone, Debug)]
pub struct Picture {
    svg: String,
    published_curves: usize,
}

impl Picture {
    /// Draws `curves`. Bars are 95% intervals, and an arrow marks a point without errors.
    pub fn new(curves: &[Curve], options: &Options) -> Result<Self> {
        check(curves, options)?;
        let mut chart = empty_chart(options);
        let names = match options.labels.is_empty() {
            true => names(curves),
            false => options.labels.clone(),
        };
        for (index, (curve, name)) in curves.iter().zip(names).enumerate() {
            let style = curve_above(curve, curves).unwrap_or(index);
            let series = curve.series(name, style, options.rate);
            let empty = format!("{} has no {} to draw", series.name, options.rate);
            require(!series.points.is_empty(), &empty)?;
            let series = placed(series, &curve.settings, options.abscissa);
            chart.series.push(series);
        }
        if options.abscissa == Abscissa::InputBer {
            chart.marks = standards(curves);
        }
        if let Some(overlay) = options.published {
            let series = published(curves, overlay, options.abscissa)?;
            chart.series.extend(series);
        }
        Ok(Self {
            published_curves: chart.series.len() - curves.len(),
            svg: chart::figure(&[chart]),
        })
    }

    /// The SVG document.
    pub fn svg(&self) -> &str {
        &self.svg
    }

    /// How many of the paper's curves it holds. The paper has them for few settings.
    pub fn published_curves(&self) -> usize {
        self.published_curves
    }

    /// Writes an `.svg`, `.png` or `.pdf` file, atomically. The last two need no installed font,
    /// and refuse characters that DejaVu Sans lacks.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        chart::save(&self.svg, path.as_ref())
    }
}

fn check(curves: &[Curve], options: &Options) -> Result<()> {
    let (labels, count) = (options.labels.len(), curves.len());
    require(count > 0, "a picture needs a curve")?;
    require(
        labels == 0 || labels == count,
        &format!("{count} curves take {count} labels, not {labels}"),
    )?;
    require(
        (options.min_rate).is_none_or(|rate| (1e-30..=0.1).contains(&rate)),
        "the lowest rate must be from 1e-30 to 0.1",
    )?;
    require(
        options.published.is_none() || options.rate == Rate::Ber,
        "the paper gives no frame error rates, and no lost windows",
    )
}

fn empty_chart(options: &Options) -> Chart {
    let x = Axis::linear(match options.abscissa {
        Abscissa::Ebn0 => "Eb/N0 (dB)",
        Abscissa::Esn0 => "Es/N0 (dB)",
        Abscissa::InputBer => "Input bit error rate",
    });
    let mut y = Axis::log(match options.rate {
        Rate::Ber => "Bit error rate",
        Rate::Fer => "Frame error rate",
        Rate::LostWindows => "Lost windows per message bit",
    });
    y.min = options.min_rate;
    Chart::new(&options.title, x, y)
}

/// The simulation whose colour a floor takes: one of its name, and if possible of its options.
fn curve_above(floor: &Curve, curves: &[Curve]) -> Option<usize> {
    let is_above = |curve: &Curve| {
        floor.is_floor() && !curve.is_floor() && curve.short_name() == floor.short_name()
    };
    (0..curves.len())
        .filter(|&index| is_above(&curves[index]))
        .min_by_key(|&index| curves[index].settings.decoder != floor.settings.decoder)
}

/// Moves a series from Eb/N0 to the chosen axis.
fn placed(mut series: Series, settings: &Settings<AnyCode>, abscissa: Abscissa) -> Series {
    for point in &mut series.points {
        point.x = match abscissa {
            Abscissa::Ebn0 => point.x,
            Abscissa::Esn0 => point.x - settings.rate_loss_db(),
            Abscissa::InputBer => settings.channel_ber(point.x),
        };
    }
    series
}

/// The input BER that each standard among the curves' codes is specified to correct.
fn standards(curves: &[Curve]) -> Vec<Mark> {
    let codes = || curves.iter().filter_map(|it| it.settings.code.stream());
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

fn published(curves: &[Curve], overlay: Overlay, abscissa: Abscissa) -> Result<Vec<Series>> {
    let same_code = |theirs: &published::Curve, Curve { settings, .. }: &Curve| {
        let size = settings.code.product().map(|code| (code.n(), code.k()));
        size == Some(theirs.code) && settings.constellation.is_none() && settings.burst.is_none()
    };
    let same_curve = |theirs: &published::Curve, ours: &Curve| {
        let config = &ours.settings.decoder;
        same_code(theirs, ours)
            && theirs.decoder == config.algorithm.name()
            && theirs.iterations.is_none_or(|it| it == config.iterations)
    };
    let mut series = Vec::new();
    let mut spare_styles = curves.len()..;
    for half in &HALVES {
        let has_rate = |ours| half.iter().any(|theirs| same_code(theirs, ours));
        let wants_all = overlay == Overlay::All && curves.iter().any(has_rate);
        for theirs in half {
            let twin = curves.iter().position(|ours| same_curve(theirs, ours));
            let Some(style) = twin.or_else(|| wants_all.then(|| spare_styles.next())?) else {
                continue;
            };
            let code = Code::new(theirs.code.0, theirs.code.1)?.into();
            let settings = Settings::for_code(&code, &Config::default(), Model::Awgn)?;
            series.push(placed(theirs.series(style), &settings, abscissa));
        }
    }
    Ok(series)
}
