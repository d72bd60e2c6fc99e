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

/// The length of a row of bytes: whole pairs of words, once it is sliced to bits.
pub(super) fn row_len(coupling: &Coupling) -> usize {
    coupling.n().next_multiple_of(128)
}

/// Arrays go line by line. Those that the algorithm does not use are empty.
pub(crate) struct Slab {
    pub(super) syndromes: Vec<u64>,
    /// The magnitude at each position; for `tpd`, the channel's LLR.
    pub(super) rows: Vec<i8>,
    /// A bit for each position: `drsd`'s erasures, or `tpd`'s hard decisions.
    pub(super) marks: Vec<u64>,
    pub(super) weak: Vec<WeakGroup>,
    pub(super) levels: Levels,
    /// The initial score of each magnitude.
    pub(super) scores: [u8; 128],
    /// The channel's decisions on the backs,
    pub(super) hard: Vec<u64>,
    /// and on the way out where the decoder's differ.
    pub(super) flips: Vec<u64>,
    pub(super) verdict: Verdict,
}

impl Slab {
    pub(super) fn new(rules: &WindowRules) -> Box<Self> {
        let (coupling, algorithm) = (rules.coupling(), rules.config.algorithm);
        let (lines, len) = (coupling.lines, row_len(coupling));
        let lines_for =
            |algorithms: &[Algorithm]| lines * usize::from(algorithms.contains(&algorithm));
        Box::new(Self {
            syndromes: vec![0; lines],
            rows: vec![0; lines * usize::from(algorithm.is_soft()) * len],
            marks: vec![0; lines_for(&[Algorithm::Drsd, Algorithm::Tpd]) * len / 64],
            weak: bytemuck::zeroed_vec(lines_for(&[Algorithm::DrsdList]).div_ceil(LANES)),
            levels: Levels::default(),
            scores: [0; 128],
            hard: vec![0; lines * coupling.back_words()],
            flips: vec![0; lines * coupling.back_words()],
            verdict: Verdict::default(),
        })
    }
}
