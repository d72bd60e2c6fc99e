//! Which line crosses which, and the encoders.

pub(crate) mod any;
pub(crate) mod coupling;
pub(crate) mod name;
pub(crate) mod ofec;
pub(crate) mod product;
pub(crate) mod staircase;
pub(crate) mod stream;
