//! What a stream decoder puts out.

use std::ops::AddAssign;
use std::time::Duration;

use crate::{Levels, State, Work};

/// The steps that have left the window. A decoder appends to it; the caller clears it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Decoded {
    /// Each step's packed message, padded to a whole byte.
    pub messages: Vec<u8>,
    /// Each step's outcome.
    pub reports: Vec<StepReport>,
    /// All of each step's bits, likewise, if they are [kept](super::StreamDecoder::keep_codewords).
    pub codewords: Vec<u8>,
    /// What entered the window, if the decoder is [traced](super::StreamDecoder::set_traced).
    pub arrivals: Vec<ArrivalTrace>,
    /// Likewise each stage that had lines to decode, in the order in which its encoder ran them.
    pub stages: Vec<StageTrace>,
    /// Where the time went, if the decoder is [timed](super::StreamDecoder::set_timed).
    pub timing: StreamTiming,
    /// Each step's corrections in X and Y, from 0 and from 1, if a line counts them.
    pub(crate) flips: Vec<[[u32; 2]; 2]>,
}

impl Decoded {
    /// Empties it, and keeps its memory.
    pub fn clear(&mut self) {
        self.messages.clear();
        self.reports.clear();
        self.codewords.clear();
        self.arrivals.clear();
        self.stages.clear();
        self.flips.clear();
        self.timing = StreamTiming::default();
    }
}

/// The time that a stream took, summed over its threads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StreamTiming {
    /// Quantising and ranking, and a line's de-interleaving.
    pub front_end: Duration,
    /// From a step's samples to its lines in the window, with their syndromes and weak bits.
    pub arrival: Duration,
    /// All passes.
    pub stages: Duration,
    /// Packing the messages, and merging those of a line's encoders.
    pub departure: Duration,
}

impl AddAssign for StreamTiming {
    fn add_assign(&mut self, other: Self) {
        self.front_end += other.front_end;
        self.arrival += other.arrival;
        self.stages += other.stages;
        self.departure += other.departure;
    }
}

/// The outcome of one step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StepReport {
    /// Its number, counted from 0.
    pub step: u64,
    /// Whether it had a signal, its lines ended as codewords, and too few of the lines across
    /// them are open to hide a wrong one.
    pub success: bool,
    /// How many of its bits differ from the channel's hard decisions.
    pub corrected_bits: u32,
    /// How many of its lines ended as no codeword.
    pub open_lines: u32,
    /// Whether decoding had collapsed, so that the channel's decisions were put out.
    pub gave_back: bool,
    /// Whether it is less protected for being one of the first: in oFEC's first seven steps some
    /// bits lie on one line only, and in a [joined](super::StreamDecoder::join) stream it lasts
    /// for twice the code's memory.
    pub head: bool,
    /// Whether the stream ended before it had been through the window, so that it is less
    /// protected.
    pub tail: bool,
    /// The work of all passes over its lines, if it is [counted](crate::Config::count_work).
    pub work: Option<Work>,
}

/// One step of one encoder, as it entered the window.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ArrivalTrace {
    /// Which of a line's four encoders; otherwise 0.
    pub encoder: usize,
    /// Counted in that encoder's steps.
    pub step: u64,
    /// The quantised samples, in the order that the encoder sent them.
    pub samples: Vec<i8>,
    /// Their group boundaries and erasure level; all zero for `ibdd`.
    pub levels: Levels,
}

/// The lines of one step after one stage. It takes up to three bytes per position.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StageTrace {
    /// Which of a line's four encoders; otherwise 0.
    pub encoder: usize,
    /// The step that had just arrived, or in a flush would have.
    pub tick: u64,
    /// The run of the stages within that tick.
    pub repeat: u32,
    /// The stage, counted from the one on the newest step.
    pub stage: u32,
    /// The step whose lines it decoded.
    pub step: u64,
    /// The score above which a bit was an anchor, if scores were in use.
    pub anchor_threshold: Option<u8>,
    /// The fill pattern, a byte per position. Empty without random fills.
    pub pattern: Vec<u8>,
    /// That step's lines, one after the other.
    pub state: State,
}
