//! What the stages are handed about a step that arrives, and hand back about one that leaves.

use crate::Algorithm;
use crate::bits::Aligned;
use crate::code::coupling::Coupling;
use crate::engine::sparse::list::weak_bits::{Key, LANES};
use crate::rules::list::WEAK_PER_LINE;
use crate::rules::ranking::Levels;
use crate::rules::window::{Verdict, WindowRules};
use crate::simd::prefetch;

/// A line's syndrome has the number of its erasures from this bit up.
pub(super) const COUNT_SHIFT: u32 = 48;

/// The weak bits of [`LANES`] lines, by rank. Unused ranks hold position n.
pub(super) type WeakGroup = [[Key; LANES]; WEAK_PER_LINE];

/// The weak bits of one line by rank: their positions, then their magnitudes. An unused rank has the magnitude 255.
pub(super) type ShortKeys = [[u8; WEAK_PER_LINE]; 2];

/// The length of a row of bytes: a power of two, and whole pairs of words once it is sliced to bits.
pub(super) fn row_len(coupling: &Coupling) -> usize {
    128 * coupling.back_words()
}

/// Arrays go line by line. Those that the algorithm does not use are empty.
#[repr(align(64))]
pub(crate) struct StepBuffer {
    pub(super) syndromes: Vec<u64>,
    /// The magnitude at each position; for `tpd`, the channel's LLR. Padding and known zeros
    /// hold the surest zero.
    pub(super) rows: Aligned<i8>,
    /// A copy of the samples, for stages on another core that keep scores.
    pub samples: Vec<i8>,
    /// The initial score of each sample, read as a `u8`.
    pub(super) scores: [u8; 256],
    /// For `drsd`: a bit for each position, and the syndrome of those bits.
    pub(super) erased: Aligned<u64>,
    pub(super) complements: Vec<u64>,
    /// For `drsd-list`, one of these two.
    pub(super) weak: Vec<WeakGroup>,
    pub(super) short_keys: Vec<ShortKeys>,
    pub(super) levels: Levels,
    /// For `tpd`: the channel's decision at each position.
    pub(super) hard: Vec<u64>,
    /// On the way out: where the decoder's decisions on the backs differ from the channel's.
    pub(super) changed: Aligned<u64>,
    pub(super) verdict: Verdict,
}

impl StepBuffer {
    pub fn new(rules: &WindowRules) -> Self {
        let (coupling, algorithm) = (rules.coupling(), rules.config.algorithm);
        let (lines, len) = (coupling.lines, row_len(coupling));
        let erasing = lines * usize::from(algorithm == Algorithm::Drsd);
        let rows = lines * usize::from(matches!(algorithm, Algorithm::DrsdList | Algorithm::Tpd));
        Self {
            syndromes: vec![0; lines],
            rows: Aligned::filled(rows * len, i8::MAX),
            samples: Vec::new(),
            scores: [0; 256],
            erased: Aligned::zeroed(erasing * len / 64),
            complements: vec![0; erasing],
            weak: Vec::new(),
            short_keys: Vec::new(),
            levels: Levels::default(),
            hard: Vec::new(),
            changed: Aligned::zeroed(lines * coupling.back_words()),
            verdict: Verdict::default(),
        }
    }

    /// Starts to bring its small arrays from another core, and returns the large one, which is
    /// better prefetched little by little.
    pub fn prefetch(&self) -> &[u8] {
        prefetch(&self.syndromes);
        prefetch(&self.complements);
        prefetch(&self.erased);
        prefetch(&self.short_keys);
        bytemuck::cast_slice(if self.rows.is_empty() {
            &self.samples
        } else {
            &self.rows[..]
        })
    }
}
