//! Hands out the frames of one point, and counts them in order however they come back.

use std::collections::BTreeMap;
use std::ops::Range;

use super::ranges::FrameSet;
use super::{Batch, CodeType, Counts, Limits, Results, Task};

/// A batch's pieces, and its time.
type Returned = (Vec<Counts>, f64);

#[derive(Debug)]
pub(super) struct Queue {
    pub ebn0_db: f64,
    limits: Limits,
    wanted: FrameSet,
    /// Frames that are counted or handed out.
    claimed: FrameSet,
    /// By first frame, the end of each task that is not counted yet, and its batch if it is back.
    open: BTreeMap<u64, (u64, Option<Returned>)>,
}

impl Queue {
    pub fn new(
        results: &Results<impl CodeType>,
        ebn0_db: f64,
        limits: Limits,
        wanted: FrameSet,
    ) -> Self {
        let claimed = results
            .point(ebn0_db)
            .map(|point| point.frame_ranges.clone());
        Self {
            ebn0_db,
            limits,
            wanted,
            claimed: claimed.unwrap_or_default(),
            open: BTreeMap::new(),
        }
    }

    fn is_stopped(&self, results: &Results<impl CodeType>) -> bool {
        (results.point(self.ebn0_db)).is_some_and(|point| point.is_stopped_by(&self.limits))
    }

    fn unclaimed(&self) -> Option<Range<u64>> {
        self.wanted.first_missing_from(&self.claimed)
    }

    pub fn is_done(&self, results: &Results<impl CodeType>) -> bool {
        self.is_stopped(results) || (self.open.is_empty() && self.unclaimed().is_none())
    }

    pub fn open_tasks(&self) -> usize {
        self.open.len()
    }

    /// How near the point is to the limit that it will reach first, from 0 to 1.
    pub fn fraction_done(&self, results: &Results<impl CodeType>) -> f64 {
        let Some(point) = results.point(self.ebn0_db) else {
            return 0.0;
        };
        let frames = point.counts.frames as f64 / self.wanted.len() as f64;
        let errors = self
            .limits
            .frame_errors
            .map_or(0.0, |n| point.counts.frame_errors as f64 / n as f64);
        let time = self
            .limits
            .max_seconds
            .map_or(0.0, |limit| point.seconds / limit);
        frames.max(errors).max(time).min(1.0)
    }

    /// About how many frames the missing frame errors will take.
    pub fn frames_expected(&self, results: &Results<impl CodeType>) -> u64 {
        let Some(limit) = self.limits.frame_errors else {
            return u64::MAX;
        };
        let counts = results
            .point(self.ebn0_db)
            .map(|point| point.counts)
            .unwrap_or_default();
        let per_error = (counts.frames + 1).div_ceil(counts.frame_errors + 1);
        limit
            .saturating_sub(counts.frame_errors)
            .saturating_mul(per_error)
    }

    /// The frames that the next tasks will take, up to the first that is claimed.
    pub fn upcoming(&self, results: &Results<impl CodeType>) -> Option<Range<u64>> {
        self.unclaimed().filter(|_| !self.is_stopped(results))
    }

    pub fn next_task<C: CodeType>(
        &mut self,
        results: &Results<C>,
        most_frames: u64,
    ) -> Option<Task<C>> {
        let free = self.upcoming(results)?;
        let frames = free.start..free.end.min(free.start.saturating_add(most_frames.max(1)));
        self.claimed.insert(frames.clone());
        self.open.insert(frames.start, (frames.end, None));
        Some(Task {
            settings: results.settings.clone(),
            ebn0_db: self.ebn0_db,
            frames,
        })
    }

    /// Returns false for a batch that is not awaited, such as one that came before.
    pub fn add<C: CodeType>(&mut self, results: &mut Results<C>, batch: Batch<C>) -> bool {
        match self.open.get_mut(&batch.task.frames.start) {
            Some((end, slot @ None)) if *end == batch.task.frames.end => {
                *slot = Some((batch.pieces, batch.seconds))
            }
            _ => return false,
        }
        while let Some(mut first) = self.open.first_entry()
            && let Some(returned) = first.get_mut().1.take()
        {
            let (start, (end, _)) = first.remove_entry();
            self.count(results, start..end, returned);
        }
        if self.is_stopped(results) {
            self.open.clear();
        }
        true
    }

    fn count(
        &self,
        results: &mut Results<impl CodeType>,
        frames: Range<u64>,
        (pieces, seconds): Returned,
    ) {
        let seconds_per_frame = seconds / (frames.end - frames.start) as f64;
        let mut start = frames.start;
        for piece in pieces {
            if self.is_stopped(results) {
                break;
            }
            let end = start + piece.frames;
            let failed = (piece.frame_errors > 0).then_some(end - 1);
            let seconds = seconds_per_frame * piece.frames as f64;
            results.point_mut(self.ebn0_db).add(
                std::iter::once(start..end),
                piece,
                seconds,
                failed.as_slice(),
            );
            start = end;
        }
    }
}
