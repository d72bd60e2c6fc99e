//! From a capture to frames: demapping, synchronisation and diagnosis.
//!
//! A [`Signal`] says what the values are. [`sync`] finds their [`Alignment`], and [`demap`] turns
//! them into the samples that a decoder takes. After decoding, [`review`] says what looks wrong.
//!
//! For a capture that does not fit in memory, [`Demapper`], [`Statistics`], [`SlipWatch`] and
//! [`Diagnosis`] do the same a part at a time.

mod constellation;
mod demapper;
mod diagnosis;
mod edges;
mod fit;
mod input_ber;
mod llr;
mod probe;
mod review;
mod signal;
mod slips;
mod statistics;
mod subsample;
mod sync;
mod warning;

pub(crate) use constellation::Alphabet;
pub use constellation::{Constellation, Modulation};
pub use demapper::{Demapped, Demapper, Estimate, demap};
pub use diagnosis::{Diagnosis, Remedy};
pub use edges::Rim;
pub use probe::is_mid_stream;
pub use review::{needs_diagnosis, nothing_decoded, review};
pub use signal::{Alignment, Signal};
pub use slips::{SlipWatch, Verdict};
pub use statistics::Statistics;
pub use sync::{align_rows, sync};
pub use warning::Warning;

use crate::AnyCode;

fn unit_name(code: &AnyCode) -> &'static str {
    match code {
        AnyCode::Product(_) => "frame",
        AnyCode::Stream(_) => "step",
    }
}
