//! Default parameters for stream codes. `docs/streams.md` says how they were found.

use crate::code::coupling::{Coupling, CouplingKind};
use crate::{Algorithm, Config, ListRule};

/// `config`, with all filled in that differs from the product code of the same component.
pub(super) fn with_defaults(coupling: &Coupling, config: &Config) -> Config {
    let is_list = config.algorithm == Algorithm::DrsdList;
    let (window, spacing, repeats) = match (config.algorithm, &coupling.kind) {
        (Algorithm::DrsdList, CouplingKind::Ofec(_)) => (64, 4, 1),
        (Algorithm::DrsdList, _) => (10, 1, 2),
        (Algorithm::Drsd, CouplingKind::Ofec(_)) => (96, 4, 1),
        (Algorithm::Tpd, CouplingKind::Ofec(_)) => (48, 4, 1),
        (Algorithm::Tpd, _) => (8, 1, 1),
        (_, CouplingKind::Ofec(_)) => (144, 6, 1),
        (_, CouplingKind::Staircase(_)) => (12, 1, 3),
        (_, CouplingKind::G709(_)) => (7, 1, 7),
    };
    let (threshold, slope) = match config.algorithm {
        Algorithm::DrsdList => (None, 0.5),
        Algorithm::Drsd if coupling.is_ofec() => (Some(9), 0.4),
        _ => (None, 0.2),
    };
    let cost_limits = match coupling.component().t() {
        _ if coupling.is_ofec() => [0.9, 2.0],
        1 => [0.5, 1.5],
        _ => [0.75, 1.8],
    };
    Config {
        window: config.window.or(Some(window)),
        spacing: config.spacing.or(Some(spacing)),
        repeats: config.repeats.or(Some(repeats)),
        list_rule: config.list_rule.or(Some(ListRule::Costs)),
        cost_limits: config.cost_limits.or(Some(cost_limits)),
        anchor_threshold: config.anchor_threshold.or(threshold),
        anchor_slope: config.anchor_slope.or(Some(slope)),
        effort: config.effort.or(is_list.then_some(5)),
        ..config.clone()
    }
}
