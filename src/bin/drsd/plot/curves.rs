//! Error-rate curves as chart series.

use drsd::floor::Floor;
use drsd::sim::{CodeType, Results};

use super::chart::{Point, Series, Stroke};
use super::published::Curve;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Rate {
    /// Bit error rate
    Ber,
    /// Frame error rate
    Fer,
}

/// The points of `results` against Eb/N0, with error bars, and arrows where no error was seen.
pub fn measured(results: &Results<impl CodeType>, rate: Rate) -> Vec<Point> {
    let points = results.estimates().into_iter().map(|e| {
        let (value, low, high) = match rate {
            Rate::Ber => (e.ber, e.ber_low, e.ber_high),
            Rate::Fer => (e.fer, e.fer_low, e.fer_high),
        };
        if e.counts.frame_errors == 0 {
            Point {
                upper_bound: true,
                ..Point::new(e.ebn0_db, high)
            }
        } else {
            Point {
                interval: Some((low, high)),
                ..Point::new(e.ebn0_db, value)
            }
        }
    });
    points.collect()
}

/// The same for a floor. Its frame error rates have no intervals, and no bounds.
pub fn floor(floor: &Floor, rate: Rate) -> Vec<Point> {
    let points = floor.estimates().into_iter().filter_map(|e| match rate {
        Rate::Ber => Some(Point {
            upper_bound: e.upper_bound,
            interval: Some((e.ber_low, e.ber_high)),
            ..Point::new(e.ebn0_db, e.ber)
        }),
        Rate::Fer => (!e.upper_bound).then(|| Point::new(e.ebn0_db, e.fer)),
    });
    points.collect()
}

/// A published curve, dashed and hollow, to stand beside the measured series of the same `style`.
pub fn published(name: String, style: usize, curve: &Curve) -> Series {
    let points = curve
        .points
        .iter()
        .map(|&(ebn0_db, ber)| Point::new(ebn0_db, ber))
        .collect();
    Series {
        hollow: true,
        line: Stroke::Dashed,
        ..Series::new(name, style, points)
    }
}

/// As in `drsd (255,238), 10 it.`
pub fn name(decoder: &str, (n, k): (usize, usize), iterations: Option<u32>) -> String {
    let iterations = iterations
        .map(|count| format!(", {count} it."))
        .unwrap_or_default();
    format!("{decoder} ({n},{k}){iterations}")
}
