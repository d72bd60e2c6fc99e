//! The sparse engine, whose work goes with the errors and erasures, not with the bits.
//!
//! Syndromes are computed once per frame. From then on a flip XORs one parity-check column into
//! the crossing line's syndrome, and a half-iteration is a few branch-free passes over short
//! lists: make trials, decode them, choose, check, apply.

mod anchor;
mod eaed;
mod ibdd;
mod ibdd_sr;
#[cfg(any(test, feature = "kernels"))]
pub(crate) mod kernels;
mod list;
mod sabm;
pub(crate) mod shared;
mod tpd;
pub(crate) mod window;

use crate::Algorithm;
use crate::rules::{FrameDecoder, Rules};
use crate::simd::{AnySimd, Simd, dispatch};

pub(crate) fn build(rules: &Rules, simd: AnySimd) -> Box<dyn FrameDecoder> {
    dispatch!(simd, simd => match rules.code.t() {
        1 => build_for::<_, 1>(rules, simd),
        2 => build_for::<_, 2>(rules, simd),
        3 => build_for::<_, 3>(rules, simd),
        _ => build_for::<_, 4>(rules, simd),
    })
}

/// As [`build`], with each core's share of the frame kept apart where an algorithm can do that.
pub(crate) fn build_paired(rules: &Rules, simd: AnySimd, home: usize) -> Box<dyn FrameDecoder> {
    use eaed::paired::Paired;
    if !matches!(rules.algorithm(), Algorithm::Eaed | Algorithm::Drsd) {
        return build(rules, simd);
    }
    dispatch!(simd, simd => match rules.code.t() {
        1 => Box::new(Paired::<_, 1>::new(rules, simd, home)),
        2 => Box::new(Paired::<_, 2>::new(rules, simd, home)),
        3 => Box::new(Paired::<_, 3>::new(rules, simd, home)),
        _ => Box::new(Paired::<_, 4>::new(rules, simd, home)),
    })
}

fn build_for<S: Simd, const T: usize>(rules: &Rules, simd: S) -> Box<dyn FrameDecoder> {
    match rules.algorithm() {
        Algorithm::Ibdd => Box::new(ibdd::Ibdd::<S, T>::new(rules, simd)),
        Algorithm::Anchor => Box::new(anchor::Anchor::<S, T>::new(rules, simd)),
        Algorithm::IbddSr => Box::new(ibdd_sr::IbddSr::<S, T>::new(rules, simd)),
        Algorithm::Sabm | Algorithm::SabmSr => Box::new(sabm::Sabm::<S, T>::new(rules, simd)),
        Algorithm::Tpd => Box::new(tpd::Tpd::<S, T>::new(rules, simd)),
        Algorithm::DrsdList => Box::new(list::List::<S, T>::new(rules, simd)),
        Algorithm::Eaed | Algorithm::Ideal | Algorithm::Drsd => {
            Box::new(eaed::Eaed::<S, T>::new(rules, simd))
        }
    }
}
