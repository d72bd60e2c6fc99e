//! The error floor of stall patterns, in closed form.

use super::{CodeType, Settings};
use crate::Algorithm;
use crate::channel::Model;

/// The bit error rate that minimal stall patterns alone would cause at `ebn0_db`.
///
/// Such a pattern is t + 1 rows and t + 1 columns whose crossings are all wrong and not erased, so
/// that no line can be corrected. Larger patterns and miscorrections are left out. `None` for the
/// decoders that can correct more than t such errors in a line, and for all but a product code
/// on BPSK without a fallback.
pub fn stall_floor(settings: &Settings<impl CodeType>, ebn0_db: f64) -> Option<f64> {
    use Algorithm::{Drsd, Eaed, Ibdd, Ideal};
    let settings: Settings = settings.widen().narrow()?;
    let is_plain = settings.constellation.is_none()
        && settings.burst.is_none()
        && settings.decoder.fallback.is_none();
    if !is_plain || !matches!(settings.decoder.algorithm, Ibdd | Eaed | Ideal | Drsd) {
        return None;
    }
    // To get past the erasure threshold, the noise must reach 1 + T: as if the signal were stronger.
    let erased = settings
        .decoder
        .erasure_threshold
        .filter(|_| settings.channel == Model::Awgn);
    let wrong = settings.channel_ber(ebn0_db + 20.0 * (1.0 + erased.unwrap_or(0.0)).log10());
    let (n, lines) = (settings.code.n() as f64, settings.code.t() as i32 + 1);
    let choices: f64 = (0..lines)
        .map(|i| (n - f64::from(i)) / f64::from(i + 1))
        .product();
    let weight = lines * lines;
    let patterns_per_frame = choices * choices * wrong.powi(weight);
    Some((patterns_per_frame * f64::from(weight) / (n * n)).min(0.5))
}
