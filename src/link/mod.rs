//! A chain from a message to its decoder, described once for every code.
//!
//! ```
//! use drsd::link::{Link, differing_bits};
//! use drsd::{Code, Config, Decoder};
//!
//! let code = Code::new(127, 112)?;
//! let link = Link::new(&(&code).into(), &Config::default())?;
//! let (mut sender, channel) = (link.sender()?, link.channel_at(4.2)?);
//! let (mut samples, mut decoded) = (vec![0; code.codeword_bits()], vec![0; code.message_bytes()]);
//! channel.transmit_i8(sender.draw(7).send(), 7, &mut samples)?;
//! Decoder::new(&code, &link.decoder)?.decode(&samples[..], 7, &mut decoded)?;
//! assert_eq!(differing_bits(sender.message(), &decoded), 0);
//! # Ok::<(), drsd::Error>(())
//! ```

mod channel;
mod sender;

use crate::channel::{Impairments, Model, Noise};
use crate::framing::{Frame, FrameFormat};
use crate::receiver::{Constellation, Modulation};
use crate::{AnyCode, Config, Error};

pub use channel::RunningChannel;
pub use sender::Sender;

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
            None if has_lasers => (
                "linewidth or frequency offset",
                "they need a frame, whose pilots follow the carrier",
            ),
            frame if (is_modulated || frame.is_some()) && self.channel != Model::Awgn => {
                ("channel", "a modulation needs the awgn channel")
            }
            _ => return Ok(()),
        };
        Err(Error::setting(name, reason))
    }
}

/// The number of bits in which two packed messages differ.
pub fn differing_bits(sent: &[u8], decoded: &[u8]) -> u64 {
    if sent == decoded {
        return 0;
    }
    let pairs = sent.iter().zip(decoded);
    pairs
        .map(|(sent, got)| u64::from((sent ^ got).count_ones()))
        .sum()
}
