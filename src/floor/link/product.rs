//! A frame of a product code. Its rows are group 0, and its columns group 1.

use std::ops::Range;

use super::{Crossing, Errors, Link, Receiver, differing_bits};
use crate::bits::unpack_bytes;
use crate::channel::{Channel, random_message};
use crate::component::Component;
use crate::{Code, Config, Decoder, Encoder, Error};

pub(super) struct Frame {
    code: Code,
    config: Config,
    message: Vec<u8>,
    codeword: Vec<u8>,
    sent: Vec<u8>,
}

impl Frame {
    pub fn new(code: &Code, config: Config) -> Result<Self, Error> {
        let mut message = vec![0; code.message_bytes()];
        let mut codeword = vec![0; code.codeword_bytes()];
        random_message(code, config.seed, u64::MAX, &mut message)?;
        Encoder::with_backend(code, config.backend)?.encode(&message, &mut codeword)?;
        Ok(Self {
            code: code.clone(),
            config,
            sent: unpack_bytes(&codeword).take(code.codeword_bits()).collect(),
            message,
            codeword,
        })
    }
}

impl Link for Frame {
    fn component(&self) -> &Component {
        self.code.component()
    }

    fn lines(&self) -> usize {
        2 * self.code.n()
    }

    fn group_size(&self) -> usize {
        self.code.n()
    }

    fn home(&self) -> Range<usize> {
        0..2
    }

    fn observed(&self) -> usize {
        1
    }

    fn crossing(&self, line: usize, position: usize) -> Option<Crossing> {
        let n = self.code.n();
        let (other, sample) = match line.checked_sub(n) {
            None => (n + position, line * n + position),
            Some(column) => (position, position * n + column),
        };
        Some(Crossing {
            other,
            position,
            sample,
        })
    }

    fn meeting(&self, line: usize, other: usize) -> Option<Crossing> {
        self.crossing(line, other % self.code.n())
            .filter(|crossing| crossing.other == other)
    }

    fn lines_at(&self, sample: usize) -> Vec<(usize, usize)> {
        let n = self.code.n();
        vec![(sample / n, sample % n), (n + sample % n, sample / n)]
    }

    fn sent(&self) -> &[u8] {
        &self.sent
    }

    fn receiver(&self) -> Result<Box<dyn Receiver + '_>, Error> {
        Ok(Box::new(FrameReceiver {
            frame: self,
            decoder: Decoder::new(&self.code, &self.config)?,
            decoded: vec![0; self.message.len()],
        }))
    }
}

struct FrameReceiver<'a> {
    frame: &'a Frame,
    decoder: Decoder,
    decoded: Vec<u8>,
}

impl Receiver for FrameReceiver<'_> {
    fn receive(&self, channel: &Channel, index: u64, samples: &mut [i8]) -> Result<(), Error> {
        channel.transmit_i8(&self.frame.codeword, index, samples)
    }

    fn decode(&mut self, samples: &[i8], index: u64) -> Result<Option<Errors>, Error> {
        self.decoder.decode(samples, index, &mut self.decoded)?;
        let bits = differing_bits(&self.frame.message, &self.decoded);
        Ok((bits > 0).then(|| {
            let (sent, decided) = (&self.frame.sent, self.decoder.bits());
            let n = self.frame.code.n();
            let rows = (0..n).map(|row| row * n..(row + 1) * n);
            let wrong_rows = rows.filter(|row| sent[row.clone()] != decided[row.clone()]);
            let samples = wrong_rows.flatten().filter(|&at| sent[at] != decided[at]);
            Errors {
                samples: samples.collect(),
                bits,
                frames: 1,
            }
        }))
    }
}
