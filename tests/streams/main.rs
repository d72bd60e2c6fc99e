//! oFEC and the staircase codes, through the library.

mod bench;
mod decoding;
mod equivalence;
mod known_answers;
mod refusals;
mod support;
