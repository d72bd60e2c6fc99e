//! Where a dump departs from a set, in the decoder's terms.

use std::fmt;
use std::path::Path;

use anyhow::Result;
use serde::Serialize;

use super::kind::{ArrayShape, Kind, UNKNOWN};
use super::part::Folder;
use super::stages::Stage;

/// One layer of one array.
#[derive(Clone, Copy)]
pub struct Layer {
    pub folder: Folder,
    pub kind: Kind,
    pub shape: ArrayShape,
    pub index: usize,
}

#[derive(Serialize)]
pub struct Difference {
    array: Kind,
    #[serde(flatten)]
    place: Place,
    #[serde(flatten)]
    cause: Cause,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Place {
    Frame {
        frame: u64,
        /// Counted from 1. It is 0 before the first, and `None` for the output.
        half_iteration: Option<usize>,
    },
    Step {
        folder: Folder,
        step: usize,
    },
    Stage {
        folder: Folder,
        layer: usize,
        /// `None` after the last.
        #[serde(flatten)]
        stage: Option<Stage>,
    },
}

#[derive(Serialize)]
#[serde(tag = "cause", rename_all = "snake_case")]
enum Cause {
    Value {
        /// What a line is here: a "row", a "column", or in a stream's states a "line".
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

impl Layer {
    fn half_iteration(self) -> Option<usize> {
        match self.kind {
            Kind::Output => None,
            Kind::Sent | Kind::Input => Some(0),
            kind => Some(self.index + usize::from(kind == Kind::Patterns)),
        }
    }

    fn place(self, set: &Path) -> Result<Place> {
        let Self { folder, index, .. } = self;
        Ok(match folder {
            Folder::Frame(frame) => Place::Frame {
                frame,
                half_iteration: self.half_iteration(),
            },
            _ if self.kind.follows_stages() => Place::Stage {
                folder,
                layer: index,
                stage: (index < self.shape.layer_count())
                    .then(|| Stage::of_layer(set, index))
                    .transpose()?,
            },
            _ => Place::Step {
                folder,
                step: index,
            },
        })
    }

    fn first_wrong_value(self, expected: &[i64], found: &[i64]) -> Option<Cause> {
        let axis = match (self.folder, self.kind.is_state()) {
            (Folder::Frame(_), true) if self.index > 0 && self.index.is_multiple_of(2) => "column",
            (Folder::Stream | Folder::Encoder(_), true) => "line",
            _ => "row",
        };
        let (side, by_columns) = (self.shape.columns, axis == "column");
        let cell = |place: usize| {
            if by_columns {
                place % side * side + place / side
            } else {
                place
            }
        };
        let differs = |&place: &usize| expected[cell(place)] != found[cell(place)];
        let place = (0..expected.len()).find(differs)?;
        Some(Cause::Value {
            axis,
            line: self.shape.rows.map(|_| place / side),
            bit: place % side,
            expected: expected[cell(place)],
            found: Some(found[cell(place)]).filter(|&found| found != UNKNOWN),
        })
    }
}

impl Difference {
    /// How two layers differ, if they do. `None` stands for the end of the array.
    pub fn between(
        set: &Path,
        layer: Layer,
        expected: Option<&[i64]>,
        found: Option<&[i64]>,
    ) -> Result<Option<Self>> {
        let cause = match (expected, found) {
            (Some(expected), Some(found)) => layer.first_wrong_value(expected, found),
            (Some(_), None) => Some(Cause::DumpEnds),
            (None, Some(_)) => Some(Cause::DumpGoesOn),
            (None, None) => None,
        };
        let Some(cause) = cause else { return Ok(None) };
        Ok(Some(Self {
            array: layer.kind,
            place: layer.place(set)?,
            cause,
        }))
    }

    /// The order in which a decoder would come upon it.
    pub fn order(&self) -> (usize, bool, Option<usize>, usize, Kind) {
        let time = match self.place {
            _ if self.array == Kind::Output => usize::MAX,
            Place::Frame { half_iteration, .. } => half_iteration.unwrap_or_default(),
            Place::Step { .. } => 0,
            Place::Stage { layer, .. } => layer + 1,
        };
        match self.cause {
            Cause::Value { line, bit, .. } => (time, self.array.is_state(), line, bit, self.array),
            _ => (time, self.array.is_state(), Some(usize::MAX), 0, self.array),
        }
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let array = self.array.name();
        match &self.place {
            Place::Frame {
                frame,
                half_iteration,
            } => {
                write!(formatter, "frame {frame}, {array}")?;
                match half_iteration {
                    Some(0) if self.array.is_state() => {
                        write!(formatter, ", before the first half-iteration")?
                    }
                    Some(0) | None => {}
                    Some(half) => write!(formatter, ", half-iteration {half}")?,
                }
            }
            Place::Step { folder, step } => write!(formatter, "{folder}, {array}, step {step}")?,
            Place::Stage {
                folder,
                layer,
                stage,
            } => {
                write!(formatter, "{folder}, {array}, layer {layer}")?;
                stage
                    .iter()
                    .try_for_each(|stage| write!(formatter, " ({stage})"))?;
            }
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
