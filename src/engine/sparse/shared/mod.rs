//! What the sparse engine's algorithms have in common.

pub(crate) mod byte_arrays;
pub(super) mod choice;
pub(super) mod erasures;
pub(crate) mod front;
pub(super) mod grid;
pub(super) mod hard_lines;
pub(super) mod scores;
pub(super) mod sweep;
pub(super) mod table_winners;
