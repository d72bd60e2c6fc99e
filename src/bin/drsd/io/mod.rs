//! Files and pipes of samples and bits, read and written a frame at a time.
//!
//! [`Input`] and [`Output`] move bytes. [`ValueReader`] and [`FrameWriter`] hide the formats.
//! The types in [`bits`] turn frames and steps into the packed bits that the library takes.

mod archive;
mod array;
mod axis_order;
pub mod bits;
mod blocks;
mod compression;
mod element;
mod file_part;
mod format;
mod framing;
mod hdf5;
mod input;
// The library keeps its copy private.
#[path = "../../../sim/checkpoint/json.rs"]
pub mod json;
mod mat;
pub mod npy;
mod npz;
mod open;
mod options;
mod output;
mod packing;
mod reorder;
mod sigmf;
mod source;
mod strides;
mod text;
mod values;
mod variables;
mod writer;

pub use bits::{BitReader, BitWriter};
pub use element::Element;
pub use format::Format;
pub use framing::{Framing, Partial, Square};
pub use input::Input;
pub use options::{BitOrder, ReadOptions, Role};
pub use output::{Output, refuse_overlap};
pub use text::scanner;
pub use values::ValueReader;
pub use writer::FrameWriter;
