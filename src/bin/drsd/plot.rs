//! The library's charts, with the command's errors.

use std::path::Path;

use anyhow::{Result, anyhow};
pub use drsd::plot::chart::*;

/// Saves an SVG document in the format that the extension of `path` names.
pub fn save(svg: &str, path: &Path) -> Result<()> {
    drsd::plot::chart::save(svg, path).map_err(|error| anyhow!("cannot write {error}"))
}
