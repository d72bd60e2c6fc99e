//! The arrays of a frame or a stream: their names, shapes and widths.

use serde::{Deserialize, Serialize};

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

    pub fn description_in_stream(self) -> &'static str {
        match self {
            Self::Sent => "(steps, rows, columns): the bits in the order sent",
            Self::Input => {
                "(steps, rows, columns): the quantised samples; a positive one means bit 0"
            }
            Self::Patterns => "(stages, n): the fill pattern of each row of stages.csv",
            Self::Bits => "(stages, lines, n): the lines that each row of stages.csv has decoded",
            Self::Erasures => {
                "(stages, lines, n): 1 where a bit is erased; for drsd-list, where it is weak"
            }
            Self::Scores => "(stages, lines, n): the scores, 0 to 31",
            Self::Output => "(steps, rows, columns): the decoded message",
        }
    }

    /// Whether it has a layer for each stage of a stream, and not for each step.
    pub fn follows_stages(self) -> bool {
        self.is_state() || self == Self::Patterns
    }

    pub fn is_state(self) -> bool {
        matches!(self, Self::Bits | Self::Erasures | Self::Scores)
    }

    /// Whether the decoder produces it. The others are given to it, and prove nothing about it.
    pub fn is_result(self) -> bool {
        self.is_state() || self == Self::Output
    }
}

/// An array as a sequence of layers, which are read and written one at a time.
#[derive(Clone, Copy)]
pub struct ArrayShape {
    /// The half-iterations, stages or steps. `None` for an array that is one layer.
    pub layers: Option<usize>,
    /// `None` for a layer that is one row.
    pub rows: Option<usize>,
    pub columns: usize,
    /// The bits of one value.
    pub width: u32,
    pub is_signed: bool,
}

impl ArrayShape {
    pub fn layer_count(self) -> usize {
        self.layers.unwrap_or(1)
    }

    pub fn layer_len(self) -> usize {
        self.rows.unwrap_or(1) * self.columns
    }

    pub fn row_count(self) -> usize {
        self.layer_count().saturating_mul(self.rows.unwrap_or(1))
    }

    pub fn axes(self) -> Vec<u64> {
        let axes = [self.layers, self.rows, Some(self.columns)];
        axes.iter().flatten().map(|&axis| axis as u64).collect()
    }
}
