//! The engines, which all give the same bits, and the choice among them.

pub(crate) mod reference;
pub(crate) mod sparse;

use crate::rules::{Machine, Rules};
use crate::simd::AnySimd;
use crate::{Backend, Error};

/// An algorithm on the engine that its settings ask for.
pub(crate) struct Engine {
    pub machine: Box<dyn Machine>,
    /// The vector code for the front end; the reference has none.
    pub simd: Option<AnySimd>,
    /// What really runs; never `Auto`.
    pub backend: Backend,
}

impl Engine {
    pub fn new(rules: &Rules) -> Result<Self, Error> {
        let simd = AnySimd::select(rules.config.backend)?;
        Ok(Self {
            machine: match simd {
                Some(simd) => sparse::build(rules, simd),
                None => reference::build(rules),
            },
            simd,
            backend: simd.map_or(Backend::Reference, AnySimd::backend),
        })
    }
}
