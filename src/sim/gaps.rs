//! What a sum of result files still lacks.

use std::ops::Range;

use super::ranges::FrameSet;
use super::results::Sharding;
use super::{CodeType, Point, Results, Shard};

impl<C: CodeType> Results<C> {
    /// Names the shards that these results lack, or hold only in part, in a sentence each.
    ///
    /// `parts` are the results that were merged into them.
    pub fn gaps(&self, parts: &[Self]) -> Vec<String> {
        let mut shardings: Vec<&Sharding> = parts.iter().flat_map(|part| &part.sharding).collect();
        shardings.sort_by_key(|sharding| (sharding.shard.count, u64::MAX - sharding.end()));
        shardings.dedup_by_key(|sharding| sharding.shard.count);
        if shardings.is_empty() {
            return self.points.iter().filter_map(hole).collect();
        }
        let survey = |sharding| {
            Survey {
                sum: self,
                parts,
                sharding,
            }
            .gaps()
        };
        shardings.into_iter().flat_map(survey).collect()
    }
}

/// Files that were merged before no longer know their shards, but their frames show a gap.
fn hole(point: &Point) -> Option<String> {
    let (frames, end) = (point.counts.frames, point.frame_ranges.end());
    let ebn0_db = point.ebn0_db;
    (frames < end).then(|| {
        format!(
            "{} of the first {end} frames are missing at {ebn0_db} dB",
            end - frames
        )
    })
}

struct Survey<'a, C> {
    sum: &'a Results<C>,
    parts: &'a [Results<C>],
    /// That of the shard which has gone deepest.
    sharding: &'a Sharding,
}

impl<C: CodeType> Survey<'_, C> {
    fn gaps(&self) -> Vec<String> {
        let (mut missing, mut gaps) = (FrameSet::default(), Vec::new());
        self.search(0..self.sharding.shard.count, &mut missing, &mut gaps);
        let count = self.sharding.shard.count;
        let name = |run: Range<u64>| match run.end - run.start {
            1 => format!("{}/{count}", run.end),
            2 => format!("{}/{count}, {}/{count}", run.start + 1, run.end),
            _ => format!("{}/{count} to {}/{count}", run.start + 1, run.end),
        };
        let names = missing.ranges().map(name).collect::<Vec<_>>().join(", ");
        match missing.len() {
            0 => {}
            1 => gaps.insert(0, format!("shard {names} is missing")),
            _ => gaps.insert(0, format!("shards {names} are missing")),
        }
        gaps
    }

    /// Halves the shards, counted from 0, until the sum holds all of their frames or none.
    fn search(&self, shards: Range<u32>, missing: &mut FrameSet, unfinished: &mut Vec<String>) {
        let is_among = |shard: Shard| {
            shard.count == self.sharding.shard.count && shards.contains(&(shard.index - 1))
        };
        let given = self
            .parts
            .iter()
            .find(|part| part.shard().is_some_and(is_among));
        let tallies = || {
            self.sum
                .points
                .iter()
                .map(|point| (point, self.tally(point, &shards)))
        };
        let short = tallies().find(|(_, (held, wanted))| held < wanted);
        if short.is_none() && !self.sum.points.is_empty() {
            return;
        }
        if given.is_none() && tallies().all(|(_, (held, _))| held == 0) {
            missing.insert(shards.start.into()..shards.end.into());
        } else if shards.len() > 1 {
            let middle = shards.start.midpoint(shards.end);
            self.search(shards.start..middle, missing, unfinished);
            self.search(middle..shards.end, missing, unfinished);
        } else {
            let state = short.map_or("no frames yet".into(), |(point, (held, wanted))| {
                let cause = given.map_or("", |part| cause(part, point.ebn0_db));
                format!(
                    "{held} of its {wanted} frames at {} dB{cause}",
                    point.ebn0_db
                )
            });
            let count = self.sharding.shard.count;
            unfinished.push(format!(
                "shard {}/{count} is unfinished: it has {state}",
                shards.end
            ));
        }
    }

    /// The frames of `shards` that `point` holds, and those that it should.
    fn tally(&self, point: &Point, shards: &Range<u32>) -> (u64, u64) {
        let shard = |index| Shard {
            index,
            ..self.sharding.shard
        };
        let (first, last) = (shard(shards.start + 1), shard(shards.end));
        // A later stage that no shard has begun here was meant for other points.
        let begun = self
            .sharding
            .blocks()
            .filter(|block| block.start < point.frame_ranges.end());
        begun.fold((0, 0), |(held, wanted), block| {
            let share = first.share(block.clone()).start..last.share(block).end;
            (
                held + point.frame_ranges.count_within(&share),
                wanted + (share.end - share.start),
            )
        })
    }
}

fn cause(part: &Results<impl CodeType>, ebn0_db: f64) -> &'static str {
    match part.limits.zip(part.point(ebn0_db)) {
        Some((limits, point)) if point.is_stopped_by(&limits) => {
            ", where its limit on errors or time ended it"
        }
        _ => "",
    }
}
