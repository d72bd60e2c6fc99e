//! The results of one curve, and how they add up.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::error::{Error, Result, require};
use super::ranges::FrameSet;
use super::sweep::operating_point;
use super::{CodeType, Estimate, Limits, Point, Settings, Shard};
use crate::Code;

/// All that was counted with one set of [`Settings`]: the content of a result file.
#[derive(Clone, Debug, PartialEq)]
pub struct Results<C = Code> {
    pub(super) settings: Settings<C>,
    pub(super) commands: Vec<String>,
    /// The limits of the latest sweep.
    pub(super) limits: Option<Limits>,
    pub(super) sharding: Option<Sharding>,
    /// In order of Eb/N0. Each holds a frame.
    pub(super) points: Vec<Point>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Sharding {
    pub shard: Shard,
    /// Each `max_frames` that raised the one before it. Only the frames that it added are shared
    /// out, so that a shard that goes on does not run into what its neighbour has done.
    pub stages: Vec<u64>,
}

impl Sharding {
    pub fn end(&self) -> u64 {
        self.stages.last().copied().unwrap_or(0)
    }

    /// The frames that each stage added.
    pub fn blocks(&self) -> impl Iterator<Item = Range<u64>> + '_ {
        let starts = [0].iter().chain(&self.stages);
        starts.zip(&self.stages).map(|(&start, &end)| start..end)
    }
}

impl<C: CodeType> Results<C> {
    pub(super) fn new(settings: Settings<C>, shard: Option<Shard>) -> Self {
        let sharding = shard.map(|shard| Sharding {
            shard,
            stages: Vec::new(),
        });
        Self {
            settings,
            commands: Vec::new(),
            limits: None,
            sharding,
            points: Vec::new(),
        }
    }

    /// The code, decoder and channel.
    pub fn settings(&self) -> &Settings<C> {
        &self.settings
    }

    /// The commands that made these results, oldest first.
    pub fn commands(&self) -> &[String] {
        &self.commands
    }

    /// Notes a command that contributes to these results, unless it is noted already.
    pub fn record_command(&mut self, command: &str) {
        if !self.commands.iter().any(|known| known == command) {
            self.commands.push(command.into());
        }
    }

    /// The points, in order of Eb/N0.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The rates of every point, in order of Eb/N0.
    pub fn estimates(&self) -> Vec<Estimate> {
        self.points
            .iter()
            .map(|point| Estimate::new(&self.settings, point))
            .collect()
    }

    /// The rates at `ebn0_db`, if a frame has been counted there.
    pub fn estimate(&self, ebn0_db: f64) -> Option<Estimate> {
        let point = self.point(operating_point(ebn0_db).ok()?)?;
        Some(Estimate::new(&self.settings, point))
    }

    /// Adds the counts of `other`.
    ///
    /// # Errors
    /// If the settings differ or a frame is in both. Nothing is changed then.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        self.settings.require_same(&other.settings)?;
        for theirs in &other.points {
            let ours = self.point(theirs.ebn0_db);
            if let Some(frame) =
                ours.and_then(|p| p.frame_ranges.first_common(&theirs.frame_ranges))
            {
                return Err(Error::Overlap {
                    ebn0_db: theirs.ebn0_db,
                    frame,
                });
            }
        }
        for theirs in &other.points {
            let ranges = theirs.frame_ranges.ranges();
            self.point_mut(theirs.ebn0_db).add(
                ranges,
                theirs.counts,
                theirs.seconds,
                &theirs.failed_frames,
            );
        }
        other
            .commands
            .iter()
            .for_each(|command| self.record_command(command));
        if self.shard() != other.shard() {
            self.sharding = None;
        }
        Ok(())
    }

    /// Whether `other` has the same settings, and no frame that these results lack.
    pub fn includes(&self, other: &Self) -> bool {
        let is_covered = |theirs: &Point| {
            let ours = self.point(theirs.ebn0_db);
            ours.is_some_and(|ours| {
                theirs
                    .frame_ranges
                    .first_missing_from(&ours.frame_ranges)
                    .is_none()
            })
        };
        self.settings.require_same(&other.settings).is_ok() && other.points.iter().all(is_covered)
    }

    pub(super) fn shard(&self) -> Option<Shard> {
        self.sharding.as_ref().map(|sharding| sharding.shard)
    }

    pub(super) fn point(&self, ebn0_db: f64) -> Option<&Point> {
        self.points.iter().find(|point| point.ebn0_db == ebn0_db)
    }

    /// The caller must add a frame to the point.
    pub(super) fn point_mut(&mut self, ebn0_db: f64) -> &mut Point {
        let place = self.points.partition_point(|point| point.ebn0_db < ebn0_db);
        if self
            .points
            .get(place)
            .is_none_or(|point| point.ebn0_db != ebn0_db)
        {
            self.points
                .insert(place, Point::empty(&self.settings, ebn0_db));
        }
        &mut self.points[place]
    }

    /// Takes note of `limits`, and gives the frames that they allow each point.
    pub(super) fn adopt(&mut self, limits: Limits) -> Result<FrameSet> {
        self.settings.check()?;
        limits.check()?;
        let end = limits.max_frames.unwrap_or(u64::MAX);
        let mut frames = FrameSet::default();
        if let Some(sharding) = &mut self.sharding {
            require(
                limits.max_frames.is_some(),
                "a shard needs a limit on frames, to share out",
            )?;
            if sharding.end() < end {
                sharding.stages.push(end);
            }
            for block in sharding.blocks() {
                let share = sharding.shard.share(block);
                frames.insert(share.start..share.end.min(end));
            }
        } else {
            frames.insert(0..end);
        }
        self.limits = Some(limits);
        Ok(frames)
    }
}
