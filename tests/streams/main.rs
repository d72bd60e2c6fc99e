//! oFEC and the staircase codes, through the library.

mod decoding;
mod equivalence;
mod known_answers;
mod refusals;
mod support;
