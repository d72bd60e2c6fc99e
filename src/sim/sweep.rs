//! What a run is asked to do: its points, its limits and its share of the frames.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::error::{Error, Result, require};

/// When a point is finished: at the first of these that is reached.
///
/// Each counts all that the results hold for the point, earlier runs included.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Limits {
    /// Stop on the frame that brings the frame errors to this number.
    pub frame_errors: Option<u64>,
    /// Use only the frames with an index below this.
    pub max_frames: Option<u64>,
    /// Stop after this much time in simulation. Counts then depend on the machine.
    pub max_seconds: Option<f64>,
}

impl Default for Limits {
    /// 100 frame errors, however long they take.
    fn default() -> Self {
        Self::new(Some(100), None, None)
    }
}

impl Limits {
    /// `None` lifts a limit.
    pub fn new(
        frame_errors: Option<u64>,
        max_frames: Option<u64>,
        max_seconds: Option<f64>,
    ) -> Self {
        Self {
            frame_errors,
            max_frames,
            max_seconds,
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        require(
            self.frame_errors != Some(0),
            "the limit on frame errors must be at least 1",
        )?;
        require(
            self.max_frames != Some(0),
            "the limit on frames must be at least 1",
        )?;
        let time_is_sound = self
            .max_seconds
            .is_none_or(|limit| limit > 0.0 && limit.is_finite());
        require(time_is_sound, "the time limit must be positive and finite")
    }
}

/// Rounds to a millionth of a dB, so that 4.0 + 3 × 0.1 and 4.3 are the same point.
pub(crate) fn operating_point(ebn0_db: f64) -> Result<f64> {
    let complaint = format!("Eb/N0 must lie between -100 and 100 dB, and {ebn0_db} does not");
    require(ebn0_db.abs() <= 100.0, &complaint)?;
    // Adding zero turns -0.0 into 0.0.
    Ok((ebn0_db * 1e6).round() / 1e6 + 0.0)
}

/// What `point` makes of each of `ebn0_db`, in order and each once.
pub(crate) fn distinct(ebn0_db: &[f64], point: impl Fn(f64) -> Result<f64>) -> Result<Vec<f64>> {
    let mut points = Vec::new();
    for &ebn0_db in ebn0_db {
        let point = point(ebn0_db)?;
        if !points.contains(&point) {
            points.push(point);
        }
    }
    Ok(points)
}

/// One of several runs that share out the frames of [`Limits::max_frames`]. Written `I/N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    pub(super) index: u32,
    pub(super) count: u32,
}

impl Shard {
    /// Shard `index` of `count`, counted from 1.
    pub fn new(index: u32, count: u32) -> Result<Self> {
        let complaint = format!("there is no shard {index}/{count}: shards count from 1 to N");
        require((1..=count).contains(&index), &complaint)?;
        Ok(Self { index, count })
    }

    /// This shard's block of `frames`.
    pub(super) fn share(&self, frames: Range<u64>) -> Range<u64> {
        let length = u128::from(frames.end - frames.start);
        let cut = |i: u32| frames.start + (length * u128::from(i) / u128::from(self.count)) as u64;
        cut(self.index - 1)..cut(self.index)
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers = text
            .split_once('/')
            .map(|(i, n)| (i.trim().parse(), n.trim().parse()));
        match numbers {
            Some((Ok(index), Ok(count))) => Self::new(index, count),
            _ => Err(Error::Invalid(format!(
                "a shard is written I/N, as in 2/8, not {text:?}"
            ))),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl TryFrom<String> for Shard {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}
