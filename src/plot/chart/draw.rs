//! Lays charts out side by side and draws them.

use std::collections::BTreeSet;

use super::axis::{Scale, on_axis};
use super::content::{Chart, Point, Series, Stroke};
use super::svg::{Canvas, Position, escape, text_width};

/// Okabe and Ito's colours, which stay apart under colour blindness, less their yellow.
const PALETTE: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9",
];

const LEFT: f64 = 70.0;
const RIGHT: f64 = 22.0;
const TOP: f64 = 34.0;
const HEIGHT: f64 = 350.0;
const LEGEND_TOP: f64 = TOP + HEIGHT + 66.0;
const LEGEND_ROW: f64 = 18.0;
const LEGEND_SAMPLE: f64 = 36.0;
const TITLE_SCALE: f64 = 14.0 / 12.0;

/// The SVG document of `panels`, from left to right, each with its legend beneath it.
pub fn figure(panels: &[Chart]) -> String {
    let mut canvas = Canvas::default();
    let (width, height) = draw_panels(&mut canvas, panels);
    canvas.finish(width, height)
}

/// Draws `panels` from the origin, and returns their width and height.
pub fn draw_panels(canvas: &mut Canvas, panels: &[Chart]) -> (f64, f64) {
    let (mut left, mut height) = (0.0, 0.0f64);
    for (index, chart) in panels.iter().enumerate() {
        let panel = Panel::new(chart, if panels.len() == 1 { 540.0 } else { 430.0 });
        canvas.push(&format!(r#"<g transform="translate({left:.0})">"#));
        panel.draw_axes(canvas);
        panel.draw_marks(canvas);
        panel.draw_data(canvas, index);
        panel.draw_point_labels(canvas);
        height = height.max(panel.draw_legend(canvas));
        canvas.push("</g>");
        left += LEFT + panel.width + RIGHT;
    }
    (left, height)
}

struct Panel<'a> {
    chart: &'a Chart,
    width: f64,
    x: Scale,
    y: Scale,
}

impl<'a> Panel<'a> {
    fn new(chart: &'a Chart, least_width: f64) -> Self {
        let points = || chart.series.iter().flat_map(|series| &series.points);
        Self {
            chart,
            width: least_width
                .max(legend_column(chart))
                .max(text_width(&chart.title) * TITLE_SCALE),
            x: chart.x.fit(
                points()
                    .map(|point| point.x)
                    .chain(chart.marks.iter().map(|mark| mark.x)),
            ),
            y: chart
                .y
                .fit(points().flat_map(|point| match point.upper_bound {
                    // An arrow needs room below its bar, which should not lie on the frame.
                    true => [point.y / 3.0, point.y * 1.02],
                    false => [point.y; 2],
                })),
        }
    }

    fn place(&self, x: f64, y: f64) -> Position {
        (
            LEFT + self.x.fraction(x) * self.width,
            TOP + (1.0 - self.y.fraction(y)) * HEIGHT,
        )
    }

    /// The points within the frame, each with its series and its place.
    fn shown(&self) -> impl Iterator<Item = (&Series, &Point, Position)> {
        (self.chart.series.iter())
            .flat_map(|series| series.points.iter().map(move |point| (series, point)))
            .filter(|(_, at)| on_axis(self.x.fraction(at.x)) && on_axis(self.y.fraction(at.y)))
            .map(|(series, point)| (series, point, self.place(point.x, point.y)))
    }

    fn frame(&self) -> String {
        format!(
            r#"x="{LEFT}" y="{TOP}" width="{:.1}" height="{HEIGHT}""#,
            self.width
        )
    }

    fn draw_axes(&self, canvas: &mut Canvas) {
        let (right, bottom) = (LEFT + self.width, TOP + HEIGHT);
        let grid = |major: bool| match major {
            true => r##"stroke="#cccccc" stroke-width="0.7""##,
            false => r##"stroke="#ebebeb" stroke-width="0.5""##,
        };
        for tick in self.y.ticks() {
            let y = bottom - tick.fraction * HEIGHT;
            canvas.polyline(&[(LEFT, y), (right, y)], grid(tick.label.is_some()));
            if let Some(label) = tick.label {
                canvas.text((LEFT - 7.0, y + 4.0), r#"text-anchor="end""#, &label);
            }
        }
        for tick in self.x.ticks() {
            let x = LEFT + tick.fraction * self.width;
            canvas.polyline(&[(x, TOP), (x, bottom)], grid(tick.label.is_some()));
            if let Some(label) = tick.label {
                canvas.text((x, bottom + 19.0), r#"text-anchor="middle""#, &label);
            }
        }
        canvas.push(&format!(
            r#"<rect {} fill="none" stroke="black"/>"#,
            self.frame()
        ));

        let centre = LEFT + self.width / 2.0;
        let heading = r#"text-anchor="middle" font-size="14""#;
        canvas.text((centre, TOP - 12.0), heading, &escape(&self.chart.title));
        canvas.text(
            (centre, bottom + 41.0),
            heading,
            &axis_label(&self.chart.x.label),
        );
        let upright = format!(r#"{heading} transform="rotate(-90)""#);
        canvas.text(
            (-TOP - HEIGHT / 2.0, 19.0),
            &upright,
            &axis_label(&self.chart.y.label),
        );
    }

    fn draw_marks(&self, canvas: &mut Canvas) {
        for mark in &self.chart.marks {
            let x = LEFT + self.x.fraction(mark.x) * self.width;
            let stroke = r##"stroke="#444444" stroke-width="1.2" stroke-dasharray="1.5 2.5""##;
            canvas.polyline(&[(x, TOP), (x, TOP + HEIGHT)], stroke);
            let upright =
                r##"text-anchor="end" font-size="10" fill="#444444" transform="rotate(-90)""##;
            let side = if x - LEFT < 16.0 { 12.0 } else { -5.0 };
            canvas.text((-TOP - 6.0, x + side), upright, &escape(&mark.label));
        }
    }

    fn draw_data(&self, canvas: &mut Canvas, index: usize) {
        canvas.push(&format!(
            r#"<clipPath id="panel{index}"><rect {}/></clipPath>"#,
            self.frame()
        ));
        canvas.push(&format!(r#"<g clip-path="url(#panel{index})">"#));
        for series in &self.chart.series {
            let measured = series.points.iter().filter(|point| !point.upper_bound);
            let path: Vec<Position> = measured
                .map(|point| self.place(point.x, point.y))
                .filter(|(x, y)| x.is_finite() && y.is_finite())
                .collect();
            draw_line(canvas, series, &path);
            self.join_bounds(canvas, series);
        }
        for (series, point, at) in self.shown().filter(|(_, point, _)| !point.upper_bound) {
            let stroke = format!(r#"stroke="{}" stroke-width="0.8""#, colour(series));
            for end in point.interval.into_iter().flat_map(<[f64; 2]>::from) {
                let (x, y) = self.place(point.x, end);
                // Zero lies infinitely far down a logarithmic axis.
                let y = y.min(TOP + HEIGHT + 1.0);
                canvas.polyline(&[at, (x, y), (x - 2.5, y), (x + 2.5, y)], &stroke);
            }
        }
        canvas.push("</g>");
        for (series, point, at) in self.shown() {
            if point.upper_bound {
                draw_bound(canvas, at, colour(series));
            } else {
                canvas.marker(at, series.marker, colour(series), series.hollow);
            }
        }
    }

    /// A hairline from the last measured point to the first bound shows how steeply a curve falls.
    fn join_bounds(&self, canvas: &mut Canvas, series: &Series) {
        let hairline = format!(r#"stroke="{}" stroke-width="0.5""#, colour(series));
        for pair in series.points.windows(2) {
            if series.line != Stroke::None && pair[0].upper_bound != pair[1].upper_bound {
                let ends = [&pair[0], &pair[1]].map(|point| self.place(point.x, point.y));
                canvas.polyline(&ends, &hairline);
            }
        }
    }

    /// Puts each label on the side of its marker where it covers least.
    fn draw_point_labels(&self, canvas: &mut Canvas) {
        let marker = |(_, _, (x, y)): (_, _, Position)| [x - 5.0, y - 5.0, x + 5.0, y + 5.0];
        let mut taken: Vec<[f64; 4]> = self.shown().map(marker).collect();
        for (series, point, (x, y)) in self.shown().filter(|(_, at, _)| !at.label.is_empty()) {
            let (label, colour) = (&point.label, colour(series));
            let width = text_width(label) * 10.0 / 12.0;
            let sides = [
                (8.0, -6.0),
                (-8.0 - width, -6.0),
                (-width / 2.0, -19.0),
                (-width / 2.0, 7.0),
            ];
            let boxes = sides.map(|(dx, dy)| [x + dx, y + dy, x + dx + width, y + dy + 12.0]);
            let frame = [LEFT, TOP, LEFT + self.width, TOP + HEIGHT];
            let cost = |area: &[f64; 4]| {
                let outside = width * 12.0 - overlap(area, &frame);
                (outside + taken.iter().map(|other| overlap(area, other)).sum::<f64>()).round()
                    as u64
            };
            let best = boxes.into_iter().min_by_key(cost).unwrap_or(boxes[0]);
            let attributes = format!(r#"font-size="10" fill="{colour}""#);
            canvas.text((best[0], best[3] - 2.5), &attributes, &escape(label));
            taken.push(best);
        }
    }

    /// Returns the panel's whole height.
    fn draw_legend(&self, canvas: &mut Canvas) -> f64 {
        let named: Vec<_> = self
            .chart
            .series
            .iter()
            .filter(|series| !series.name.is_empty())
            .collect();
        let column_width = legend_column(self.chart);
        let columns = (((self.width + RIGHT) / column_width) as usize).max(1);
        let rows = named.len().div_ceil(columns);
        for (index, series) in named.into_iter().enumerate() {
            let x = LEFT + (index / rows) as f64 * column_width;
            let y = LEGEND_TOP + (index % rows) as f64 * LEGEND_ROW;
            draw_line(canvas, series, &[(x, y), (x + 28.0, y)]);
            canvas.marker((x + 14.0, y), series.marker, colour(series), series.hollow);
            canvas.text((x + LEGEND_SAMPLE, y + 4.0), "", &escape(&series.name));
        }
        let bounds = self.shown().filter(|(_, point, _)| point.upper_bound);
        let meanings: BTreeSet<_> = bounds.map(|(series, ..)| series.arrow_meaning).collect();
        let mut y = LEGEND_TOP + rows as f64 * LEGEND_ROW;
        for meaning in meanings {
            draw_bound(canvas, (LEFT + 14.0, y - 6.0), "#444444");
            canvas.text((LEFT + LEGEND_SAMPLE, y + 4.0), "", meaning);
            y += LEGEND_ROW;
        }
        y - 4.0
    }
}

fn legend_column(chart: &Chart) -> f64 {
    let widest = chart
        .series
        .iter()
        .map(|series| text_width(&series.name))
        .fold(0.0, f64::max);
    LEGEND_SAMPLE + widest + 14.0
}

fn colour(series: &Series) -> &'static str {
    PALETTE[series.colour % PALETTE.len()]
}

fn draw_line(canvas: &mut Canvas, series: &Series, path: &[Position]) {
    let stroke = match series.line {
        Stroke::None => return,
        Stroke::Solid => r#"stroke-width="1.5""#,
        Stroke::Dashed => r#"stroke-width="1" stroke-dasharray="4 3""#,
    };
    canvas.polyline(
        path,
        &format!(
            r#"stroke="{}" stroke-linejoin="round" {stroke}"#,
            colour(series)
        ),
    );
}

/// A bar with an arrow hanging from it.
fn draw_bound(canvas: &mut Canvas, (x, y): Position, colour: &str) {
    let stroke = format!(r#"stroke="{colour}" stroke-width="1.2""#);
    canvas.polyline(
        &[(x - 4.0, y), (x + 4.0, y), (x, y), (x, y + 12.0)],
        &stroke,
    );
    canvas.polyline(
        &[(x - 3.0, y + 7.0), (x, y + 12.0), (x + 3.0, y + 7.0)],
        &stroke,
    );
}

/// Sets the indices of the signal-to-noise ratios as subscripts.
fn axis_label(label: &str) -> String {
    let low = |index: char| format!(r#"<tspan baseline-shift="-3" font-size="10">{index}</tspan>"#);
    let ratio = |index: char| format!("E{}/N{}", low(index), low('0'));
    escape(label)
        .replace("Eb/N0", &ratio('b'))
        .replace("Es/N0", &ratio('s'))
}

/// The common area of two boxes, each given as left, top, right and bottom.
fn overlap(a: &[f64; 4], b: &[f64; 4]) -> f64 {
    (a[2].min(b[2]) - a[0].max(b[0])).max(0.0) * (a[3].min(b[3]) - a[1].max(b[1])).max(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plot::chart::axis::Axis;

    #[test]
    fn point_labels_keep_clear_of_a_neighbour() {
        let point = |x, y, label: &str| Point {
            label: label.into(),
            ..Point::new(x, y)
        };
        let points = vec![
            point(4.0, 0.02, "tpd"),
            point(4.3, 1.2, "a < b"),
            point(4.34, 1.2, "drsd"),
            point(5.1, 4.0, "ibdd"),
        ];
        let mut chart = Chart::new("", Axis::linear("Eb/N0 (dB)"), Axis::log("Gb/s"));
        chart.series.push(Series {
            line: Stroke::None,
            ..Series::new("", 0, points)
        });
        let marker_x = Panel::new(&chart, 540.0).place(4.3, 1.2).0;
        let svg = figure(&[chart]);
        let element = svg
            .lines()
            .find(|line| line.contains(">a &lt; b<"))
            .unwrap();
        let label_x: f64 = element.split('"').nth(1).unwrap().parse().unwrap();
        assert!(label_x + 20.0 < marker_x, "{element}");
    }
}
