//! From a capture's symbols to checked payload, in bounded memory.

use super::demodulator::Demodulator;
use super::format::STEP_BITS;
use super::known::{FRAME, SUBFRAMES, payload_before};
use super::payloads::Payloads;
use super::pilots::{Track, View};
use super::search::MAX_SKEW;
use super::tracker::{Event, Held, MARGIN, Tracker, earliest};
use super::{FrameFormat, FrameReport, Lock, Received, Summary};
use crate::receiver::is_mid_stream;
use crate::schedule::Plan;
use crate::simd::AnySimd;
use crate::simd::lanes::AnyLanes;
use crate::stream::{Decoded, StreamDecoder};
use crate::{Backend, Config, Error};

/// A capture is refused once the first lock has been sought over so many symbols.
const PATIENCE: i64 = 8 * FRAME as i64;

/// Receives a capture of any length, which may start anywhere and have any scale.
///
/// The result does not depend on how the capture is cut into pushes, on the back end or on the
/// threads.
pub struct Receiver {
    chain: Chain,
    /// The values that are still wanted from earlier pushes, from the symbol `first` on.
    kept: Vec<f32>,
    first: i64,
}

/// All that comes after the input's buffer.
struct Chain {
    format: FrameFormat,
    simd: AnySimd,
    tracker: Tracker,
    demodulator: Demodulator,
    decoder: StreamDecoder,
    /// Whether the decoder has had steps since the last lock was found.
    is_decoding: bool,
    /// Its first `waiting` are whole steps for the decoder.
    llrs: Vec<i8>,
    waiting: usize,
    decoded: Decoded,
    payloads: Payloads,
    summary: Summary,
}

impl Receiver {
    /// A receiver that works on the calling thread. [`Algorithm::DrsdList`](crate::Algorithm)
    /// reaches the standard's threshold.
    pub fn new(format: FrameFormat, config: &Config) -> Result<Self, Error> {
        Self::around(format, StreamDecoder::new(&format.code(), config)?)
    }

    /// A receiver whose decoder has up to four threads.
    pub fn with_plan(format: FrameFormat, config: &Config, plan: &Plan) -> Result<Self, Error> {
        Self::around(
            format,
            StreamDecoder::with_plan(&format.code(), config, plan)?,
        )
    }

    fn around(format: FrameFormat, mut decoder: StreamDecoder) -> Result<Self, Error> {
        decoder.count_flips();
        let config = decoder.config();
        if config.amplitude.is_some() {
            return Err(Error::setting(
                "amplitude",
                "a framed line takes its scale from the pilots",
            ));
        }
        if config.input_bits != 8 {
            return Err(Error::setting("input bits", "a framed line's LLRs have 8"));
        }
        let simd = AnySimd::select(config.backend)?.unwrap_or_else(AnySimd::best);
        let lanes = AnyLanes::select(config.backend)?;
        let chain = Chain {
            format,
            simd,
            tracker: Tracker::default(),
            demodulator: Demodulator::new(format, simd, lanes),
            decoder,
            is_decoding: false,
            llrs: Vec::new(),
            waiting: 0,
            decoded: Decoded::default(),
            payloads: Payloads::new(format),
            summary: Summary::default(),
        };
        Ok(Self {
            chain,
            kept: vec![0.0; 4 * MARGIN],
            first: -(MARGIN as i64),
        })
    }

    /// The frame and the modulation.
    pub fn format(&self) -> FrameFormat {
        self.chain.format
    }

    /// The decoder's settings, with the defaults filled in.
    pub fn config(&self) -> &Config {
        self.chain.decoder.config()
    }

    /// The decoder's back end.
    pub fn backend(&self) -> Backend {
        self.chain.decoder.backend()
    }

    /// The number of threads that decode.
    pub fn threads(&self) -> usize {
        self.chain.decoder.threads()
    }

    /// The totals so far.
    pub fn summary(&self) -> &Summary {
        &self.chain.summary
    }

