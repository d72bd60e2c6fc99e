//! Files and pipes of samples and bits, read and written a frame at a time.
//!
//! [`Input`] and [`Output`] move bytes. [`ValueReader`] and [`FrameWriter`] hide the formats.
//! [`SampleReader`] and the types in [`bits`] turn frames into what the library takes.

mod array;
pub mod bits;
mod blocks;
mod element;
mod format;
mod frames;
mod framing;
mod hdf5;
mod input;
mod layout;
mod mat;
pub mod npy;
mod npz;
mod output;
mod reorder;
mod samples;
mod sigmf;
mod source;
mod statistics;
mod text;
mod values;
mod variables;
mod window;
mod writer;

pub use bits::{BitReader, BitWriter};
pub use element::Element;
pub use format::Format;
pub use frames::FrameReader;
pub use framing::{Framing, Square};
pub use input::Input;
pub use output::{Output, refuse_overlap};
pub use samples::SampleReader;
pub use source::ReadOptions;
pub use statistics::SampleStatistics;
pub use text::scanner;
pub use values::ValueReader;
pub use writer::FrameWriter;
