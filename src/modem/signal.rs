//! What a capture's values stand for, and where its frames lie.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::constellation::Constellation;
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
    /// The values are two's complement of this many bits, but listed as unsigned.
    pub signed_bits: Option<u8>,
    /// So many samples, or symbols if there is a constellation, lie between two frames or steps.
    /// Each of those then starts with a symbol.
    pub gap: Option<u32>,
    /// How likely each of the constellation's points is, by label and at any scale. Without them,
    /// the demapper looks for Maxwell-Boltzmann shaping.
    pub priors: Option<Vec<f64>>,
    /// The [scale](crate::receiver::Estimate::scale), if it is known. It is then held.
    pub scale: Option<f64>,
    /// Likewise the noise's [standard deviation](crate::receiver::Estimate::sigma).
    pub sigma: Option<f64>,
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

    /// The bits from the end of a frame or step to the next.
    pub(crate) fn gap_bits(&self, code: &AnyCode) -> u64 {
        let (unit, bits) = (code.codeword_bits() as u64, self.bits_per_symbol() as u64);
        let whole = |gap| (unit.div_ceil(bits) + u64::from(gap)) * bits - unit;
        self.gap.map_or(0, whole)
    }

    /// The alignment of a capture that starts with a frame or step, and is not turned.
    pub(crate) fn unmoved(&self, code: &AnyCode) -> Alignment {
        Alignment {
            gap_bits: self.gap_bits(code),
            ..Alignment::default()
        }
    }

    /// How many of a capture's first values are used to synchronise and to diagnose it.
    pub fn head_len(&self, code: &AnyCode) -> usize {
        let samples = match code {
            AnyCode::Product(code) => (4 * code.codeword_bits()).max(1 << 19),
            AnyCode::Stream(code) => (12 * code.step_bits()).clamp(1 << 20, 1 << 22),
        };
        let gaps = (samples / code.codeword_bits()) as u64 * self.gap_bits(code);
        let samples = samples + gaps.min(1 << 24) as usize;
        samples.div_ceil(self.bits_per_symbol()) * self.values_per_symbol()
    }

    /// The whole symbols among the first [`Self::head_len`] of `values`.
    pub(crate) fn head<'a>(&self, code: &AnyCode, values: &'a [f32]) -> &'a [f32] {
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
    /// How far it is turned beyond the quarter turns, in thousandths of a degree.
    #[serde(skip_serializing_if = "is_zero")]
    pub millidegrees: i32,
    /// The bits between two frames or steps.
    #[serde(skip_serializing_if = "is_zero")]
    pub gap_bits: u64,
    /// False where the other sign decodes as well, and gives the complement of the message.
    pub sign_known: bool,
    /// Whether it decodes as well any number of rows later, to other messages: the code is cyclic,
    /// and one frame repeats. [`align_rows`](crate::receiver::align_rows) then finds the row.
    pub any_row: bool,
    /// Whether a stream began before that step, so that its decoder must
    /// [join](crate::stream::StreamDecoder::join) it.
    pub mid_stream: bool,
}

fn is_zero<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Alignment {
    /// Whether the values' signs or axes change.
    pub fn turns(&self) -> bool {
        self.inverted || self.quarter_turns != 0 || self.mirrored || self.millidegrees != 0
    }

    /// Takes the gaps out of `samples`, which start with a frame or step.
    pub fn close_gaps(&self, code: &AnyCode, samples: &mut Vec<f32>) {
        if self.gap_bits == 0 {
            return;
        }
        let (unit, mut kept) = (code.codeword_bits(), 0);
        for start in (0..samples.len()).step_by(self.period(code)) {
            let end = samples.len().min(start + unit);
            samples.copy_within(start..end, kept);
            kept += end - start;
        }
        samples.truncate(kept);
    }

    /// The bits from the start of a frame or step to the next.
    pub(crate) fn period(&self, code: &AnyCode) -> usize {
        code.codeword_bits().saturating_add(self.gap_bits as usize)
    }

    /// The whole turn anticlockwise, in degrees.
    pub(crate) fn angle(&self) -> f64 {
        let quarters = self.quarter_turns + 2 * u8::from(self.inverted);
        90.0 * f64::from(quarters) + f64::from(self.millidegrees) / 1e3
    }

    /// The same with the other sign.
    pub(crate) fn opposite(mut self, signal: &Signal) -> Self {
        match signal.values_per_symbol() {
            1 => self.inverted ^= true,
            _ => self.quarter_turns ^= 2,
        }
        self
    }

    /// The bits before the first frame.
    pub(crate) fn start(&self, signal: &Signal) -> usize {
        self.offset as usize * signal.bits_per_symbol() + self.bits as usize
    }

    /// The same turn, with the first frame after `start` bits.
    pub(crate) fn starting_at(self, signal: &Signal, start: usize) -> Self {
        Self {
            offset: (start / signal.bits_per_symbol()) as u64,
            bits: (start % signal.bits_per_symbol()) as u32,
            ..self
        }
    }

    /// Whether I and Q change places, and then the factor of each, to undo the turn.
    pub(crate) fn correction(&self) -> (bool, [f32; 2]) {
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
        if self.quarter_turns != 0 || self.millidegrees != 0 {
            let angle = 90.0 * f64::from(self.quarter_turns) + f64::from(self.millidegrees) / 1e3;
            write!(out, ", turned by {angle:.0}°")?;
        }
        if self.gap_bits != 0 {
            write!(out, ", a gap of {} bits between frames", self.gap_bits)?;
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
