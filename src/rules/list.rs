//! The constants of `drsd-list`.

use super::ranking::Levels;

/// A line keeps at most this many weak bits.
pub(crate) const WEAK_PER_LINE: usize = 16;
/// How many erasures one line tries both ways.
pub(crate) const DEFAULT_EFFORT: usize = 4;
pub(crate) const MAX_EFFORT: usize = 6;

/// Whether so few of the n crossing lines are no codewords that all their bits count as erased.
pub(crate) fn is_endgame(open: usize, n: usize) -> bool {
    open <= WEAK_PER_LINE.min(n / 8)
}

/// What a flip costs on top of its magnitude, if it would break a crossing codeword.
pub(crate) fn codeword_penalty(levels: &Levels) -> u8 {
    (levels.amplitude / 3).min(127) as u8
}
