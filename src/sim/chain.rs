//! One simulated chain of a stream code: a long run of steps, through a fresh decoder.
//!
//! ```text
//! head: two windows, not counted | the counted steps | one window more, to push those out
//! ```
//!
//! A window is the decoder's latency here. So no counted step leans on the known zeros at the start,
//! or lacks the steps after it. A framed line's steps are its frames.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::collapse::Tally;
use super::counts::{Counts, LineCounts};
use super::error::Result;
use super::settings::INDEX_BITS;
use crate::Work;
use crate::bits::Aligned;
use crate::channel::{Channel, matched_config};
use crate::framing::{self, Received};
use crate::link::{Link, wrong_bits};
use crate::rules::random::{Draw, seed_for};
use crate::stream::{Decoded, StreamDecoder};

pub(crate) const HEAD_WINDOWS: u64 = 2;
/// Samples for each push: enough to make calls rare, and few enough to stay in the cache.
const PUSH_SAMPLES: usize = 1 << 16;

/// What the chains of one point share.
pub(super) struct ChainPoint<'a> {
    pub link: &'a Link,
    pub ebn0_db: f64,
    /// `None` for a framed line, each of whose chains has its own.
    pub channel: Option<Channel>,
    /// What the channel gets wrong of a step's message, on average.
    pub input_errors: f64,
    pub counted_steps: u64,
    pub stop: AtomicBool,
}

/// One worker's decoder, and what is on its way to it and from it.
pub(super) struct ChainRunner {
    decoder: StreamDecoder,
    samples: Aligned<i8>,
    decoded: Decoded,
}

impl ChainRunner {
    pub fn new(link: &Link) -> Result<Self> {
        let code = link.code.stream().expect("a product code has frames");
        let steps = (PUSH_SAMPLES / code.step_bits()).max(1);
        Ok(Self {
            decoder: StreamDecoder::new(code, &matched_config(&link.decoder))?,
            samples: Aligned::zeroed(steps * code.step_bits()),
            decoded: Decoded::default(),
        })
    }

    /// `None` if it was told to stop.
    pub fn run(&mut self, point: &ChainPoint, chain: u64) -> Result<Option<Counts>> {
        let link = point.link;
        let steps = self.decoder.latency_bits() / link.code.codeword_bits() as u64;
        let Some(channel) = &point.channel else {
            let frame_steps = link.message_bits() / link.code.message_bits() + 1;
            return run_framed(point, chain, steps.div_ceil(frame_steps as u64));
        };
        let (mut sender, mut tally) = (link.sender()?, Tally::new(steps, point.input_errors));
        let counted = HEAD_WINDOWS * steps..HEAD_WINDOWS * steps + point.counted_steps;
        // The messages that the decoder has not given back yet, from `oldest` on.
        let (bytes, mut sent, mut oldest) = (link.code.message_bytes(), Vec::new(), 0);
        let (mut index, mut step, mut work) = (chain << INDEX_BITS, 0, Work::default());
        self.decoder.reset();
        while step < counted.end {
            if point.stop.load(Relaxed) {
                return Ok(None);
            }
            for samples in self.samples.chunks_mut(link.code.codeword_bits()) {
                channel.transmit_i8(sender.draw(index).send(), index, samples)?;
                sent.extend_from_slice(sender.message());
                index += 1;
            }
            self.decoded.clear();
            self.decoder.push(&self.samples[..], &mut self.decoded)?;
            for (got, report) in (self.decoded.messages.chunks(bytes)).zip(&self.decoded.reports) {
                if counted.contains(&step) {
                    tally.add(wrong_bits(&sent[oldest..][..bytes], got), report.success);
                    work += report.work.unwrap_or_default();
                }
                (oldest, step) = (oldest + bytes, step + 1);
            }
            // Only now and then, as it moves all that is left.
            if oldest > 4 * (sent.len() - oldest) {
                sent.drain(..std::mem::take(&mut oldest));
            }
        }
        Ok(Some(Counts {
            work,
            ..tally.finish()
        }))
    }
}

/// `window` is the decoder's latency in frames. The first frame is weak, and is not counted. One
/// that never comes out counts as a guess, with half of its bits wrong.
fn run_framed(point: &ChainPoint, chain: u64, window: u64) -> Result<Option<Counts>> {
    let (mut link, mut tally) = (point.link.clone(), Tally::new(window, point.input_errors));
    let format = link.format().expect("only a framed line lacks the channel");
    link.decoder.seed = seed_for(link.decoder.seed, chain, Draw::Noise);
    let (mut sender, mut channel) = (link.sender()?, link.running_channel_at(point.ebn0_db)?);
    let mut receiver = framing::Receiver::new(format, &point.link.decoder)?;
    let (mut values, mut received, mut line) = (vec![], Received::default(), LineCounts::default());
    let (mut next, end, spans) = (1, 1 + point.counted_steps, format.spans() as u64);
    for sent in 0.. {
        if point.stop.load(Relaxed) {
            return Ok(None);
        }
        values.clear();
        channel.pass(sender.draw(sent).send(), &mut values)?;
        received.clear();
        let is_deaf = match receiver.push(&values, &mut received) {
            Err(crate::Error::NoFrame(_)) => true,
            other => other.map(|()| false)?,
        };
        let payloads = received.payload.chunks(format.payload_bytes());
        let frames = payloads.zip(&received.reports).map(|(payload, report)| {
            let frame = report.symbol / format.symbols() as u64;
            (frame, Some((payload, report.failed_spans.count_ones())))
        });
        let overdue = if is_deaf {
            end
        } else {
            sent.saturating_sub(window + 3)
        };
        for (frame, outcome) in frames.chain([(overdue, None)]) {
            while next < frame.min(end) {
                tally.add(link.message_bits() as u64 / 2, false);
                line.crc_failures += spans;
                line.missed_frames += 1;
                next += 1;
            }
            if let Some((payload, failures)) = outcome.filter(|_| frame == next && next < end) {
                let wrong = wrong_bits(sender.draw(frame).message(), payload);
                tally.add(wrong, failures == 0);
                line.crc_failures += u64::from(failures);
                next += 1;
            }
        }
        if next == end {
            break;
        }
    }
    line.crc_spans = spans * point.counted_steps;
    line.lock_losses = receiver.summary().lock_losses;
    let line = Some(line);
    Ok(Some(Counts {
        line,
        ..tally.finish()
    }))
}
