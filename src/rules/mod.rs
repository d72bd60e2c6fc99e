//! What the engine and the reference agree on: settings, the front end's arithmetic, randomness,
//! and the steps that a frame goes through. `docs/specification.md` states the same in prose.

mod choices;
pub(crate) mod comparison;
pub(crate) mod config;
pub(crate) mod defaults;
mod fallback;
pub(crate) mod likelihood;
pub(crate) mod list;
pub(crate) mod options;
mod preset;
pub(crate) mod quantiser;
pub(crate) mod random;
pub(crate) mod ranking;
mod resolve;
pub(crate) mod subsample;
mod values;
pub(crate) mod window;
mod window_defaults;
pub(crate) mod work;

use crate::{Algorithm, Code, Config, Error};
use ranking::Levels;
use work::Work;

pub(crate) const MAX_SCORE: u8 = 31;
pub(crate) const ROWS: usize = 0;
pub(crate) const COLUMNS: usize = 1;

/// How many of a line's passes have anchors or a cost limit. Without a plain pass at the end,
/// nothing would free a wrong bit that looks reliable.
fn guarded_passes(passes: u32) -> u32 {
    passes.saturating_sub((passes / 5).max(1))
}

/// A checked [`Config`], with its defaults filled in.
#[derive(Clone, Debug)]
pub(crate) struct Rules {
    pub code: Code,
    pub config: Config,
}

impl Rules {
    pub fn new(code: &Code, config: &Config) -> Result<Self, Error> {
        Ok(Self {
            code: code.clone(),
            config: config.resolved(code)?,
        })
    }

    pub fn algorithm(&self) -> Algorithm {
        self.config.algorithm
    }

    pub fn half_iterations(&self) -> u32 {
        2 * self.config.iterations
    }

    /// The effort, or 0 for a decoder without one.
    pub fn effort(&self) -> usize {
        self.config.effort.map_or(0, usize::from)
    }

    /// The score above which a bit is an anchor, or `None` where scores are not in use.
    pub fn anchor_threshold(&self, half: u32) -> Option<u8> {
        self.config
            .anchor_threshold_in(half / 2, self.config.iterations)
    }
}

/// One frame as the front end hands it on.
#[derive(Clone, Copy)]
pub(crate) struct Frame<'a> {
    /// The n² quantised samples. −128 counts as −127.
    pub samples: &'a [i8],
    /// The frame's number, which seeds its fill patterns.
    pub index: u64,
    /// Meaningless for a decoder that is not [soft](Algorithm::is_soft).
    pub levels: Levels,
    /// The packed codeword that was sent, for the genie; otherwise empty.
    pub sent: &'a [u8],
    /// Memory that will be read next, and is worth prefetching.
    pub upcoming: &'a [u8],
}

/// A frame in the middle of decoding, row-major with a byte per bit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct State {
    /// The bits. An erased bit holds the channel's hard decision.
    pub bits: Vec<u8>,
    /// 1 where a bit is erased, or for `drsd-list` weak. Empty for a decoder without erasures.
    pub erasures: Vec<u8>,
    /// The scores, 0 to 31. Empty for a decoder without scores.
    pub scores: Vec<u8>,
}

/// One algorithm on one back end. The caller owns the loop, so that it can move a frame between
/// cores, or look at it, after any half-iteration.
pub(crate) trait FrameDecoder: Send {
    /// Forgets the last frame, and takes in this one.
    fn start(&mut self, frame: &Frame);
    /// Runs half-iteration `half`, counted from 0: rows where it is even, else columns.
    fn step(&mut self, frame: &Frame, half: u32);
    fn hard_bits(&mut self) -> &mut dyn HardBits;

    /// Whether every line is an erasure-free codeword.
    fn is_codeword(&mut self) -> bool {
        self.hard_bits().is_codeword()
    }

    fn state(&mut self, _: &Frame) -> State {
        State {
            bits: self.hard_bits().bits(),
            ..State::default()
        }
    }

    /// The frame's work so far. Only those count it that [`Config::count_work`] chooses.
    fn work(&self) -> Work {
        Work::default()
    }
}

/// A frame's hard bits, as an engine holds them for any algorithm.
pub(crate) trait HardBits {
    /// Whether every line is a codeword.
    fn is_codeword(&self) -> bool;
    /// Writes the packed message, and counts the bits that differ from the channel's.
    fn finish(&mut self, message: &mut [u8]) -> u32;
    /// Row-major, a byte per bit.
    fn bits(&self) -> Vec<u8>;
}
