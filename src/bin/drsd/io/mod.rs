//! Files and pipes of samples and bits, read and written a frame at a time.
//!
//! [`Input`] and [`Output`] move bytes. [`FrameReader`] and [`FrameWriter`] hide the formats.
//! [`SampleReader`] and the types in [`bits`] turn frames into what the library takes.

pub mod bits;
mod element;
mod format;
mod frames;
mod gather;
mod input;
mod layout;
mod mat;
pub mod npy;
mod output;
mod samples;
mod statistics;
mod text;
mod writer;

pub use bits::{BitReader, BitWriter};
pub use element::Element;
pub use format::Format;
pub use frames::{FrameReader, ReadOptions};
pub use input::Input;
pub use layout::Square;
pub use output::{Output, refuse_overlap};
pub use samples::SampleReader;
pub use statistics::SampleStatistics;
#[allow(unused_imports)]
pub use text::scanner;
pub use writer::FrameWriter;
