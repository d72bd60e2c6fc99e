//! The lane engine, which gives each line a byte lane, and decodes 64 lines at once.
//!
//! Where the sparse engine keeps syndromes up flip by flip, this one sums them anew in each
//! half-iteration, 8 positions of 64 lines by one instruction. BDD is arithmetic on the lanes. Only
//! the corrections leave the vectors, as lists for scalar loads and stores.

mod eaed;
mod ibdd;
#[cfg(any(test, feature = "kernels"))]
pub(crate) mod kernels;
mod list;
pub(crate) mod shared;
mod tpd;
pub(crate) mod window;

use crate::Algorithm;
use crate::rules::{FrameDecoder, Rules};
use crate::simd::lanes::{AnyLanes, dispatch_lanes};

/// `None` for a decoder that this engine lacks, or a field whose elements fit no byte.
pub(crate) fn build(rules: &Rules, lanes: AnyLanes) -> Option<Box<dyn FrameDecoder>> {
    if rules.code.component().m() > 8 {
        return None;
    }
    Some(dispatch_lanes!(lanes, lanes => match rules.algorithm() {
        Algorithm::Ibdd => Box::new(ibdd::Ibdd::new(rules, lanes)),
        Algorithm::Eaed | Algorithm::Drsd => Box::new(eaed::Eaed::new(rules, lanes)),
        Algorithm::DrsdList => Box::new(list::List::new(rules, lanes)),
        Algorithm::Tpd => Box::new(tpd::Tpd::new(rules, lanes)),
        _ => return None,
    }))
}
