//! Runs a recording through a decoder, under random codewords, in whole loops.
//!
//! ```text
//! the recording's end, for two windows | the counted loops | more, to push those out
//! ```
//!
//! So a stream is judged in its steady state. Each loop but the first starts at a random symbol.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::symbols::{Noise, Symbols};
use crate::link::{AnyDecoder, Link, wrong_bits};
use crate::rules::random::{Draw, seed_for};
use crate::sim::HEAD_WINDOWS;
use crate::stream::Decoded;
use crate::{AnyCode, Error, Samples};

/// Where the LLRs come from.
#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Recorded {
        llrs: &'a [f32],
        /// The LLRs of a symbol.
        width: usize,
        /// Whether the symbols get a new random order for each loop.
        is_shuffled: bool,
        errors: Errors,
    },
    /// Demapped for each loop, with new noise.
    Impaired(&'a Symbols, Noise),
}

/// How many of a recording's hard decisions are wrong. The change is a tenth of them, and as many
/// more as chance may have added or spared.
#[derive(Clone, Copy)]
pub(super) enum Errors {
    Fewer,
    AsRecorded,
    /// The new ones are copies of its own, so this suits any LLRs.
    More,
}

impl Errors {
    fn apply(self, llrs: &mut [f32], generator: &mut Xoshiro256PlusPlus) {
        let wrong: Vec<f32> = llrs.iter().copied().filter(|&llr| llr <= 0.0).collect();
        let share = 0.1 + 2.0 / (wrong.len() as f64).sqrt();
        match self {
            Self::AsRecorded => {}
            Self::Fewer => {
                for llr in llrs.iter_mut().filter(|llr| **llr < 0.0) {
                    *llr *= if generator.random::<f64>() < share {
                        -1.0
                    } else {
                        1.0
                    };
                }
            }
            Self::More => {
                for _ in 0..(share * wrong.len() as f64) as usize {
                    let error = wrong[generator.random_range(0..wrong.len())];
                    llrs[generator.random_range(0..llrs.len())] = error;
                }
            }
        }
    }
}

/// The endless LLRs of a source.
struct Tape<'a> {
    source: Source<'a>,
    generator: Xoshiro256PlusPlus,
    width: usize,
    /// The current loop.
    llrs: Vec<f32>,
    next: usize,
    left: usize,
    loops: u64,
}

impl<'a> Tape<'a> {
    /// The first whole loop starts after `lead` LLRs.
    fn new(source: Source<'a>, seed: u64, lead: usize) -> Self {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed_for(seed, 0, Draw::Replay));
        let (llrs, width) = match source {
            Source::Recorded {
                llrs,
                width,
                errors,
                ..
            } => {
                let mut llrs = llrs.to_vec();
                errors.apply(&mut llrs, &mut generator);
                (llrs, width)
            }
            Source::Impaired(symbols, _) => (vec![0.0; symbols.bits()], symbols.bits_per_symbol()),
        };
        // Labels keep their place in a frame or step, as in a simulation.
        let lead = lead.next_multiple_of(width);
        let mut tape = Self {
            generator,
            next: (llrs.len() - lead % llrs.len()) % llrs.len(),
            left: lead + llrs.len(),
            loops: 0,
            source,
            width,
            llrs,
        };
        tape.renew();
        tape
    }

    fn renew(&mut self) {
        match self.source {
            Source::Recorded {
                is_shuffled: false, ..
            } => {}
            Source::Recorded { width, .. } => {
                // Fisher and Yates's shuffle, of whole symbols.
                for last in (1..self.llrs.len() / width).rev() {
                    let other = self.generator.random_range(0..=last);
                    (0..width)
                        .for_each(|bit| self.llrs.swap(last * width + bit, other * width + bit));
                }
            }
            Source::Impaired(symbols, noise) => {
                symbols.demap(noise, &mut self.generator, &mut self.llrs);
            }
        }
    }

    /// Only the first `counted_loops` are worth renewing.
    fn read(&mut self, mut samples: &mut [f32], counted_loops: u64) {
        while !samples.is_empty() {
            if self.left == 0 {
                self.loops += 1;
                if self.loops < counted_loops {
                    self.renew();
                }
                let symbols = self.llrs.len() / self.width;
                self.next = self.generator.random_range(0..symbols) * self.width;
                self.left = self.llrs.len();
            }
            let count = samples
                .len()
                .min(self.left)
                .min(self.llrs.len() - self.next);
            let (filled, rest) = samples.split_at_mut(count);
            filled.copy_from_slice(&self.llrs[self.next..][..count]);
            self.next = (self.next + count) % self.llrs.len();
            self.left -= count;
            samples = rest;
        }
    }
}

