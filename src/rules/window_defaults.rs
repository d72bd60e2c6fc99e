//! Default parameters for stream codes. `docs/streams.md` says how they were found.

use crate::code::coupling::Coupling;
use crate::{Algorithm, Config};

/// `config`, with all filled in that differs from the product code of the same component.
pub(super) fn with_defaults(coupling: &Coupling, config: &Config) -> Config {
    let (window, spacing, repeats, slope) = match (config.algorithm, coupling.is_ofec()) {
        (Algorithm::DrsdList, true) => (64, 4, 1, 0.5),
        (Algorithm::DrsdList, false) => (8, 1, 2, 0.5),
        (Algorithm::Drsd, true) => (64, 2, 1, 0.2),
        (Algorithm::Drsd, false) => (8, 1, 4, 0.1),
        (Algorithm::Tpd, true) => (48, 8, 1, 0.0),
        (Algorithm::Tpd, false) => (6, 1, 1, 0.0),
        (_, true) => (50, 1, 2, 0.0),
        (_, false) => (7, 1, 7, 0.0),
    };
    let is_list = config.algorithm == Algorithm::DrsdList;
    Config {
        window: config.window.or(Some(window)),
        spacing: config.spacing.or(Some(spacing)),
        repeats: config.repeats.or(Some(repeats)),
        anchor_slope: config.anchor_slope.or(Some(slope)),
        effort: config.effort.or(is_list.then_some(5)),
        ..config.clone()
    }
}
