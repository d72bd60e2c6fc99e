//! The library, through its public interface.

mod equivalence;
mod support;
