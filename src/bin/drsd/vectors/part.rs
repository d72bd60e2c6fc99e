//! The folders of a set, and the shapes of their arrays.

use std::collections::BTreeMap;
use std::fmt;

use drsd::stream::StreamCode;
use drsd::{Code, Config};
use serde::Serialize;

use super::{ArrayShape, Kind};

/// In JSON, a frame is its index and any other folder its name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Folder {
    Frame(u64),
    Stream,
    /// The states of one of a line's four encoders.
    Encoder(usize),
}

impl Folder {
    /// Where the states of a stream's encoder go.
    pub fn of_states(code: &StreamCode, encoder: usize) -> Self {
        code.line().map_or(Self::Stream, |_| Self::Encoder(encoder))
    }

    pub fn name(self) -> String {
        match self {
            Self::Frame(index) => format!("frame-{index}"),
            Self::Stream => "stream".into(),
            Self::Encoder(index) => format!("encoder-{index}"),
        }
    }
}

impl fmt::Display for Folder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.name())
    }
}

impl Serialize for Folder {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Frame(index) => serializer.serialize_u64(index),
            _ => serializer.collect_str(self),
        }
    }
}

/// One folder's arrays.
pub struct Part {
    pub folder: Folder,
    pub arrays: BTreeMap<Kind, ArrayShape>,
}

fn shape(
    kind: Kind,
    config: &Config,
    layers: Option<usize>,
    [rows, columns]: [usize; 2],
) -> ArrayShape {
    ArrayShape {
        layers,
        rows: (kind != Kind::Patterns).then_some(rows),
        columns,
        width: match kind {
            Kind::Input => config.input_bits.into(),
            Kind::Scores => 5,
            _ => 1,
        },
        is_signed: kind == Kind::Input,
    }
}

pub fn frame_shape(kind: Kind, code: &Code, config: &Config, half_iterations: usize) -> ArrayShape {
    let layers = match kind {
        Kind::Patterns => Some(half_iterations),
        _ => kind.is_state().then_some(half_iterations + 1),
    };
    let side = if kind == Kind::Output {
        code.k()
    } else {
        code.n()
    };
    shape(kind, config, layers, [side; 2])
}

/// A step is cut into as many rows as it has lines, which keeps a hex word short.
pub fn stream_shape(
    kind: Kind,
    code: &StreamCode,
    config: &Config,
    steps: usize,
    stages: usize,
) -> ArrayShape {
    let rows = code.encoders() * code.encoder_steps() * code.lines_per_step();
    let (layers, size) = match kind {
        Kind::Sent | Kind::Input => (steps, [rows, code.step_bits() / rows]),
        Kind::Output => (steps, [rows, code.message_bits() / rows]),
        _ => (stages, [code.lines_per_step(), code.line_length()]),
    };
    shape(kind, config, Some(layers), size)
}
