//! A line's best result.

#[derive(Clone, Copy)]
pub(super) struct Winner<const T: usize> {
    pub line: u16,
    /// The tested bits that it flips, or 1 for the complement of the pattern.
    pub fill: u8,
    /// Its corrections; n for none.
    pub positions: [u16; T],
}

/// What is added to every cost, so that none is negative.
pub(super) const fn bias(t: usize) -> u16 {
    t as u16 * i8::MAX as u16
}
