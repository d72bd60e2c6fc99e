//! The library, through its public interface.

mod comparison;
mod decoding;
mod equivalence;
mod noise;
mod scheduling;
mod support;
mod vectors;
mod work;
