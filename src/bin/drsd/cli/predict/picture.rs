//! The first recording's symbols and errors, and all results on the codes' curves.

use anyhow::Result;
use drsd::link::Link;
use drsd::predict::Recording;

use super::Row;
use super::text::POLARISATIONS;
use crate::plot::{Axis, Chart, Point, Series, Stroke, figure};

const SYMBOLS: usize = 1000;
const STRETCHES: usize = 200;

fn marks(name: impl Into<String>, style: usize, points: Vec<Point>) -> Series {
    Series {
        line: Stroke::None,
        ..Series::new(name, style, points)
    }
}

/// Where no error was seen, the bound stands for the rate.
fn result(input_ber: f64, [ber, low, high]: [f64; 3]) -> Point {
    Point {
        upper_bound: ber == 0.0,
        interval: Some((low, high)),
        ..Point::new(100.0 * input_ber, if ber == 0.0 { high } else { ber })
    }
}

/// `rows` has each recording under each of `links` in turn.
pub fn draw(recording: &Recording, links: &[Link], rows: &[Row]) -> Result<String> {
    let scatters = recording.scatter(SYMBOLS);
    let values = scatters.iter().flatten().flatten();
    let reach = 1.05 * f64::from(values.fold(0.0, |reach, v| v.abs().max(reach)));
    let [i, q] = ["I", "Q"].map(|name| Axis::linear(name).between(-reach, reach));
    let mut symbols = Chart::new(&rows[0].file, i, q);
    for (index, scatter) in scatters.iter().enumerate() {
        let points = scatter.iter().map(|&[i, q]| Point::new(i.into(), q.into()));
        symbols
            .series
            .push(marks(POLARISATIONS[index], index, points.collect()));
    }

    let mut along = Chart::new(
        "Along the recording",
        Axis::linear("Position (%)").between(0.0, 100.0),
        Axis::linear("Input BER"),
    );
    along.y.min = Some(0.0);
    let end = (rows[0].summary.first_symbol + rows[0].summary.symbols) as f64;
    let rates = recording.input_ber_along(STRETCHES).into_iter();
    let points = rates.map(|(symbol, ber)| Point::new(100.0 * symbol as f64 / end, ber));
    along.series.push(Series::new("", 0, points.collect()));

    let mut curves = Chart::new(
        "After decoding",
        Axis::linear("Input BER (%)"),
        Axis::log("BER"),
    );
    for (index, link) in links.iter().enumerate() {
        let curve = recording.gaussian_curve(link, rows[0].prediction.target_ber)?;
        let points = curve.iter().map(|it| Point {
            upper_bound: it.ber == 0.0,
            ..Point::new(100.0 * it.input_ber, it.ber.max(it.bits.recip()))
        });
        let (mut in_order, mut shuffled) = (Vec::new(), Vec::new());
        for row in rows.iter().skip(index).step_by(links.len()) {
            let (input_ber, it) = (row.summary.figures.input_ber, row.prediction);
            in_order.push(result(input_ber, [it.ber, it.ber_low, it.ber_high]));
            shuffled.push(result(
                input_ber,
                [it.ber_shuffled, it.ber_shuffled_low, it.ber_shuffled_high],
            ));
        }
        curves.series.extend([
            Series::new(
                format!("{}, Gaussian noise", link.code),
                3 * index,
                points.collect(),
            ),
            marks("in order", 3 * index + 1, in_order),
            marks("shuffled", 3 * index + 2, shuffled),
        ]);
    }
    for series in &mut curves.series {
        series.arrow_meaning = "no error seen";
    }
    let mut panels = vec![symbols, along, curves];
    panels.retain(|chart| !chart.series.is_empty());
    Ok(figure(&panels))
}
