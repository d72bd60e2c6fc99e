//! Sets of frame indices.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// Sorted half-open ranges that neither touch nor overlap.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct FrameSet(Vec<(u64, u64)>);

impl FrameSet {
    pub fn ranges(&self) -> impl Iterator<Item = Range<u64>> + '_ {
        self.0.iter().map(|&(start, end)| start..end)
    }

    pub fn len(&self) -> u64 {
        self.ranges().map(|range| range.end - range.start).sum()
    }

    /// One more than the last frame.
    pub fn end(&self) -> u64 {
        self.0.last().map_or(0, |&(_, end)| end)
    }

    pub fn count_within(&self, span: &Range<u64>) -> u64 {
        let common = |range: Range<u64>| {
            range
                .end
                .min(span.end)
                .saturating_sub(range.start.max(span.start))
        };
        self.ranges().map(common).sum()
    }

    /// Whether a set that was read from a file keeps the invariant.
    pub fn is_valid(&self) -> bool {
        self.0.iter().all(|(start, end)| start < end) && self.0.windows(2).all(|w| w[0].1 < w[1].0)
    }

    pub fn insert(&mut self, mut range: Range<u64>) {
        if range.is_empty() {
            return;
        }
        self.0.retain(|&(start, end)| {
            let apart = end < range.start || range.end < start;
            if !apart {
                range = start.min(range.start)..end.max(range.end);
            }
            apart
        });
        let place = self.0.partition_point(|&(start, _)| start < range.start);
        self.0.insert(place, (range.start, range.end));
    }

    pub fn first_common(&self, other: &Self) -> Option<u64> {
        let meet = |a: &Range<u64>, b: Range<u64>| (a.start.max(b.start)..a.end.min(b.end)).next();
        self.ranges()
            .find_map(|a| other.ranges().find_map(|b| meet(&a, b)))
    }

    /// The first run of frames that are in this set and not in `done`.
    pub fn first_missing_from(&self, done: &Self) -> Option<Range<u64>> {
        self.ranges().find_map(|wanted| {
            let covering = done.ranges().find(|range| range.contains(&wanted.start));
            let start = covering.map_or(wanted.start, |range| range.end);
            let next_done = done
                .ranges()
                .map(|range| range.start)
                .find(|&next| next > start);
            let end = next_done.map_or(wanted.end, |next| next.min(wanted.end));
            (start < end).then_some(start..end)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_join_and_gaps_are_found() {
        let mut done = FrameSet::default();
        for range in [20..30, 0..5, 5..10, 7..7] {
            done.insert(range);
        }
        assert_eq!(done, FrameSet(vec![(0, 10), (20, 30)]));
        let wanted = FrameSet(vec![(2, 8), (9, 40)]);
        assert_eq!(wanted.first_missing_from(&done), Some(10..20));
        assert_eq!(
            done.first_common(&FrameSet(vec![(10, 20), (29, 31)])),
            Some(29)
        );
        assert_eq!(done.first_common(&FrameSet(vec![(10, 20)])), None);
        done.insert(10..20);
        assert_eq!(wanted.first_missing_from(&done), Some(30..40));
    }
}
