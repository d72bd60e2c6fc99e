//! The engines, which all give the same bits, and the choice among them.

#[cfg(any(test, feature = "kernels"))]
pub(crate) mod kernels;
pub(crate) mod lanes;
pub(crate) mod reference;
pub(crate) mod sparse;

use crate::rules::{FrameDecoder, Rules};
use crate::simd::lanes::{AnyLanes, dispatch_lanes};
use crate::simd::{AnySimd, dispatch};
use crate::{Backend, Error};

/// An algorithm on the engine that its settings ask for.
pub(crate) struct Engine {
    pub decoder: Box<dyn FrameDecoder>,
    /// The vector code for the front end; the reference has none.
    pub simd: Option<AnySimd>,
    /// What really runs; never `Auto`.
    pub backend: Backend,
}

impl Engine {
    pub fn new(rules: &Rules) -> Result<Self, Error> {
        Self::choose(rules, sparse::build)
    }

    /// For a frame that goes back and forth between a core for the rows and one for the columns.
    /// That of axis `home` starts and finishes it.
    pub fn paired(rules: &Rules, home: usize) -> Result<Self, Error> {
        Self::choose(rules, |rules, simd| sparse::build_paired(rules, simd, home))
    }

    fn choose(
        rules: &Rules,
        sparse: impl FnOnce(&Rules, AnySimd) -> Box<dyn FrameDecoder>,
    ) -> Result<Self, Error> {
        let simd = AnySimd::select(rules.config.backend)?;
        let on_lanes = AnyLanes::select(rules.config.backend)?
            .and_then(|lanes| Some((lanes::build(rules, lanes)?, lanes.backend())));
        let (decoder, backend) = match (on_lanes, simd) {
            (Some(built), _) => built,
            (None, Some(simd)) => (sparse(rules, simd), simd.backend()),
            (None, None) => (reference::build(rules), Backend::Reference),
        };
        Ok(Self {
            decoder,
            simd,
            backend,
        })
    }
}

/// Quantises on the lanes of `backend` if it has any, and else with `simd`.
pub(crate) fn quantise(
    simd: AnySimd,
    backend: Backend,
    samples: &[f32],
    scale: f32,
    limit: i8,
    out: &mut [i8],
    upcoming: &[u8],
) {
    match AnyLanes::select(backend) {
        Ok(Some(any)) => dispatch_lanes!(any, any => {
            lanes::shared::front::quantise(any, samples, scale, limit, out, upcoming)
        }),
        _ => dispatch!(simd, simd => {
            sparse::shared::front::quantise(simd, samples, scale, limit, out, upcoming)
        }),
    }
}
