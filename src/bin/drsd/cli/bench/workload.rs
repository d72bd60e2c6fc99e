//! Distinct random frames, or the steps of one stream, in memory.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use drsd::Samples;
use drsd::link::Link;
use drsd::receiver::{Alignment, Demapper, Signal};
use serde::Serialize;

use super::stop_if_interrupted;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Input {
    I8,
    F32,
}

/// The time of one pass.
#[derive(Clone, Copy)]
pub struct Spent {
    pub all: Duration,
    pub demapping: Duration,
}

pub struct Workload {
    pub ebn0_db: f64,
    pub input: Input,
    /// Or steps.
    pub frames: usize,
    pub messages: Vec<u8>,
    /// The coded bits in one of those.
    area: usize,
    /// One of these two is empty.
    bytes: Vec<i8>,
    pub floats: Vec<f32>,
    /// Its constellation is that of `floats`, if they have to be demapped.
    pub signal: Signal,
}

fn reserved<T>(len: usize) -> Result<Vec<T>> {
    let mut empty = Vec::new();
    let refusal = || format!("there is no memory for {len} samples; lower --megasamples");
    empty.try_reserve_exact(len).ok().with_context(refusal)?;
    Ok(empty)
}

impl Workload {
    /// With a constellation or a frame it holds symbols, whatever `input` says; with priors, their LLRs.
    pub fn new(link: &Link, ebn0_db: f64, input: Input, megasamples: u32) -> Result<Self> {
        let mut signal = Signal::default();
        signal.constellation = link
            .frame
            .map(|_| link.symbols())
            .or(link.constellation.clone());
        // Random codewords are not shaped, so a demapper could not give them back.
        signal.constellation.take_if(|_| link.priors.is_some());
        let input = signal.constellation.as_ref().map_or(input, |_| Input::F32);
        let area = (link.message_bits() as f64 / link.code.rate()).round() as usize;
        // Most of a stream should be in steady state. A framed one also has a search and weak ends.
        let latency = link
            .code
            .stream()
            .map(|code| code.latency_bits(&link.decoder));
        let least = 4 * link
            .frame
            .map_or(latency.transpose()?.unwrap_or(0) as usize, |_| area);
        let frames = least.max(megasamples as usize * 1_000_000).div_ceil(area);
        let values =
            (frames * area).div_ceil(signal.bits_per_symbol()) * signal.values_per_symbol();
        let (mut sender, mut messages) = (link.sender()?, reserved(frames * area / 8)?);
        let (mut bytes, mut floats) = (Vec::new(), Vec::new());
        let (mut channel, mut running) = (None, link.running_channel_at(ebn0_db)?);
        match input {
            Input::I8 => (bytes, channel) = (reserved(values)?, Some(link.channel_at(ebn0_db)?)),
            Input::F32 => floats = reserved(values)?,
        }
        for frame in 0..frames {
            stop_if_interrupted()?;
            let sent = sender.draw(frame as u64).send();
            if let Some(channel) = &channel {
                bytes.resize((frame + 1) * area, 0);
                channel.transmit_i8(sent, frame as u64, &mut bytes[frame * area..])?;
            } else {
                running.pass(sent, &mut floats)?;
            }
            messages.extend_from_slice(sender.message());
        }
        running.finish(&mut floats);
        Ok(Self {
            ebn0_db,
            input,
            frames,
            messages,
            area,
            bytes,
            floats,
            signal,
        })
    }

    /// The memory that a coded bit takes.
    pub fn bytes_per_sample(&self) -> f64 {
        (self.bytes.len() + size_of_val(&self.floats[..])) as f64 / (self.frames * self.area) as f64
    }

    /// Passes all samples to `take`: at once, or if they have to be demapped, about `ample` at a
    /// time.
    pub fn feed(&self, ample: usize, take: impl FnMut(Samples) -> Result<()>) -> Result<Spent> {
        match self.signal.constellation {
            Some(_) => self.feed_in_pieces(ample.div_ceil(self.area), take),
            None => self.feed_in_pieces(self.frames, take),
        }
    }

    /// The same, this many frames or steps at a time.
    pub fn feed_in_pieces(
        &self,
        frames: usize,
        mut take: impl FnMut(Samples) -> Result<()>,
    ) -> Result<Spent> {
        let (begun, piece) = (Instant::now(), frames * self.area);
        if self.signal.constellation.is_some() {
            return self.demap(piece, take);
        }
        let bytes = self.bytes.chunks(piece).map(Samples::I8);
        (bytes.chain(self.floats.chunks(piece).map(Samples::F32))).try_for_each(&mut take)?;
        Ok(Spent {
            all: begun.elapsed(),
            demapping: Duration::ZERO,
        })
    }

    /// Passes on `piece` samples at a time. The estimate of the channel is made once for a capture,
    /// and is not timed.
    fn demap(&self, piece: usize, mut take: impl FnMut(Samples) -> Result<()>) -> Result<Spent> {
        let mut demapper = Demapper::new(&self.signal, &Alignment::default(), &self.floats)?;
        let (total, mut blocks) = (self.frames * self.area, self.floats.chunks(Demapper::BLOCK));
        // Not zeros, whose pages would be mapped only while the clock runs.
        let mut samples = vec![1.0; piece.min(total) + demapper.samples_in(Demapper::BLOCK)];
        let (begun, mut demapping, mut filled) = (Instant::now(), Duration::ZERO, 0);
        for first in (0..total).step_by(piece) {
            let (start, len) = (Instant::now(), piece.min(total - first));
            while filled < len
                && let Some(block) = blocks.next()
            {
                let count = demapper.samples_in(block.len());
                demapper.convert(block, &mut samples[filled..][..count])?;
                filled += count;
            }
            demapping += start.elapsed();
            take(Samples::F32(&samples[..len]))?;
            samples.copy_within(len..filled, 0);
            filled -= len;
        }
        Ok(Spent {
            all: begun.elapsed(),
            demapping,
        })
    }
}
