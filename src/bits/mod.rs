//! Bit planes, and the kernels that move whole planes.

#[cfg(target_endian = "big")]
compile_error!("drsd reads planes both as words and as bytes, and needs a little-endian target");

mod aligned;
pub mod bytewise;
mod combine;
mod cursor;
pub(crate) mod lanes;
mod line_sums;
mod ones;
mod pack;
mod plane;
mod quintets;
mod transpose;
mod wrapping;

pub(crate) use aligned::Aligned;
pub(crate) use bytewise::{pack_bytes, unpack_bytes};
pub(crate) use combine::Combiner;
pub(crate) use cursor::{Writer, read_bits};
pub(crate) use line_sums::LineSums;
pub(crate) use ones::{bit_at, byte_per_bit, list_ones, toggle_at};
pub(crate) use pack::{Packer, modulate};
pub(crate) use plane::Plane;
pub(crate) use quintets::{QUINTET_MAX, Quintets, quintet_shift};
pub(crate) use transpose::{transpose, transpose_strip};
pub(crate) use wrapping::Wrapping;
