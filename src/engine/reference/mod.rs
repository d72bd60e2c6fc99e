//! The same decoders, a byte per bit, to be read beside `docs/specification.md`. They share no
//! decoding code with the engine, and they count their [`Work`](crate::Work).

pub(crate) mod component;
mod eaed;
mod grid;
mod ibdd_sr;
mod line;
mod list;
mod meter;
mod sabm;
mod tpd;
pub(crate) mod window;

use crate::Algorithm;
use crate::rules::{FrameDecoder, Rules};

/// `None` for a decoder that only the sparse engine has.
pub(crate) fn build(rules: &Rules) -> Option<Box<dyn FrameDecoder>> {
    Some(match rules.algorithm() {
        Algorithm::Ibdd
        | Algorithm::Eaed
        | Algorithm::Ideal
        | Algorithm::Drsd
        | Algorithm::DrsdList => Box::new(eaed::Eaed::new(rules)),
        Algorithm::IbddSr => Box::new(ibdd_sr::IbddSr::new(rules)),
        Algorithm::Sabm | Algorithm::SabmSr => Box::new(sabm::Sabm::new(rules)),
        Algorithm::Tpd => Box::new(tpd::Tpd::new(rules)),
        _ => return None,
    })
}
