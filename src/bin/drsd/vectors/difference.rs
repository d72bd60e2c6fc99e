//! Where a dump departs from a set, in the decoder's terms.

use std::fmt;

use serde::Serialize;

use super::kind::{Kind, Shape, UNKNOWN};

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
    /// How two layers differ, if they do. `None` stands for the end of the array.
    pub fn between(
        frame: u64,
        (kind, shape, layer): (Kind, Shape, usize),
        expected: Option<&[i64]>,
        found: Option<&[i64]>,
    ) -> Option<Self> {
        let half = layer + usize::from(kind == Kind::Patterns);
        let by_columns = kind.is_state() && half > 0 && half.is_multiple_of(2);
        let cause = match (expected, found) {
            (Some(expected), Some(found)) => {
                let side = shape.columns;
                let cell = |place: usize| {
                    if by_columns {
                        place % side * side + place / side
                    } else {
                        place
                    }
                };
                let differs = |&place: &usize| expected[cell(place)] != found[cell(place)];
                let place = (0..expected.len()).find(differs)?;
                Cause::Value {
                    axis: if by_columns { "column" } else { "row" },
                    line: shape.rows.map(|_| place / side),
                    bit: place % side,
                    expected: expected[cell(place)],
                    found: Some(found[cell(place)]).filter(|&found| found != UNKNOWN),
                }
            }
            (Some(_), None) => Cause::DumpEnds,
            (None, Some(_)) => Cause::DumpGoesOn,
            (None, None) => return None,
        };
        let half_iteration = match kind {
            Kind::Output => None,
            Kind::Sent | Kind::Input => Some(0),
            _ => Some(half),
        };
        Some(Self {
            frame,
            array: kind,
            half_iteration,
            cause,
        })
    }

    /// The order in which a decoder would come upon it.
    pub fn order(&self) -> (usize, bool, Option<usize>, usize, Kind) {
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