    /// Takes the next symbols, each as XI, XQ, YI and YQ, and appends the frames that leave the
    /// decoder. Long pushes are read in place.
    ///
    /// It fails with [`Error::NoFrame`] if the first eight frames' worth of symbols give no lock.
    pub fn push(&mut self, values: &[f32], out: &mut Received) -> Result<(), Error> {
        Error::check_length(
            "the symbols in values",
            values.len().next_multiple_of(4),
            values.len(),
        )?;
        let new = View {
            symbols: values.as_chunks().0,
            first: self.chain.summary.symbols as i64,
        };
        self.chain.summary.symbols = new.end() as u64;
        loop {
            let kept = View {
                symbols: self.kept.as_chunks().0,
                first: self.first,
            };
            let (wanted, end) = (self.chain.run(kept, None, out)?, kept.end());
            let floor = self.chain.first_wanted();
            if floor >= new.first {
                self.chain.run(new, None, out)?;
                self.first = self.chain.first_wanted().min(new.end());
                self.kept.clear();
                self.kept
                    .extend_from_slice(&values[4 * (self.first - new.first) as usize..]);
                break;
            }
            self.kept.drain(..4 * (floor - self.first) as usize);
            self.first = floor;
            if end == new.end() {
                break;
            }
            let more = new.part(end, (wanted.min(new.end()) - end) as usize);
            self.kept.extend_from_slice(more.as_flattened());
        }
        self.chain.decode_waiting(out)
    }

    /// Ends the capture, appends its last whole frames, and returns the totals. The next push
    /// starts another capture.
    ///
    /// It fails with [`Error::NoFrame`] if there was no whole frame.
    pub fn finish(&mut self, out: &mut Received) -> Result<Summary, Error> {
        self.kept.resize(self.kept.len() + 4 * MARGIN, 0.0);
        let kept = View {
            symbols: self.kept.as_chunks().0,
            first: self.first,
        };
        let outcome = self.chain.finish(kept, out);
        self.kept.clear();
        self.kept.resize(4 * MARGIN, 0.0);
        self.first = -(MARGIN as i64);
        self.chain.tracker = Tracker::default();
        let summary = std::mem::take(&mut self.chain.summary);
        outcome.map(|()| summary)
    }
}

impl Chain {
    fn first_wanted(&self) -> i64 {
        self.tracker.floor - MARGIN as i64
    }

    /// Goes as far as `view` allows, and returns the symbol that it must reach to go on.
    fn run(&mut self, view: View, end: Option<i64>, out: &mut Received) -> Result<i64, Error> {
        loop {
            if self.summary.locks.is_empty() && self.tracker.cursor >= PATIENCE {
                return Err(self.no_frame(PATIENCE));
            }
            match self.tracker.advance(self.simd, view, end) {
                Event::Wants(symbol) => return Ok(symbol),
                Event::Searched => {}
                Event::Locked { tracks, at } => self.summary.locks.push(lock(tracks, at)),
                Event::Frame(held) => {
                    self.take_frame(view, &held, out)?;
                    if let (Some(symbol), Some(lock)) =
                        (held.lost_at, self.summary.locks.last_mut())
                    {
                        lock.lost_at = Some(symbol.max(0) as u64);
                        self.summary.lock_losses += 1;
                        self.end_stream(out)?;
                    }
                }
            }
        }
    }

    /// Takes the last of a capture, and empties the decoder.
    fn finish(&mut self, view: View, out: &mut Received) -> Result<(), Error> {
        let symbols = self.summary.symbols as i64;
        self.run(view, Some(symbols), out)?;
        self.end_stream(out)?;
        if self.summary.frames == 0 {
            return Err(self.no_frame(symbols));
        }
        Ok(())
    }

