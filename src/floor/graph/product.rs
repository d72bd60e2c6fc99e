//! A frame of a product code. Its rows are group 0, and its columns group 1.

use std::ops::Range;

use super::{Crossing, Errors, Graph, TrialDecoder};
use crate::bits::unpack_bytes;
use crate::channel::Channel;
use crate::component::Component;
use crate::link::{Link, wrong_bits};
use crate::{Code, Config, Decoder, Error};

pub(super) struct Frame {
    code: Code,
    config: Config,
    message: Vec<u8>,
    codeword: Vec<u8>,
    sent: Vec<u8>,
}

impl Frame {
    pub fn new(code: &Code, link: &Link) -> Result<Self, Error> {
        let mut sender = link.sender()?;
        let codeword = sender.draw(u64::MAX).send().to_vec();
        Ok(Self {
            code: code.clone(),
            config: link.decoder.clone(),
            sent: unpack_bytes(&codeword).take(code.codeword_bits()).collect(),
            message: sender.message().to_vec(),
            codeword,
        })
    }
}

impl Graph for Frame {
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

    fn decoder(&self) -> Result<Box<dyn TrialDecoder + '_>, Error> {
        Ok(Box::new(FrameDecoder {
            frame: self,
            decoder: Decoder::new(&self.code, &self.config)?,
            decoded: vec![0; self.message.len()],
        }))
    }
}

struct FrameDecoder<'a> {
    frame: &'a Frame,
    decoder: Decoder,
    decoded: Vec<u8>,
}

impl TrialDecoder for FrameDecoder<'_> {
    fn receive(&self, channel: &Channel, index: u64, samples: &mut [i8]) -> Result<(), Error> {
        channel.transmit_i8(&self.frame.codeword, index, samples)
    }

    fn decode(&mut self, samples: &[i8], index: u64) -> Result<Option<Errors>, Error> {
        self.decoder.decode(samples, index, &mut self.decoded)?;
        let bits = wrong_bits(&self.frame.message, &self.decoded);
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
