//! One operating point: what was counted there.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::ranges::FrameSet;
use super::{CodeType, Counts, Limits, Settings};

/// How many indices of failed frames a point remembers.
const FAILURES_KEPT: usize = 100;

/// The frames counted at one Eb/N0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Point {
    /// Eb/N0 in dB.
    pub ebn0_db: f64,
    /// The tallies.
    #[serde(flatten)]
    pub counts: Counts,
    /// Time spent, summed over all runs and machines.
    pub seconds: f64,
    /// The indices of the first 100 frames with errors.
    pub failed_frames: Vec<u64>,
    pub(super) frame_ranges: FrameSet,
    /// Kept, since it takes long to compute for a large constellation.
    #[serde(default)]
    pub(super) channel_ber: f64,
}

impl Point {
    pub(super) fn empty(settings: &Settings<impl CodeType>, ebn0_db: f64) -> Self {
        let (counts, failed_frames, frame_ranges) = Default::default();
        Self {
            ebn0_db,
            counts,
            seconds: 0.0,
            failed_frames,
            frame_ranges,
            channel_ber: settings.channel_ber(ebn0_db),
        }
    }

    /// Whether it has the frame errors of `limits`, or has used up their time.
    pub(super) fn is_stopped_by(&self, limits: &Limits) -> bool {
        (limits.frame_errors).is_some_and(|limit| self.counts.frame_errors >= limit)
            || (limits.max_seconds).is_some_and(|limit| self.seconds >= limit)
    }

    /// Adds counts of frames that this point does not hold yet.
    pub(super) fn add(
        &mut self,
        ranges: impl IntoIterator<Item = Range<u64>>,
        counts: Counts,
        seconds: f64,
        failed_frames: &[u64],
    ) {
        ranges
            .into_iter()
            .for_each(|range| self.frame_ranges.insert(range));
        self.counts += counts;
        self.seconds += seconds;
        self.failed_frames.extend(failed_frames);
        self.failed_frames.sort_unstable();
        self.failed_frames.truncate(FAILURES_KEPT);
    }
}
