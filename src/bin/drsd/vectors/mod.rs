//! Reference vectors for hardware: a folder of arrays for each frame or stream, and a manifest.

mod array;
mod compare;
mod difference;
mod hex;
mod kind;
pub mod line;
mod manifest;
mod npy;
mod part;
mod picture;
mod stages;
mod survey;
mod writer;

pub use array::Encoding;
pub use compare::{Verdict, compare};
pub use kind::{ArrayShape, Kind};
pub use manifest::Manifest;
pub use picture::draw;
pub use writer::{FrameSetWriter, StreamSetWriter, passes};

/// One decoded frame, and what was sent if that is known.
pub struct Record {
    pub index: u64,
    pub trace: drsd::Trace,
    /// Packed.
    pub codeword: Option<Vec<u8>>,
}
