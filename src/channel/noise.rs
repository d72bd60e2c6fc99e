//! The generators of quantised noise. Each is part of the stored formats, and never changes.

use crate::named::named_enum;

named_enum! {
    /// How a channel draws its signed bytes. Both give the same distribution, but other samples.
    pub enum Noise: "noise" {
        /// By inverting the distribution. A sample moves only a little with Eb/N0.
        V1 = "v1",
        /// By the alias method, which is several times as fast.
        V2 = "v2",
    }
}

impl Noise {
    /// That of a file which names none.
    pub(crate) fn first() -> Self {
        Self::V1
    }

    pub(crate) fn is_first(&self) -> bool {
        *self == Self::first()
    }
}
