//! Bit planes, and the kernels that move whole planes.

mod combine;
mod pack;
mod plane;
mod quintets;
mod transpose;

pub(crate) use combine::Combiner;
pub(crate) use pack::{Packer, modulate, pack_bytes, unpack_bytes};
pub(crate) use plane::Plane;
pub(crate) use quintets::{QUINTET_MAX, Quintets};
pub(crate) use transpose::{transpose, transpose_strip};
