//! `encode`, `channel` and `decode`, run as a user runs them.
#![cfg(feature = "cli")]

mod arrays;
mod corruption;
mod outputs;
mod round_trip;
mod samples;
mod support;
mod text;
