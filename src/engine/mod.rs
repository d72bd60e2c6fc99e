//! The fast decoders.
//!
//! Syndromes are computed once per frame. From then on a flip XORs one parity-check column into
//! the crossing line's syndrome, and a half-iteration is a few branch-free passes over short
//! lists: make trials, decode them, choose, check, apply.

mod bytes;
mod choice;
mod eaed;
mod erasures;
pub(crate) mod front;
mod genie;
mod grid;
mod ibdd;
mod ibdd_sr;
mod sabm;
mod scores;
mod tpd;
mod tpd_chase;

use crate::rules::{Machine, ROWS, Rules};
use crate::simd::{AnySimd, Simd, dispatch};
use crate::{Algorithm, Error};

/// The row and column of `position` on `line`, where `AXIS` says which kind the line is.
#[inline(always)]
fn cell<const AXIS: usize>(line: usize, position: usize) -> (usize, usize) {
    if AXIS == ROWS {
        (line, position)
    } else {
        (position, line)
    }
}

pub(crate) fn build(rules: &Rules, simd: AnySimd) -> Result<Box<dyn Machine>, Error> {
    dispatch!(simd, simd => match rules.code.t() {
        1 => build_for::<_, 1>(rules, simd),
        2 => build_for::<_, 2>(rules, simd),
        3 => build_for::<_, 3>(rules, simd),
        _ => build_for::<_, 4>(rules, simd),
    })
}

fn build_for<S: Simd, const T: usize>(rules: &Rules, simd: S) -> Result<Box<dyn Machine>, Error> {
    Ok(match rules.algorithm() {
        Algorithm::Ibdd => Box::new(ibdd::Ibdd::<S, T>::new(rules, simd)),
        Algorithm::IbddSr => Box::new(ibdd_sr::IbddSr::<S, T>::new(rules, simd)),
        Algorithm::Sabm | Algorithm::SabmSr => Box::new(sabm::Sabm::<S, T>::new(rules, simd)),
        Algorithm::Tpd => Box::new(tpd::Tpd::<S, T>::new(rules, simd)),
        Algorithm::Eaed | Algorithm::Ideal | Algorithm::Drsd => {
            Box::new(eaed::Eaed::<S, T>::new(rules, simd))
        }
        other => {
            return Err(Error::setting(
                "decoder",
                format!("{other} is not built yet"),
            ));
        }
    })
}
