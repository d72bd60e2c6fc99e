//! A *trial* is a `u64`: a word's syndrome in the low [`SYNDROME_BITS`] bits, and a tag of the
//! caller's from bit [`TAG_SHIFT`] up. The bits between are ignored, but for G.709.2's side
//! check at bit [`SYNDROME_BITS`].

/// S₁, S₃, S₅ and S₇ in [`FIELD_BITS`] each, and the overall parity.
pub(crate) const SYNDROME_BITS: u32 = 4 * FIELD_BITS + 1;
pub(crate) const TAG_SHIFT: u32 = 48;
pub(super) const FIELD_BITS: u32 = 10;
/// How many trials are decoded at once.
pub(crate) const BATCH: usize = 256;
