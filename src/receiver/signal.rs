//! What a capture's values stand for, and where its frames lie.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Constellation;
use crate::AnyCode;

/// What the user knows about a capture. By default, each value is the sample of one bit.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Signal {
    /// The values are symbols of this constellation.
    pub constellation: Option<Constellation>,
    /// The values are I and Q in turn. A complex constellation implies that; a real one takes I.
    pub pairs: bool,
    /// Subtract the mean.
    pub remove_dc: bool,
    /// A positive sample means bit 1. With a constellation, every label is inverted.
    pub negate: bool,
}

impl Signal {
    /// 2 for I and Q, otherwise 1.
    pub fn values_per_symbol(&self) -> usize {
        let complex = self.constellation.as_ref().is_some_and(|c| c.is_complex());
        1 + usize::from(self.pairs || complex)
    }

    /// 1 without a constellation.
    pub fn bits_per_symbol(&self) -> usize {
        let constellation = self.constellation.as_ref();
        constellation.map_or(1, Constellation::bits_per_symbol)
    }

    /// How many of a capture's first values are used to synchronise and to diagnose it.
    pub fn head_len(&self, code: &AnyCode) -> usize {
        let samples = match code {
            AnyCode::Product(code) => (4 * code.codeword_bits()).max(1 << 19),
            AnyCode::Stream(code) => (12 * code.step_bits()).clamp(1 << 20, 1 << 22),
        };
        samples.div_ceil(self.bits_per_symbol()) * self.values_per_symbol()
    }

    /// The whole symbols among the first [`Self::head_len`] of `values`.
    pub(super) fn head<'a>(&self, code: &AnyCode, values: &'a [f32]) -> &'a [f32] {
        let whole = values.len() - values.len() % self.values_per_symbol();
        &values[..whole.min(self.head_len(code))]
    }
}

/// Where a capture's first whole frame or step starts, and how the capture is turned. The default
/// changes nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Alignment {
    /// The samples before it, or the symbols if there is a constellation.
    pub offset: u64,
    /// The bits of the next symbol that come before it too.
    pub bits: u32,
    /// Whether a real signal has the wrong sign.
    pub inverted: bool,
    /// How far a complex signal is turned anticlockwise, from 0 to 3.
    pub quarter_turns: u8,
    /// Whether a complex signal was conjugated before that turn, as when I and Q are exchanged.
    pub mirrored: bool,
    /// False where the other sign decodes as well, and gives the complement of the message.
    pub sign_known: bool,
    /// Whether it decodes as well any number of rows later, to other messages: the code is cyclic,
    /// and one frame repeats. [`align_rows`](super::align_rows) then finds the row.
    pub any_row: bool,
    /// Whether a stream began before that step, so that its decoder must
    /// [join](crate::stream::StreamDecoder::join) it.
    pub mid_stream: bool,
}

impl Alignment {
    /// Whether the values' signs or axes change.
    pub fn turns(&self) -> bool {
        self.inverted || self.quarter_turns != 0 || self.mirrored
    }

    /// The bits before the first frame.
    pub(super) fn start(&self, signal: &Signal) -> usize {
        self.offset as usize * signal.bits_per_symbol() + self.bits as usize
    }

    /// The same turn, with the first frame after `start` bits.
    pub(super) fn starting_at(self, signal: &Signal, start: usize) -> Self {
        Self {
            offset: (start / signal.bits_per_symbol()) as u64,
            bits: (start % signal.bits_per_symbol()) as u32,
            ..self
        }
    }

    /// Whether I and Q change places, and then the factor of each, to undo the turn.
    pub(super) fn correction(&self) -> (bool, [f32; 2]) {
        let turns = (usize::from(self.quarter_turns) + 2 * usize::from(self.inverted)) % 4;
        let [i, q] = [[1.0, 1.0], [1.0, -1.0], [-1.0, -1.0], [-1.0, 1.0]][turns];
        (turns % 2 == 1, [i, if self.mirrored { -q } else { q }])
    }
}

impl fmt::Display for Alignment {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "offset {}", self.offset)?;
        match self.bits {
            0 => {}
            1 => write!(out, " symbols and 1 bit")?,
            bits => write!(out, " symbols and {bits} bits")?,
        }
        if self.inverted {
            write!(out, ", sign reversed")?;
        }
        if self.mirrored {
            write!(out, ", conjugated")?;
        }
        if self.quarter_turns != 0 {
            write!(out, ", turned by {}°", 90 * u32::from(self.quarter_turns))?;
        }
        if !self.sign_known {
            write!(out, ", sign unknown")?;
        }
        if self.any_row {
            write!(out, ", row unknown")?;
        }
        Ok(())
    }
}
