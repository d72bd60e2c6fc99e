//! A chain of a stream code: steps to settle in, those around the plant, and enough to push them
//! out of the window. Each trial starts afresh, so that a lost window cannot reach the next.

use std::ops::Range;

use super::{Crossing, Errors, Graph, TrialDecoder};
use crate::bits::unpack_bytes;
use crate::channel::Channel;
use crate::code::coupling::{Coupling, Place};
use crate::component::Component;
use crate::link::{Link, wrong_bits};
use crate::stream::{Decoded, StreamCode, StreamDecoder};
use crate::{Config, Error};

/// The lines of one block row of oFEC.
const BLOCK_ROW: usize = 16;

pub(super) struct Chain {
    code: StreamCode,
    config: Config,
    /// The step that every plant has a line in.
    home: usize,
    /// Every step that a plant can reach, and one more on each side.
    observed: Range<usize>,
    messages: Vec<u8>,
    codewords: Vec<u8>,
    sent: Vec<u8>,
    /// For each sample of a step, the line of that step and the position.
    places: Vec<(usize, usize)>,
}

impl Chain {
    pub fn new(code: &StreamCode, link: &Link) -> Result<Self, Error> {
        let config = link.decoder.clone();
        let (coupling, memory) = (code.coupling(), code.memory());
        let home = 3 * memory + 2;
        let observed = home - 2 * memory - 1..home + 2 * memory + 2;
        let latency = code.latency_bits(&config)?;
        let steps = observed.end + latency as usize / code.step_bits();
        let (mut sender, mut messages, mut codewords) = (link.sender()?, Vec::new(), Vec::new());
        for step in 0..steps as u64 {
            codewords.extend_from_slice(sender.draw(u64::MAX - step).send());
            messages.extend_from_slice(sender.message());
        }
        let bits = |step| unpack_bytes(step).take(code.step_bits());
        let mut places = vec![(0, 0); code.step_bits()];
        for line in 0..coupling.lines {
            for position in coupling.front..coupling.n() {
                if let Some((_, sample)) = coupling.sample(place(coupling, line, position)) {
                    places[sample] = (line, position);
                }
            }
        }
        Ok(Self {
            code: code.clone(),
            config,
            home,
            observed,
            sent: codewords.chunks(code.step_bytes()).flat_map(bits).collect(),
            messages,
            codewords,
            places,
        })
    }

    fn line(&self, place: Place) -> usize {
        place.step as usize * self.code.lines_per_step() + place.line
    }
}

fn place(coupling: &Coupling, line: usize, position: usize) -> Place {
    Place {
        step: (line / coupling.lines) as u64,
        line: line % coupling.lines,
        position,
    }
}

impl Graph for Chain {
    fn component(&self) -> &Component {
        self.code.coupling().component()
    }

    fn lines(&self) -> usize {
        (self.observed.end + self.code.memory()) * self.code.lines_per_step()
    }

    fn group_size(&self) -> usize {
        match self.code.coupling().is_ofec() {
            true => BLOCK_ROW,
            false => self.code.lines_per_step(),
        }
    }

    fn home(&self) -> Range<usize> {
        let groups = self.code.lines_per_step() / self.group_size();
        self.home * groups..(self.home + 1) * groups
    }

    fn observed(&self) -> usize {
        self.observed.len()
    }

    fn crossing(&self, line: usize, position: usize) -> Option<Crossing> {
        let coupling = self.code.coupling();
        let place = place(coupling, line, position);
        let other = self.line(coupling.crossing(place)?);
        let (step, index) = coupling.sample(place)?;
        (other < self.lines()).then_some(Crossing {
            other,
            position,
            sample: step as usize * coupling.step_bits() + index,
        })
    }

    fn lines_at(&self, sample: usize) -> Vec<(usize, usize)> {
        let (line, position) = self.places[sample % self.places.len()];
        let own = Place {
            step: (sample / self.places.len()) as u64,
            line,
            position,
        };
        let ends = [own].into_iter().chain(self.code.coupling().crossing(own));
        ends.map(|end| (self.line(end), end.position)).collect()
    }

    fn sent(&self) -> &[u8] {
        &self.sent
    }

    fn decoder(&self) -> Result<Box<dyn TrialDecoder + '_>, Error> {
        let mut decoder = StreamDecoder::new(&self.code, &self.config)?;
        decoder.keep_codewords(true);
        Ok(Box::new(ChainDecoder {
            chain: self,
            decoder,
        }))
    }
}

struct ChainDecoder<'a> {
    chain: &'a Chain,
    decoder: StreamDecoder,
}

impl TrialDecoder for ChainDecoder<'_> {
    fn receive(&self, channel: &Channel, index: u64, samples: &mut [i8]) -> Result<(), Error> {
        let Chain {
            code, codewords, ..
        } = self.chain;
        let first = index.wrapping_mul((codewords.len() / code.step_bytes()) as u64);
        channel.transmit_all(Channel::transmit_i8, codewords, first, samples)
    }

    fn decode(&mut self, samples: &[i8], _: u64) -> Result<Option<Errors>, Error> {
        let (chain, code) = (self.chain, &self.chain.code);
        let mut decoded = Decoded::default();
        self.decoder.reset();
        self.decoder.push(samples, &mut decoded)?;
        let mut errors = Errors::default();
        for step in chain.observed.clone() {
            let of_step = |bytes: usize| step * bytes..(step + 1) * bytes;
            let message = of_step(code.message_bytes());
            let bits = wrong_bits(&chain.messages[message.clone()], &decoded.messages[message]);
            errors.bits += bits;
            errors.frames += u32::from(bits > 0);
            let packed = of_step(code.step_bytes());
            if chain.codewords[packed.clone()] != decoded.codewords[packed.clone()] {
                let decided =
                    of_step(code.step_bits()).zip(unpack_bytes(&decoded.codewords[packed]));
                let wrong = decided.filter(|&(sample, bit)| bit != chain.sent[sample]);
                errors.samples.extend(wrong.map(|(sample, _)| sample));
            }
        }
        Ok((errors.bits > 0).then_some(errors))
    }
}
