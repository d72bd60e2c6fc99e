//! Rankings, fallbacks, the anchor slope and presets.

mod fallback;
mod list_rules;
mod names;
mod options;
mod ranking;
#[allow(dead_code)]
#[path = "../library/support.rs"]
mod support;
