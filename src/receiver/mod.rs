//! From a capture to frames: demapping, synchronisation and diagnosis.
//!
//! A [`Signal`] says what the values are. [`sync`] finds their [`Alignment`], and [`demap`] turns
//! them into the samples that a decoder takes. After decoding, [`review`] says what looks wrong.
//!
//! A [`Capture`] does all that in constant memory, for values from any [`Source`]. It follows
//! breaks, and compares with the [`ExpectedMessages`]. [`Demapper`], [`Statistics`], [`SlipWatch`]
//! and [`Diagnosis`] are its parts.

mod capture;
mod diagnosis;
mod expected;
mod follow;
mod probe;
mod review;
mod statistics;
mod sync;
mod warning;
mod watch;
mod wrap;

pub use crate::decoder::stream::joining::is_mid_stream;
pub use crate::link::Verdict;
pub(crate) use crate::modem::constellation::Alphabet;
pub use crate::modem::constellation::{Constellation, Modulation};
pub use crate::modem::demapper::{Demapped, Demapper, Estimate, demap};
pub use crate::modem::signal::{Alignment, Signal};
pub use capture::reader::Capture;
pub use capture::reception::Reception;
pub use capture::recorder::Sink;
pub use capture::source::{CaptureOptions, Source, Storage};
pub use diagnosis::{Diagnosis, Remedy};
pub use expected::messages::ExpectedMessages;
pub use expected::payloads::{ExpectedPayloads, PayloadErrors};
pub use expected::source::MessageSource;
pub use follow::Break;
pub use review::{needs_diagnosis, nothing_decoded, review};
pub use statistics::Statistics;
pub use sync::{align_rows, sync};
pub use warning::{Warning, WarningKind};
pub use watch::{SampleDigest, SampleDigest as Rim, SlipWatch};
