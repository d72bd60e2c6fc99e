//! The same decoders, a byte per bit, to be read beside `docs/specification.md`. They share no
//! decoding code with the engine.

pub(crate) mod component;
mod eaed;
mod grid;
mod line;

use crate::rules::{Machine, Rules};
use crate::{Algorithm, Error};

pub(crate) fn build(rules: &Rules) -> Result<Box<dyn Machine>, Error> {
    Ok(match rules.algorithm() {
        Algorithm::Ibdd | Algorithm::Eaed | Algorithm::Ideal | Algorithm::Drsd => {
            Box::new(eaed::Eaed::new(rules))
        }
        other => {
            return Err(Error::setting(
                "decoder",
                format!("{other} is not built yet"),
            ));
        }
    })
}
