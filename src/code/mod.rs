//! Which line crosses which, and the encoders.

pub(crate) mod product;
