//! Compares what was decoded with what was sent.

pub(super) mod likeness;
pub(super) mod messages;
mod pattern;
pub(super) mod payloads;
pub(super) mod source;
