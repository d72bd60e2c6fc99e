//! A capture as it comes off the bench, read and decoded in constant memory.
//!
//! ```text
//! source → offset → head (sync, mean, scale) → demapper → gaps → sign → transposition → frame
//! frame → decoder → holdback (breaks) → expected messages → watch → tally
//! ```

mod demapped;
mod holdback;
pub(super) mod reader;
pub(super) mod reception;
pub(super) mod recorder;
mod rewindable;
pub(super) mod source;
mod tape;