/// What a run counted.
pub(super) struct Outcome {
    /// The wrong message bits of each frame or step.
    pub errors: Vec<u32>,
    /// Over all frames or steps that were to be counted.
    pub ber: f64,
    pub input_ber: f64,
    /// The message bits of those.
    pub bits: f64,
}

impl Outcome {
    pub fn is_lost_throughout(&self) -> bool {
        !self.errors.contains(&0)
    }
}

pub(super) struct Replay<'a> {
    pub code: &'a AnyCode,
    link: &'a Link,
    decoder: AnyDecoder,
    /// The loops hold at least so many bits.
    least_bits: usize,
}

impl<'a> Replay<'a> {
    pub fn new(link: &'a Link, least_bits: usize) -> Result<Self, Error> {
        if link.frame.is_some() {
            return Err(Error::setting(
                "frame",
                "a recording of random symbols has none",
            ));
        }
        Ok(Self {
            code: &link.code,
            link,
            decoder: link.start_decoder(None)?,
            least_bits,
        })
    }

    /// The steps in a stream's window.
    pub fn window(&self) -> Option<usize> {
        let latency = self
            .code
            .stream()?
            .latency_bits(self.decoder.config())
            .ok()?;
        Some(latency as usize / self.code.codeword_bits())
    }

    /// Stops early once the BER is sure to end above `enough_ber`.
    pub fn run(&mut self, source: Source, enough_ber: f64) -> Result<Outcome, Error> {
        let (code, unit) = (self.code, self.code.codeword_bits());
        let head = HEAD_WINDOWS as usize * self.window().unwrap_or(0);
        let mut tape = Tape::new(source, self.link.decoder.seed, head * unit);
        let loops = self.least_bits.div_ceil(tape.llrs.len());
        let counted = (loops * tape.llrs.len()).div_ceil(unit);
        let bits = (counted * code.message_bits()) as f64;
        let input_ber = match source {
            Source::Impaired(_, Noise::Recorded(_)) => f64::NAN,
            _ => super::figures::errors(&tape.llrs) / tape.llrs.len() as f64,
        };
        if let AnyDecoder::Steps(decoder) = &mut self.decoder {
            decoder.reset();
        }

        let (mut sender, bytes) = (self.link.sender()?, code.message_bytes());
        // The messages that have not come back yet, and those that just did.
        let (mut sent, mut out, mut samples) = (Vec::new(), Decoded::default(), vec![0.0; unit]);
        let (mut errors, mut sum, mut index) = (Vec::new(), 0.0, 0);
        while errors.len() < head + counted && sum <= enough_ber * bits {
            tape.read(&mut samples, loops as u64);
            scramble(sender.draw(index).send(), &mut samples);
            sent.extend_from_slice(sender.message());
            out.clear();
            match &mut self.decoder {
                AnyDecoder::Steps(decoder) => decoder.push(&samples[..], &mut out)?,
                frames => {
                    out.messages.resize(bytes, 0);
                    frames.decode_batch(Samples::F32(&samples), index, &mut out.messages)?;
                }
            }
            let decoded = &out.messages;
            for (sent, decoded) in sent.chunks(bytes).zip(decoded.chunks(bytes)) {
                let wrong = wrong_bits(sent, decoded) as u32;
                if (head..head + counted).contains(&errors.len()) {
                    sum += f64::from(wrong);
                }
                errors.push(wrong);
            }
            sent.drain(..decoded.len());
            index += 1;
        }
        Ok(Outcome {
            errors: errors.into_iter().skip(head).take(counted).collect(),
            ber: sum / bits,
            input_ber,
            bits,
        })
    }
}

/// Turns the sign of each sample whose bit of the packed `codeword` is 1.
fn scramble(codeword: &[u8], samples: &mut [f32]) {
    let flip = |samples: &mut [f32], byte: u8| {
        for (bit, sample) in samples.iter_mut().enumerate() {
            *sample = f32::from_bits(sample.to_bits() ^ (u32::from(byte) << (24 + bit) & 1 << 31));
        }
    };
    let (whole, rest) = samples.as_chunks_mut::<8>();
    for (samples, &byte) in whole.iter_mut().zip(codeword) {
        flip(samples, byte);
    }
    flip(rest, codeword[codeword.len() - 1]);
}
