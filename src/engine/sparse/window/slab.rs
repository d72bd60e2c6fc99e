//! All that the dock works out about one step.

use crate::Algorithm;
use crate::code::coupling::Coupling;
use crate::engine::sparse::list::weak_bits::{Key, LANES};
use crate::rules::list::WEAK_PER_LINE;
use crate::rules::ranking::Levels;
use crate::rules::window::{Verdict, WindowRules};

/// A line's syndrome has the number of its erasures from this bit up.
pub(super) const COUNT_SHIFT: u32 = 48;

/// The weak bits of [`LANES`] lines, by rank. Unused ranks hold position n.
pub(super) type WeakGroup = [[Key; LANES]; WEAK_PER_LINE];

/// The weak bits of one line, each a magnitude above a position, by rank. Unused ranks are all ones.
#[cfg(target_arch = "x86_64")]
pub(super) type ShortKeys = [u16; WEAK_PER_LINE];

/// The length of a row of bytes: whole pairs of words, once it is sliced to bits.
pub(super) fn row_len(coupling: &Coupling) -> usize {
    coupling.n().next_multiple_of(128)
}

/// Arrays go line by line. Those that the algorithm does not use are empty.
pub(crate) struct Slab {
    pub(super) syndromes: Vec<u64>,
    /// The magnitude at each position; for `tpd`, the channel's LLR. Padding and known zeros
    /// hold the surest zero.
    pub(super) rows: Vec<i8>,
    /// For `drsd`, which reads few of them: the magnitudes in the order sent, in place of rows.
    pub(super) magnitudes: Vec<i8>,
    /// For `drsd`: a bit for each position, and the syndrome of those bits.
    pub(super) erased: Vec<u64>,
    pub(super) complements: Vec<u64>,
    /// For `drsd-list`, one of these two.
    pub(super) weak: Vec<WeakGroup>,
    #[cfg(target_arch = "x86_64")]
    pub(super) short_keys: Vec<ShortKeys>,
    pub(super) levels: Levels,
    /// The initial score of each magnitude.
    pub(super) scores: [u8; 128],
    /// The channel's decision at each position,
    pub(super) hard: Vec<u64>,
    /// and on the way out where the decoder's differ.
    pub(super) changed: Vec<u64>,
    pub(super) verdict: Verdict,
}

impl Slab {
    pub(super) fn new(rules: &WindowRules) -> Box<Self> {
        let (coupling, algorithm) = (rules.coupling(), rules.config.algorithm);
        let (lines, len) = (coupling.lines, row_len(coupling));
        let erasing = lines * usize::from(algorithm == Algorithm::Drsd);
        Box::new(Self {
            syndromes: vec![0; lines],
            rows: vec![
                i8::MAX;
                lines
                    * usize::from(matches!(algorithm, Algorithm::DrsdList | Algorithm::Tpd))
                    * len
            ],
            magnitudes: vec![0; erasing * coupling.back],
            erased: vec![0; erasing * len / 64],
            complements: vec![0; erasing],
            weak: Vec::new(),
            #[cfg(target_arch = "x86_64")]
            short_keys: Vec::new(),
            levels: Levels::default(),
            scores: [0; 128],
            hard: vec![0; lines * len / 64],
            changed: vec![0; lines * len / 64],
            verdict: Verdict::default(),
        })
    }
}
