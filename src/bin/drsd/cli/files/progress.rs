//! The progress bar of a conversion.

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Shows only where stderr is a terminal, and vanishes when dropped. `unit` is what it counts.
pub(super) fn progress_bar(unit: &'static str) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template("{spinner} {human_pos} {msg}s, {elapsed}")?;
    let bar = ProgressBar::no_length()
        .with_style(style)
        .with_message(unit);
    Ok(bar.with_finish(ProgressFinish::AndClear))
}

/// Turns the spinner into a bar, if the total is known.
pub fn set_total(bar: &ProgressBar, total: Option<u64>) -> Result<()> {
    if let Some(total) = total {
        let template = "{wide_bar} {human_pos}/{human_len} {msg}s, {eta} left";
        bar.set_style(ProgressStyle::with_template(template)?);
        bar.set_length(total);
    }
    Ok(())
}
