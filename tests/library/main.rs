//! The library, through its public interface.

mod comparison;
mod equivalence;
mod support;
