//! Finds where someone else's dump first departs from a set.

use std::fmt;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::Serialize;

use super::kind::UNKNOWN;
use super::manifest::Entry;
use super::{Encoding, Kind, Manifest};

#[derive(Default, Serialize)]
pub struct Verdict {
    pub compared_frames: usize,
    pub compared_files: usize,
    /// Frames of the set that the dump has no file for.
    pub missing_frames: Vec<u64>,
    pub first_difference: Option<Difference>,
}

#[derive(Serialize)]
pub struct Difference {
    frame: u64,
    array: Kind,
    /// Counted from 1. It is 0 before the first, and `None` for the output.
    half_iteration: Option<usize>,
    #[serde(flatten)]
    cause: Cause,
}

#[derive(Serialize)]
#[serde(tag = "cause", rename_all = "snake_case")]
enum Cause {
    Value {
        /// "row" or "column": what a line is in this half-iteration.
        axis: &'static str,
        /// `None` for a pattern, which serves all lines.
        line: Option<usize>,
        bit: usize,
        expected: i64,
        /// `None` for x or z.
        found: Option<i64>,
    },
    DumpEnds,
    DumpGoesOn,
}

impl Difference {
    /// The order in which a decoder would come upon it.
    fn order(&self) -> (usize, bool, Option<usize>, usize, Kind) {
        let half = self.half_iteration.unwrap_or(usize::MAX);
        match self.cause {
            Cause::Value { line, bit, .. } => (half, self.array.is_state(), line, bit, self.array),
            _ => (half, self.array.is_state(), Some(usize::MAX), 0, self.array),
        }
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "frame {}, {}", self.frame, self.array.name())?;
        match self.half_iteration {
            Some(0) if self.array.is_state() => {
                write!(formatter, ", before the first half-iteration")?
            }
            Some(0) | None => {}
            Some(half) => write!(formatter, ", half-iteration {half}")?,
        }
        match self.cause {
            Cause::DumpEnds => write!(formatter, ": the dump ends before it"),
            Cause::DumpGoesOn => write!(
                formatter,
                ": the dump goes on after the decoder has stopped"
            ),
            Cause::Value {
                axis,
                line,
                bit,
                expected,
                found,
            } => {
                let line = line.map_or(String::new(), |line| format!(", {axis} {line}"));
                let found = found.map_or("an unknown value".into(), |found| found.to_string());
                write!(
                    formatter,
                    "{line}, bit {bit}: expected {expected}, found {found}"
                )
            }
        }
    }
}

fn first_difference(
    manifest: &Manifest,
    frame: u64,
    kind: Kind,
    expected: &[i64],
    found: &[i64],
) -> Option<Difference> {
    let (side, len) = (kind.side(manifest), kind.step_len(manifest));
    let (expected, found): (Vec<_>, Vec<_>) =
        (expected.chunks(len).collect(), found.chunks(len).collect());
    let step =
        (0..expected.len().max(found.len())).find(|&step| expected.get(step) != found.get(step))?;
    let half = step + usize::from(kind == Kind::Patterns);
    let by_columns = kind.is_state() && half > 0 && half.is_multiple_of(2);
    let cause = match (expected.get(step), found.get(step)) {
        (Some(expected), Some(found)) => {
            let cell = |place: usize| {
                if by_columns {
                    place % side * side + place / side
                } else {
                    place
                }
            };
            let place = (0..len).find(|&place| expected[cell(place)] != found[cell(place)])?;
            Cause::Value {
                axis: if by_columns { "column" } else { "row" },
                line: (kind != Kind::Patterns).then_some(place / side),
                bit: place % side,
                expected: expected[cell(place)],
                found: Some(found[cell(place)]).filter(|&found| found != UNKNOWN),
            }
        }
        (Some(_), None) => Cause::DumpEnds,
        _ => Cause::DumpGoesOn,
    };
    let half_iteration = match kind {
        Kind::Output => None,
        Kind::Sent | Kind::Input => Some(0),
        _ => Some(half),
    };
    Some(Difference {
        frame,
        array: kind,
        half_iteration,
        cause,
    })
}

/// Counts the files compared, and returns the first difference among them.
fn compare_frame(
    manifest: &Manifest,
    entry: &Entry,
    set: &Path,
    dump: &Path,
) -> Result<(usize, Option<Difference>)> {
    let (mut files, mut differences) = (0, Vec::new());
    for &kind in manifest.arrays.keys() {
        let steps = match kind {
            Kind::Patterns => entry.half_iterations as usize,
            _ if kind.is_state() => entry.half_iterations as usize + 1,
            _ => 1,
        };
        // One step more than expected shows that a dump goes on.
        let (len, step) = (steps * kind.step_len(manifest), kind.step_len(manifest));
        for encoding in [Encoding::Npy, Encoding::Hex] {
            let Some(found) = kind.read(manifest, dump, encoding, len + step)? else {
                continue;
            };
            let path = kind.path(set, manifest.encodings[0]);
            let expected = kind.read(manifest, set, manifest.encodings[0], len + step)?;
            let expected =
                expected.filter(|expected| expected.len() == len && !expected.contains(&UNKNOWN));
            let expected = expected.with_context(|| {
                format!(
                    "the set is damaged: {} is missing or incomplete",
                    path.display()
                )
            })?;
            differences.extend(first_difference(
                manifest,
                entry.index,
                kind,
                &expected,
                &found,
            ));
            files += 1;
        }
    }
    Ok((files, differences.into_iter().min_by_key(Difference::order)))
}

/// Compares every array that `dump` has, frame by frame, up to the first difference.
pub fn compare(set: &Path, dump: &Path) -> Result<Verdict> {
    let manifest = Manifest::load(set)?;
    ensure!(dump.is_dir(), "{} is no folder", dump.display());
    let mut verdict = Verdict::default();
    for entry in &manifest.frames {
        let mut folder = dump.join(entry.folder());
        if manifest.frames.len() == 1 && !folder.is_dir() {
            folder = dump.into();
        }
        let (files, difference) =
            compare_frame(&manifest, entry, &set.join(entry.folder()), &folder)?;
        verdict.compared_files += files;
        verdict.compared_frames += usize::from(files > 0);
        verdict
            .missing_frames
            .extend((files == 0).then_some(entry.index));
        verdict.first_difference = difference;
        if verdict.first_difference.is_some() {
            break;
        }
    }
    ensure!(
        verdict.compared_files > 0,
        "{} holds nothing to compare: expected files such as {}/bits.hex or bits.npy",
        dump.display(),
        manifest
            .frames
            .first()
            .map_or("frame-0".into(), Entry::folder),
    );
    Ok(verdict)
}
