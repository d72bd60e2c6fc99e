//! A line's best result.

#[derive(Clone, Copy)]
pub(super) struct Winner<const T: usize> {
    pub line: u16,
    /// The tested bits that it flips, or 1 for the complement of the pattern.
    pub fill: u8,
    /// Its corrections; n for none.
    pub positions: [u16; T],
}
