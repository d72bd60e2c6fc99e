//! A chain from a message to its decoder, described once for every code.
//!
//! ```
//! use drsd::link::{Link, wrong_bits};
//! use drsd::{Code, Config, Decoder};
//!
//! let code = Code::new(127, 112)?;
//! let link = Link::new(&(&code).into(), &Config::default())?;
//! let (mut sender, channel) = (link.sender()?, link.channel_at(4.2)?);
//! let (mut samples, mut decoded) = (vec![0; code.codeword_bits()], vec![0; code.message_bytes()]);
//! channel.transmit_i8(sender.draw(7).send(), 7, &mut samples)?;
//! Decoder::new(&code, &link.decoder)?.decode(&samples[..], 7, &mut decoded)?;
//! assert_eq!(wrong_bits(sender.message(), &decoded), 0);
//! # Ok::<(), drsd::Error>(())
//! ```

mod channel;
mod decoder;
mod edges;
mod outcome;
mod sender;
mod tally;

use crate::channel::{Impairments, Model, Noise};
use crate::framing::{Frame, FrameFormat};
use crate::modem::constellation::{Constellation, Modulation};
use crate::{AnyCode, Config, Error};

pub use channel::RunningChannel;
pub use decoder::AnyDecoder;
pub use edges::{Edges, StepCounts};
pub use outcome::{UnitReport, Verdict};
pub use sender::Sender;
pub use tally::{ErrorCounts, Tally, wrong_bits};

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
    /// How often each of its points is sent, by label, unless all are equally often.
    pub priors: Option<Vec<f64>>,
    /// The channel.
    pub channel: Model,
    /// The generator of its signed bytes.
    pub noise: Noise,
    /// What the channel adds to its noise.
    pub impairments: Impairments,
    /// The decoder. Its seed and back end are those of every stage.
    pub decoder: Config,
}

impl Link {
    /// BPSK over the Gaussian noise `v1`. It checks `decoder`, and fills in its defaults.
    pub fn new(code: &AnyCode, decoder: &Config) -> Result<Self, Error> {
        Ok(Self {
            code: code.clone(),
            frame: None,
            constellation: None,
            priors: None,
            channel: Model::Awgn,
            noise: Noise::V1,
            impairments: Impairments::default(),
            decoder: code.resolve(decoder)?,
        })
    }

    /// The framed line, if there is a frame.
    pub fn format(&self) -> Option<FrameFormat> {
        Some(FrameFormat::new(self.frame?, self.code.stream()?.line()?))
    }

    /// The bits of a message: of a product's frame, of a stream's step, or a framed line's payload.
    pub fn message_bits(&self) -> usize {
        (self.format()).map_or(self.code.message_bits(), |it| 8 * it.payload_bytes())
    }

    /// Fails if the stages do not go together.
    pub fn check(&self) -> Result<(), Error> {
        let is_modulated = (self.constellation.iter()).any(|it| *it != Modulation::Bpsk.into());
        let has_lasers = (
            self.impairments.linewidth,
            self.impairments.frequency_offset,
        ) != (0.0, 0.0);
        let (name, reason) = match self.frame {
            Some(_) if self.format().is_none() => ("frame", "it needs oFEC with a line format"),
            Some(_) if self.constellation.is_some() => {
                ("modulation", "with a frame, the line format names it")
            }
            _ if self.priors.is_some() && !is_modulated => (
                "priors",
                "they need a constellation, or a modulation other than bpsk",
            ),
            None if has_lasers => (
                "linewidth or frequency offset",
                "they need a frame, whose pilots follow the carrier",
            ),
            frame if (is_modulated || frame.is_some()) && self.channel != Model::Awgn => (
                "channel",
                "a modulation needs the awgn channel: bsc takes no modulation",
            ),
            _ => return self.alphabet().map(drop),
        };
        Err(Error::setting(name, reason))
    }
}
