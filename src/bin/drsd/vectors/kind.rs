//! The arrays of a frame: their names, shapes and widths.

use serde::{Deserialize, Serialize};

use super::Manifest;

/// What a simulator writes as x or z, and whatever is no integer. It equals no reference value.
pub const UNKNOWN: i64 = i64::MIN;

/// In the order in which a decoder produces them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Sent,
    Input,
    Patterns,
    Bits,
    Erasures,
    Scores,
    Output,
}

impl Kind {
    pub const ALL: [Self; 7] = [
        Self::Sent,
        Self::Input,
        Self::Patterns,
        Self::Bits,
        Self::Erasures,
        Self::Scores,
        Self::Output,
    ];

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Sent => "(n, n): the codeword that was sent",
            Self::Input => "(n, n): the quantised samples; a positive one means bit 0",
            Self::Patterns => "(H, n): the fill pattern of each of the H half-iterations",
            Self::Bits => "(H + 1, n, n): the bits at the start, and after each half-iteration",
            Self::Erasures => {
                "(H + 1, n, n): 1 where a bit is erased; for drsd-list, where it is weak"
            }
            Self::Scores => "(H + 1, n, n): the scores, 0 to 31",
            Self::Output => "(k, k): the decoded message",
        }
    }

    /// The length of a row.
    pub fn side(self, manifest: &Manifest) -> usize {
        if self == Self::Output {
            manifest.code.k()
        } else {
            manifest.code.n()
        }
    }

    /// How many values belong to one half-iteration, or to the whole if it has none.
    pub fn step_len(self, manifest: &Manifest) -> usize {
        self.side(manifest)
            .pow(if self == Self::Patterns { 1 } else { 2 })
    }

    pub fn is_state(self) -> bool {
        matches!(self, Self::Bits | Self::Erasures | Self::Scores)
    }

    /// The bits of one value.
    pub fn width(self, manifest: &Manifest) -> u32 {
        match self {
            Self::Input => manifest.decoder.input_bits.into(),
            Self::Scores => 5,
            _ => 1,
        }
    }
}
