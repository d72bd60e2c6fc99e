//! The engines, which all give the same bits, and the choice among them.

#[cfg(any(test, feature = "kernels"))]
pub(crate) mod kernels;
pub(crate) mod lanes;
pub(crate) mod reference;
pub(crate) mod sparse;

use crate::rules::{FrameDecoder, Rules};
use crate::simd::lanes::{AnyLanes, dispatch_lanes};
use crate::simd::{AnySimd, Portable, dispatch};
use crate::{Backend, Config, Error};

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
        let wanted = backend_for(&rules.config)?;
        let simd = AnySimd::select(wanted)?;
        let on_lanes = AnyLanes::select(wanted)?
            .and_then(|lanes| Some((lanes::build(rules, lanes)?, lanes.backend())));
        let plain = || Some((reference::build(rules)?, Backend::Reference));
        let special = if simd.is_some() { on_lanes } else { plain() };
        // The sparse engine has every decoder.
        let (decoder, backend) = special.unwrap_or_else(|| {
            let simd = simd.unwrap_or(AnySimd::Portable(Portable));
            (sparse(rules, simd), simd.backend())
        });
        Ok(Self {
            decoder,
            simd,
            backend,
        })
    }
}

/// The back end that `config` asks for, or the reference if work is to be counted.
pub(crate) fn backend_for(config: &Config) -> Result<Backend, Error> {
    AnySimd::select(config.backend)?;
    Ok(if config.count_work {
        Backend::Reference
    } else {
        config.backend
    })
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
