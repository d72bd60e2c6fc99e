//! The SVG elements that charts are made of.

use super::content::Marker;

pub const FONT_SIZE: f64 = 12.0;

/// Turns any text into character data, so that it cannot become markup.
pub fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            // XML cannot hold these, even escaped.
            '\u{fffe}' | '\u{ffff}' => escaped.push(' '),
            _ if character.is_control() => escaped.push(' '),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// A generous estimate of the width of `text` at [`FONT_SIZE`].
pub fn text_width(text: &str) -> f64 {
    let ems = |character: char| match character {
        ' ' | ',' | '.' | '(' | ')' | 'i' | 'l' | 't' | 'r' | 'f' | '-' => 0.38,
        'm' | 'w' | 'M' | 'W' => 0.98,
        'A'..='Z' => 0.72,
        _ if character.is_ascii() => 0.64,
        _ => 1.0,
    };
    text.chars().map(ems).sum::<f64>() * FONT_SIZE
}

pub type Position = (f64, f64);

#[derive(Default)]
pub struct Canvas(String);

impl Canvas {
    pub fn push(&mut self, markup: &str) {
        self.0.push_str(markup);
        self.0.push('\n');
    }

    /// `markup` must be escaped already.
    pub fn text(&mut self, (x, y): Position, attributes: &str, markup: &str) {
        self.push(&format!(
            r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{markup}</text>"#
        ));
    }

    pub fn polyline(&mut self, points: &[Position], attributes: &str) {
        let points = coordinates(points.iter().copied());
        self.push(&format!(
            r#"<polyline points="{points}" fill="none" {attributes}/>"#
        ));
    }

    pub fn marker(&mut self, (x, y): Position, marker: Marker, colour: &str, hollow: bool) {
        // Outlines are larger, so that both show where the two kinds coincide.
        let (fill, r) = if hollow { ("none", 4.3) } else { (colour, 2.6) };
        let paint = format!(r#"fill="{fill}" stroke="{colour}""#);
        let corners: &[Position] = match marker {
            Marker::Circle => {
                return self.push(&format!(
                    r#"<circle cx="{x:.1}" cy="{y:.1}" r="{r}" {paint}/>"#
                ));
            }
            Marker::Square => &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
            Marker::Triangle => &[(0.0, -1.3), (1.15, 0.75), (-1.15, 0.75)],
            Marker::Diamond => &[(0.0, -1.3), (1.1, 0.0), (0.0, 1.3), (-1.1, 0.0)],
            Marker::Wedge => &[(0.0, 1.3), (1.15, -0.75), (-1.15, -0.75)],
        };
        let points = coordinates(corners.iter().map(|(dx, dy)| (x + r * dx, y + r * dy)));
        self.push(&format!(r#"<polygon points="{points}" {paint}/>"#));
    }

    /// The whole document, on white.
    pub fn finish(self, width: f64, height: f64) -> String {
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
             viewBox=\"0 0 {width:.0} {height:.0}\" font-size=\"{FONT_SIZE}\" \
             font-family=\"DejaVu Sans, Verdana, Helvetica, Arial, sans-serif\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
            self.0
        )
    }
}

fn coordinates(points: impl Iterator<Item = Position>) -> String {
    points
        .map(|(x, y)| format!("{x:.1},{y:.1}"))
        .collect::<Vec<_>>()
        .join(" ")
}