    /// Queues the whole steps that are held of a frame.
    fn take_frame(&mut self, view: View, held: &Held, out: &mut Received) -> Result<(), Error> {
        let [from, to] = [held.subframes.start, held.subframes.end]
            .map(|subframe| payload_before(subframe) * self.format.symbol_bits());
        let steps = from.div_ceil(STEP_BITS)..to / STEP_BITS;
        if steps.is_empty() {
            return Ok(());
        }
        self.llrs
            .resize(self.llrs.len().max(self.waiting + to - from), 0);
        let llrs = &mut self.llrs[self.waiting..][..to - from];
        self.demodulator.demodulate(view, held, llrs);
        let len = steps.len() * STEP_BITS;
        if let skipped @ 1.. = steps.start * STEP_BITS - from {
            llrs.copy_within(skipped..skipped + len, 0);
        }
        if !std::mem::replace(&mut self.is_decoding, true)
            && (steps.start > 0 || joins(&self.decoder, &llrs[..len])?)
        {
            self.decoder.join();
        }
        self.waiting += len;

        let lost_lock = held.lost_at.is_some();
        let is_put_out = steps.start == 0 && (held.subframes.end == SUBFRAMES || lost_lock);
        let carriers = self.demodulator.carriers.each_ref();
        let report = is_put_out.then(|| FrameReport {
            symbol: earliest(held.tracks).max(0) as u64,
            esn0_db: carriers
                .map(|carrier| 10.0 * libm::log10(self.format.energy() / 2.0 / carrier.noise)),
            frequency_offset: carriers[0].frequency,
            lost_lock,
            ..FrameReport::default()
        });
        self.payloads.expect(steps, report);
        if self.waiting >= self.decoder.ample_push() {
            self.decode_waiting(out)?;
        }
        Ok(())
    }

    fn decode_waiting(&mut self, out: &mut Received) -> Result<(), Error> {
        let llrs = &self.llrs[..std::mem::take(&mut self.waiting)];
        self.decoder.push(llrs, &mut self.decoded)?;
        self.payloads
            .take(&mut self.decoded, &mut self.summary, out);
        Ok(())
    }

    fn end_stream(&mut self, out: &mut Received) -> Result<(), Error> {
        if std::mem::take(&mut self.is_decoding) {
            self.decode_waiting(out)?;
            self.decoder.flush(&mut self.decoded)?;
            self.payloads
                .take(&mut self.decoded, &mut self.summary, out);
        }
        Ok(())
    }

    fn no_frame(&self, symbols: i64) -> Error {
        let may_lack_word = self.tracker.saw_pilots && symbols < 2 * FRAME as i64;
        let cause = if !self.summary.locks.is_empty() || symbols < FRAME as i64 || may_lack_word {
            format!("a frame takes {FRAME}, from its alignment word on")
        } else if self.tracker.saw_pilots {
            "they have its pilots, but no alignment word, as when X and Y are still mixed".into()
        } else if self.tracker.saw_one_polarisation {
            format!(
                "only the first polarisation has its pilots. The second must have the other's, within {MAX_SKEW} symbols"
            )
        } else {
            "its pilots are not there. The capture must be equalised, with one complex value for \
             each symbol and polarisation"
                .into()
        };
        let frame = self.format.frame();
        Error::NoFrame(format!(
            "no whole {frame} frame in the first {symbols} symbols: {cause}"
        ))
    }
}

/// Whether the stream began before these steps. Only the code can tell.
fn joins(decoder: &StreamDecoder, llrs: &[i8]) -> Result<bool, Error> {
    let samples: Vec<f32> = llrs
        .iter()
        .take(2 * STEP_BITS)
        .map(|&llr| llr.into())
        .collect();
    is_mid_stream(decoder.code(), decoder.config(), &samples)
}

fn lock([x, y]: [Track; 2], symbol: i64) -> Lock {
    Lock {
        symbol: symbol.max(0) as u64,
        lost_at: None,
        exchanged: x.column == 1,
        conjugated: [x.is_conjugated, y.is_conjugated],
        skew: (y.start - x.start) as i32,
    }
}
