//! What decoding costs, apart from any engine. `docs/work.md` states the same in prose.

use std::iter::Sum;
use std::ops::{Add, AddAssign};

use crate::Algorithm;

/// The work that some frames or steps took, if it is [counted](crate::Config::count_work). It is a
/// property of the decoder and the samples, and the same on every back end.
///
/// ```
/// let (code, mut config) = (drsd::Code::new(31, 21)?, drsd::Config::new(drsd::Algorithm::Ibdd));
/// config.count_work = true;
/// let mut samples = vec![1.0f32; code.codeword_bits()];
/// samples[100] = -1.0; // One row has a wrong bit.
/// let mut message = vec![0; code.message_bytes()];
/// let report = drsd::Decoder::new(&code, &config)?.decode(&samples[..], 0, &mut message)?;
/// let work = report.work.unwrap();
/// assert_eq!((work.decodings, work.flow_bits, work.message_bits), (1, 31, 21 * 21));
/// # Ok::<(), drsd::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Work {
    /// The runs of the component's bounded-distance decoder on a word that is no codeword.
    pub decodings: u64,
    /// The bits passed between lines: in each of its turns, a line that is not clean passes on one
    /// message for each of its positions.
    pub flow_bits: u64,
    /// The message bits of those frames or steps.
    pub message_bits: u64,
}

impl Work {
    /// The decodings for each message bit, or 0 without any bits.
    pub fn bdd_per_bit(&self) -> f64 {
        self.decodings as f64 / self.message_bits.max(1) as f64
    }

    /// The bits passed for each message bit, likewise.
    pub fn flow_per_bit(&self) -> f64 {
        self.flow_bits as f64 / self.message_bits.max(1) as f64
    }

    /// The same work, as that of one frame or step with so many message bits.
    pub(crate) fn for_message(self, bits: usize) -> Self {
        Self {
            message_bits: bits as u64,
            ..self
        }
    }
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.decodings += other.decodings;
        self.flow_bits += other.flow_bits;
        self.message_bits += other.message_bits;
    }
}

impl Add for Work {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self += other;
        self
    }
}

impl Sum for Work {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Self::add)
    }
}

/// The bits that a line of `n` positions passes on in one turn.
pub(crate) fn flow_of_turn(algorithm: Algorithm, n: usize, is_scored: bool) -> u64 {
    let value = match algorithm {
        Algorithm::Tpd => 8,
        // 0, 1 or erased.
        Algorithm::Eaed | Algorithm::Ideal | Algorithm::Drsd => 2,
        _ => 1,
    };
    // Whether the bit is an anchor, and whether its score falls.
    let score = if is_scored { 2 } else { 0 };
    n as u64 * (value + score)
}
