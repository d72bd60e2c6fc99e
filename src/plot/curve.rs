//! The results of a simulation or a floor, as a chart's series.

use std::path::Path;

use super::chart::{Point, Series, Stroke};
use super::options::Rate;
use crate::AnyCode;
use crate::floor::{self, Floor};
use crate::sim::checkpoint::read_json;
use crate::sim::error::{Error, Result};
use crate::sim::{CodeType, Estimate, Results, Settings};

/// One curve of a [`Picture`](super::Picture).
#[derive(Clone, Debug)]
pub struct Curve {
    pub(super) settings: Settings<AnyCode>,
    estimates: Estimates,
}

#[derive(Clone, Debug)]
enum Estimates {
    Counted(Vec<Estimate>),
    Floor(Vec<floor::Estimate>),
}

impl Curve {
    /// The curve of a simulation.
    pub fn of_results(results: &Results<impl CodeType>) -> Self {
        Self {
            settings: results.settings().widen(),
            estimates: Estimates::Counted(results.estimates()),
        }
    }

    /// The curve of a floor.
    pub fn of_floor(floor: &Floor) -> Result<Self> {
        let of = floor.settings();
        Ok(Self {
            settings: Settings::for_code(&of.code, &of.decoder, of.channel)?,
            estimates: Estimates::Floor(floor.estimates()),
        })
    }

    /// Reads a result file or a floor file that holds a point.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        // A pipe can be read only once, and is taken for a result file.
        let curve = if path.is_file() && read_json(path)?["format"] == floor::FORMAT {
            Self::of_floor(&Floor::load(path)?)?
        } else {
            Self::of_results(&Results::load_any(path)?)
        };
        if curve.series("", 0, Rate::Ber).points.is_empty() {
            return Err(Error::format(path, "it holds no points to draw yet"));
        }
        Ok(curve)
    }

    pub(super) fn is_floor(&self) -> bool {
        matches!(self.estimates, Estimates::Floor(_))
    }

    /// The points against Eb/N0, with error bars, and arrows where nothing was seen.
    #[doc(hidden)]
    pub fn series(&self, name: impl Into<String>, style: usize, rate: Rate) -> Series {
        let mut series = Series::new(name, style, Vec::new());
        match &self.estimates {
            Estimates::Counted(estimates) => {
                series.points = estimates.iter().filter_map(|e| counted(e, rate)).collect();
                series.arrow_meaning = match rate {
                    Rate::Ber => "no error seen, drawn at 1 / bits counted",
                    _ => "none seen, drawn at the 95% bound",
                };
            }
            Estimates::Floor(estimates) => {
                series.points = estimates.iter().filter_map(|e| floor(e, rate)).collect();
                series.line = Stroke::Dashed;
            }
        }
        series
    }
}

fn counted(e: &Estimate, rate: Rate) -> Option<Point> {
    let (value, interval, bound) = match rate {
        // `ber_high` allows for a heavy failure, and so lies decades above the waterfall's foot.
        Rate::Ber => (e.ber, (e.ber_low, e.ber_high), 1.0 / e.bits as f64),
        Rate::Fer => (e.fer, (e.fer_low, e.fer_high), e.fer_high),
        Rate::LostWindows => {
            let chains = e.chains?;
            let (low, high) = (chains.lost_window_rate_low, chains.lost_window_rate_high);
            (chains.lost_window_rate, (low, high), high)
        }
    };
    Some(Point {
        upper_bound: value == 0.0,
        interval: Some(interval),
        ..Point::new(e.ebn0_db, if value == 0.0 { bound } else { value })
    })
}

/// A floor's frame error rates have no intervals, and no bounds.
fn floor(e: &floor::Estimate, rate: Rate) -> Option<Point> {
    match rate {
        Rate::Ber => Some(Point {
            upper_bound: e.upper_bound,
            interval: Some((e.ber_low, e.ber_high)),
            ..Point::new(e.ebn0_db, e.ber)
        }),
        Rate::Fer => (!e.upper_bound).then(|| Point::new(e.ebn0_db, e.fer)),
        Rate::LostWindows => None,
    }
}
