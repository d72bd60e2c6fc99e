//! Charts as SVG, and that SVG saved as an `.svg`, `.png` or `.pdf` file.

mod axis;
mod content;
mod draw;
mod file;
mod pdf;
mod svg;

pub use axis::Axis;
pub use content::{Chart, Mark, Marker, Point, Series, Stroke};
pub use draw::{draw_panels, figure};
pub use file::{check_extension, save};
pub use svg::Canvas;
