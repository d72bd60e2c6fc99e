//! One simulated frame, for a closer look at a failure.

use super::error::{Error, Result, require};
use super::sweep::operating_point;
use super::trial::Frames;
use super::{CodeType, Counts, Settings};
use crate::schedule::Plan;

/// What was sent and received in one frame of a simulation, and how its decoding went.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// The message, packed.
    pub message: Vec<u8>,
    /// The decoder's input.
    pub samples: Vec<i8>,
    /// What this frame adds to its point.
    pub counts: Counts,
}

impl Frame {
    /// Simulates the frame with the index `index`, exactly as a sweep does. The code must be a
    /// product code.
    pub fn simulate(settings: &Settings<impl CodeType>, ebn0_db: f64, index: u64) -> Result<Self> {
        let ebn0_db = operating_point(ebn0_db)?;
        require(index < u64::MAX, "the frame index is out of range")?;
        settings.check()?;
        let product: Option<Settings> = settings.widen().narrow();
        let product =
            product.ok_or_else(|| Error::Invalid("a stream code has no single frames".into()))?;
        let plan = Plan {
            threads: Some(1),
            pin: false,
            ..Plan::default()
        };
        let (link, mut samples) = (product.link(), vec![0; product.code.codeword_bits()]);
        let (mut sender, channel) = (link.sender()?, link.channel_at(ebn0_db)?);
        channel.transmit_i8(sender.draw(index).send(), index, &mut samples)?;
        Ok(Self {
            message: sender.message().to_vec(),
            samples,
            counts: Frames::new(product, &plan)?.run(ebn0_db, index..index + 1)?[0],
        })
    }
}
