//! Constellations, and the demapper with its estimates of the mean, the scale and the noise.
//! The public items are at `drsd::receiver`.

pub(crate) mod constellation;
pub(crate) mod demapper;
pub(crate) mod fit;
pub(crate) mod front;
mod input_ber;
mod llr;
pub(crate) mod mean;
mod shaping;
pub(crate) mod signal;
pub(crate) mod subsample;
