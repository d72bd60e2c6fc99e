//! Runs a capture through a pool of frame decoders, or through a stream's window.

use std::sync::mpsc;

use anyhow::Result;
use drsd::schedule::{Element, Plan, Pool};
use drsd::stream::{Decoded, StreamDecoder};
use drsd::{AnyCode, Config};
use indicatif::ProgressBar;

use super::results::Results;
use super::tally::Unit;
use crate::cli::files::{Capture, Sample, stop_if_interrupted};
use crate::cli::options::start_pool;

/// A stream's threads pay only when a push has many steps.
const PUSH_SAMPLES: usize = 1 << 20;

pub enum Engine {
    Frames(Pool),
    Steps(Box<StreamDecoder>),
}

impl Engine {
    pub fn new(code: &AnyCode, config: &Config, plan: &Plan) -> Result<Self> {
        Ok(match (code.product(), code.stream()) {
            (Some(code), _) => Self::Frames(start_pool(code, config, plan)?),
            (_, Some(code)) => Self::Steps(StreamDecoder::with_plan(code, config, plan)?.into()),
            _ => anyhow::bail!("{code} has no decoder"),
        })
    }

    /// The samples that a stream's decoder holds back.
    pub fn latency_bits(&self) -> Option<u64> {
        match self {
            Self::Frames(_) => None,
            Self::Steps(decoder) => Some(decoder.latency_bits()),
        }
    }

    pub fn decode(
        &mut self,
        capture: &mut Capture,
        results: &mut Results,
        progress: &ProgressBar,
    ) -> Result<()> {
        if let Self::Steps(decoder) = self
            && capture.mid_stream()
        {
            decoder.join();
        }
        match capture.is_i8() {
            true => self.run(|unit| capture.read_i8(unit), results, progress),
            false => self.run(|unit| capture.read_f32(unit), results, progress),
        }
    }

    fn run<T: Sample + Element>(
        &mut self,
        mut read: impl FnMut(&mut [T]) -> Result<bool> + Send,
        results: &mut Results,
        progress: &ProgressBar,
    ) -> Result<()> {
        // A frame's samples are gone when its message comes out, so its edges wait in a queue.
        let (watch, (rims, waiting)) = (results.watch().clone(), mpsc::channel());
        let mut source = move |unit: &mut [T]| {
            let more = read(unit)?;
            if more {
                rims.send(watch.rim(Sample::samples(unit)))?;
            }
            Ok(more)
        };
        let mut sink = move |message: &[u8], unit: Unit| {
            stop_if_interrupted()?;
            progress.inc(1);
            results.add(message, unit, waiting.try_recv()?)
        };
        let decoder = match self {
            Self::Frames(pool) => {
                return pool.decode_stream(0, source, move |message, report| {
                    sink(message, Unit::Frame(*report))
                });
            }
            Self::Steps(decoder) => decoder,
        };

        let (step, bytes) = (decoder.code().step_bits(), decoder.code().message_bytes());
        let mut samples = vec![T::default(); PUSH_SAMPLES.next_multiple_of(step)];
        let (mut decoded, mut ended) = (Decoded::default(), false);
        while !ended {
            let mut filled = 0;
            while filled < samples.len() && source(&mut samples[filled..][..step])? {
                filled += step;
            }
            ended = filled < samples.len();
            decoder.push(Sample::samples(&samples[..filled]), &mut decoded)?;
            if ended {
                decoder.flush(&mut decoded)?;
            }
            for (message, report) in decoded.messages.chunks(bytes).zip(&decoded.reports) {
                sink(message, Unit::Step(*report))?;
            }
            decoded.clear();
        }
        Ok(())
    }
}
