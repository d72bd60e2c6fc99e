//! What a chart shows, apart from how it is drawn.

use super::axis::Axis;

/// One panel: two axes and the series on them.
#[derive(Clone, Debug)]
pub struct Chart {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    pub marks: Vec<Mark>,
}

/// A vertical line with text along it.
#[derive(Clone, Debug)]
pub struct Mark {
    pub x: f64,
    pub label: String,
}

impl Chart {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self {
            title: title.into(),
            x,
            y,
            series: Vec::new(),
            marks: Vec::new(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Series {
    /// The legend's entry. A series without a name has none.
    pub name: String,
    pub points: Vec<Point>,
    /// An index into the palette, which repeats.
    pub colour: usize,
    pub marker: Marker,
    /// Whether the markers are outlines.
    pub hollow: bool,
    pub line: Stroke,
    /// What the legend says of its upper bounds, if it has any.
    pub arrow_meaning: &'static str,
}

impl Series {
    /// A solid line, in the colour and with the marker of the `style`-th series of a chart.
    pub fn new(name: impl Into<String>, style: usize, points: Vec<Point>) -> Self {
        use Marker::{Circle, Diamond, Square, Triangle, Wedge};
        let markers = [Circle, Square, Triangle, Diamond, Wedge];
        Self {
            name: name.into(),
            points,
            colour: style,
            marker: markers[style % markers.len()],
            hollow: false,
            line: Stroke::Solid,
            arrow_meaning: "upper bound",
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    /// Text beside the marker.
    pub label: String,
    /// The ends of a vertical error bar.
    pub interval: Option<(f64, f64)>,
    /// `y` only bounds the value from above: drawn as an arrow, which only a hairline joins.
    pub upper_bound: bool,
}

impl Point {
    pub fn new(x: f64, y: f64) -> Self {
        Self {
            x,
            y,
            ..Self::default()
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Marker {
    Circle,
    Square,
    Triangle,
    Diamond,
    Wedge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stroke {
    None,
    Solid,
    Dashed,
}
