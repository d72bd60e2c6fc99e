//! The same decoders, a byte per bit, to be read beside `docs/specification.md`. They share no
//! decoding code with the engine.

pub(crate) mod component;
mod eaed;
mod grid;
mod ibdd_sr;
mod line;
mod list;
mod sabm;
mod tpd;
pub(crate) mod window;

use crate::Algorithm;
use crate::rules::{FrameDecoder, Rules};
use crate::simd::{AnySimd, Portable};

pub(crate) fn build(rules: &Rules) -> Box<dyn FrameDecoder> {
    match rules.algorithm() {
        Algorithm::Ibdd
        | Algorithm::Eaed
        | Algorithm::Ideal
        | Algorithm::Drsd
        | Algorithm::DrsdList => Box::new(eaed::Eaed::new(rules)),
        Algorithm::IbddSr => Box::new(ibdd_sr::IbddSr::new(rules)),
        Algorithm::Sabm | Algorithm::SabmSr => Box::new(sabm::Sabm::new(rules)),
        // It is sequential, and has one engine, whose tests hold it against a plain model.
        Algorithm::Anchor => super::sparse::build(rules, AnySimd::Portable(Portable)),
        Algorithm::Tpd => Box::new(tpd::Tpd::new(rules)),
    }
}
