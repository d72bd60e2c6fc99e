//! From a message to what is sent.

use super::Link;
use crate::channel::fill_message;
use crate::framing::{self, TestPoint};
use crate::stream::StreamEncoder;
use crate::{AnyCode, Encoder, Error};

/// The stages of a [`Link`] before its channel, for one frame or step after another.
pub struct Sender {
    stages: Stages,
    seed: u64,
    message_bits: usize,
    message: Vec<u8>,
    codeword: Vec<u8>,
}

enum Stages {
    Product(Encoder),
    Stream(StreamEncoder),
    Framed(Box<framing::Sender>),
}

impl Link {
    /// A sender at the start of its stream. It fails if this CPU lacks the back end.
    pub fn sender(&self) -> Result<Sender, Error> {
        let stages = match (&self.code, self.format()) {
            (_, Some(format)) => Stages::Framed(Box::new(framing::Sender::new(format))),
            (AnyCode::Stream(code), None) => Stages::Stream(StreamEncoder::new(code)),
            (AnyCode::Product(code), None) => {
                Stages::Product(Encoder::with_backend(code, self.decoder.backend)?)
            }
        };
        Ok(Sender {
            stages,
            seed: self.decoder.seed,
            message_bits: self.message_bits(),
            message: vec![0; self.message_bits().div_ceil(8)],
            codeword: vec![0; self.code.codeword_bytes()],
        })
    }

    /// How many messages of zeros protect the end of a stream. A product code needs none.
    pub fn termination(&self) -> Option<usize> {
        let steps = self.code.stream()?.termination_steps();
        Some(self.format().map_or(steps, |it| it.termination_frames()))
    }
}

impl Sender {
    /// The packed message that [`Self::send`] takes. It stays as it is until it is written.
    pub fn message(&mut self) -> &mut [u8] {
        &mut self.message
    }

    /// Makes the message the random one of this index, a pure function of the link's seed.
    pub fn draw(&mut self, index: u64) -> &mut Self {
        fill_message(self.seed, index, self.message_bits, &mut self.message);
        self
    }

    /// Sends the message. It gives packed bits or, with a frame, a signed byte for each level of
    /// its symbols.
    pub fn send(&mut self) -> &[u8] {
        match &mut self.stages {
            Stages::Product(encoder) => encoder.encode(&self.message, &mut self.codeword),
            Stages::Stream(encoder) => encoder.encode(&self.message, &mut self.codeword),
            Stages::Framed(sender) => sender.send(&self.message).map(drop),
        }
        .expect("the buffers were sized for this code");
        self.sent()
    }

    /// Sends whole packed messages, one after the other, into `sent`.
    pub fn send_all(&mut self, messages: &[u8], sent: &mut [u8]) -> Result<(), Error> {
        let (bytes, each) = (self.message.len(), self.sent().len());
        Error::check_length(
            "the messages in bytes",
            sent.len().div_ceil(each) * bytes,
            messages.len(),
        )?;
        Error::check_length(
            "the output in bytes",
            messages.len() / bytes * each,
            sent.len(),
        )?;
        for (message, sent) in messages.chunks(bytes).zip(sent.chunks_mut(each)) {
            self.message.copy_from_slice(message);
            sent.copy_from_slice(self.send());
        }
        Ok(())
    }

    /// What [`Self::send`] gave last.
    pub fn sent(&self) -> &[u8] {
        match &self.stages {
            Stages::Framed(sender) => sender.at(TestPoint::Tp7),
            _ => &self.codeword,
        }
    }
}
