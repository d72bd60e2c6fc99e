//! Explains the runs of failures in a capture that was decoded with one alignment throughout.

use std::ops::Range;

use super::{Break, Follower, breaks};
use crate::Error;
use crate::receiver::{Warning, WarningKind};

/// How many runs are searched for a flip of the sign.
const MAX_SEARCHES: usize = 64;
/// A last run of failures that noise would cause less often than this has another cause.
const CHANCE: f64 = 0.01;

impl Follower {
    /// What to tell of `runs` of failures, in order, among `count` frames or steps.
    ///
    /// `look` is asked for rising ranges, and is `None` where the values cannot be had again.
    pub fn explain<E: From<Error>>(
        mut self,
        runs: &[Range<u64>],
        count: u64,
        mut look: Option<impl FnMut(Range<u64>) -> Result<Vec<f32>, E>>,
    ) -> Result<Vec<Warning>, E> {
        // A stream's edges fail without a cause.
        let edge = self.code.stream().map_or(0, |_| self.reach());
        let is_suspect = |run: &&Range<u64>| {
            (edge + 1..count.saturating_sub(3 * edge)).contains(&run.end)
                && self.may_hide_flip(&(run.start..run.end + 1))
        };
        let suspects: Vec<_> = runs.iter().filter(is_suspect).collect();
        let mut warnings = Vec::new();
        for run in suspects.into_iter().take(MAX_SEARCHES) {
            self.trouble_start = run.start;
            let Some(look) = &mut look else {
                warnings.push(self.unchecked(run));
                break;
            };
            if run.end - run.start > 2 * self.patience() {
                if self.code.stream().is_some() {
                    self.unbridged.get_or_insert(run.clone());
                }
            } else if let Some(found) = self.find_break(run.start..run.end + 1, false, look)? {
                warnings.push(self.flipped(found));
                break;
            }
        }
        warnings.extend(self.unbridged.as_ref().map(breaks::unbridged));

        // Failures from the start on have one cause throughout.
        let shortest = self.code.stream().map_or(2, |_| self.patience());
        let is_last = |run: &&Range<u64>| run.end == count && run.start > 2 * edge;
        if let Some(last) = runs
            .last()
            .filter(is_last)
            .filter(|run| count - run.start >= shortest)
        {
            self.trouble_start = last.start;
            let opening = last.start..count.min(last.start + self.patience());
            let found = look.map(|look| self.find_break(opening, true, look));
            let found = found.transpose()?.flatten();
            let failed: u64 = runs.iter().map(|run| run.end - run.start).sum();
            let length = count - last.start;
            let rate = ((failed - length) as f64 + 0.5) / (last.start + 1) as f64;
            if found.is_some() || rate.powf(length as f64) < CHANCE {
                warnings.push(self.lost(last.start, found));
            }
        }
        Ok(warnings)
    }

    fn unchecked(&self, run: &Range<u64>) -> Warning {
        let (unit, first) = (self.code.unit_name(), run.start);
        Warning::new(
            WarningKind::Ambiguous,
            format_args!(
                "if a flip of the sign made {unit} {first} fail, the later ones decode to inverted \
                 messages"
            ),
            "--sync checks that in a pipe",
            "compare them with what was sent",
        )
    }

    fn flipped(&self, found: Break) -> Warning {
        let (unit, fact) = (self.code.unit_name(), found.fact(&self.code));
        Warning::new(
            WarningKind::Break,
            format_args!(
                "{fact}. The code cannot notice that in later {unit}s, so from {unit} {} on they \
                 decode to inverted messages",
                found.resumed
            ),
            "--sync follows the flip",
            "negate the samples from there on",
        )
    }

    fn lost(&self, first: u64, found: Option<Break>) -> Warning {
        let unit = self.code.unit_name();
        let (cause, unless) = match found {
            Some(found) => (format!(", as {}", found.fact(&self.code)), ""),
            None => (
                ". The signal may end or fade there".into(),
                "if it slipped or turned instead, ",
            ),
        };
        Warning::new(
            WarningKind::Lost,
            format_args!("from {unit} {first} on, every {unit} fails{cause}"),
            format_args!("{unless}--sync finds the alignment again"),
            format_args!("{unless}align the rest with drsd.sync"),
        )
    }
}
