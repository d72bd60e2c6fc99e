//! Charts as SVG, and any SVG saved as an `.svg` or `.png` file.

mod axis;
mod chart;
pub mod curves;
mod draw;
mod file;
pub mod published;
mod svg;

pub use axis::Axis;
pub use chart::{Chart, Mark, Marker, Point, Series, Stroke};
pub use draw::{draw_panels, figure};
pub use file::{check_extension, save};
pub use svg::Canvas;
