//! A chain from a message to its decoder, described once for every code.

mod decoder;
mod edges;
mod outcome;
mod tally;

pub use decoder::AnyDecoder;
pub use edges::{Edges, StepCounts};
pub use outcome::{UnitReport, Verdict};
pub use tally::{ErrorCounts, Tally, wrong_bits};

use crate::channel::{Impairments, Model};
use crate::framing::{Frame, FrameFormat};
use crate::modem::constellation::Constellation;
use crate::{AnyCode, Config, Error};

/// The stages of a chain, in the order that a message passes them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// The code.
    pub code: AnyCode,
    /// The frame around a line of oFEC. It brings its own symbols.
    pub frame: Option<Frame>,
    /// The symbols that carry the bits, unless they are BPSK or a frame's.
    pub constellation: Option<Constellation>,
    /// The channel.
    pub channel: Model,
    /// What the channel adds to its noise.
    pub impairments: Impairments,
    /// The decoder. Its seed and back end are those of every stage.
    pub decoder: Config,
}

impl Link {
    /// BPSK over Gaussian noise. It checks `decoder`, and fills in its defaults.
    pub fn new(code: &AnyCode, decoder: &Config) -> Result<Self, Error> {
        Ok(Self {
            code: code.clone(),
            frame: None,
            constellation: None,
            channel: Model::Awgn,
            impairments: Impairments::default(),
            decoder: code.resolve(decoder)?,
        })
    }

    /// The framed line, if there is a frame.
    pub fn format(&self) -> Option<FrameFormat> {
        Some(FrameFormat::new(self.frame?, self.code.stream()?.line()?))
    }
}
