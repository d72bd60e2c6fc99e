//! Runs a capture through its decoder. With a search for the alignment, failures are held back
//! until it is known whether the capture broke.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, mpsc};

use super::reader::Capture;
use super::recorder::Recorder;
use super::source::Source;
use crate::Error;
use crate::link::{AnyDecoder, UnitReport};
use crate::receiver::follow::{Cue, Follower};
use crate::receiver::watch::SampleDigest;
use crate::schedule::Element;
use crate::threads::lock;

/// Why the decoder stops before the end.
enum Stop<E> {
    /// It has run ahead past a break.
    Resume(Cue),
    Failed(E),
}

impl<E: From<Error>> From<Error> for Stop<E> {
    fn from(error: Error) -> Self {
        Self::Failed(error.into())
    }
}

type Read<S, T> = fn(&mut Capture<S>, &mut [T]) -> Result<bool, <S as Source>::Error>;

pub(super) struct Holdback<'a, E> {
    pub recorder: Recorder<'a, E>,
    pub follower: Option<Follower>,
    pub held: Vec<(Vec<u8>, UnitReport, SampleDigest)>,
}

impl<E: From<Error> + Send> Holdback<'_, E> {
    /// Decodes to the end, and again from each break.
    pub fn decode<S: Source<Error = E>, T: Element>(
        &mut self,
        decoder: &mut AnyDecoder,
        capture: &mut Capture<S>,
        read: Read<S, T>,
    ) -> Result<(), E> {
        let mut joins = capture.alignment.mid_stream;
        loop {
            match decoder {
                AnyDecoder::Steps(decoder) if joins => decoder.join(),
                AnyDecoder::Steps(decoder) => decoder.reset(),
                _ => {}
            }
            let cue = match (self.run(decoder, capture, read), &mut self.follower) {
                (Err(Stop::Failed(error)), _) => return Err(error),
                (Err(Stop::Resume(cue)), _) => cue,
                (Ok(()), Some(follower)) => follower.finish(|range| capture.look(range))?,
                (Ok(()), None) => Cue::Release,
            };
            let Cue::Resume { frame, alignment } = cue else {
                self.release()?;
                return self.recorder.settle();
            };
            let spoilt = (frame - self.recorder.count()) as usize;
            for (message, report, digest) in self.held.drain(..).take(spoilt) {
                self.recorder.add(&message, report.failed(), digest)?;
            }
            self.recorder.settle()?;
            capture.resume(frame, alignment)?;
            joins = true;
        }
    }

    /// One thread may read the capture while another looks back in it.
    fn run<S: Source<Error = E>, T: Element>(
        &mut self,
        decoder: &mut AnyDecoder,
        capture: &mut Capture<S>,
        read: Read<S, T>,
    ) -> Result<(), Stop<E>> {
        let (first, capture) = (self.recorder.count(), &Mutex::new(capture));
        // The first value that may still be looked at, and the number of frames once it is known.
        let (earliest, end) = (&AtomicU64::new(0), &AtomicU64::new(u64::MAX));
        // A frame's samples are gone when its message comes out, so their digest waits in a queue.
        let (watch, (digests, waiting)) = (self.recorder.watch.clone(), mpsc::channel());
        let source = move |unit: &mut [T]| {
            let mut capture = lock(capture);
            capture.values.forget_before(earliest.load(Relaxed));
            let more = read(&mut capture, unit).map_err(Stop::Failed)?;
            match more {
                true => drop(digests.send(watch.digest(T::samples(unit)))),
                false => end.store(capture.units_read, Relaxed),
            }
            Ok(more)
        };
        let sink = move |message: &[u8], mut report: UnitReport| {
            let digest = waiting.try_recv().expect("a digest of each that was read");
            let mut cue = Cue::Release;
            if let Some(follower) = &mut self.follower {
                let has_resumed = !follower.breaks.is_empty();
                follower.end = end.load(Relaxed);
                let judged = follower.judge(digest, message, report, |it| lock(capture).look(it));
                cue = judged.map_err(Stop::Failed)?;
                earliest.store(follower.earliest_value(), Relaxed);
                if has_resumed && report.is_head() {
                    // The break has cut the lines that would confirm it.
                    report = report.failed();
                }
            }
            if cue == Cue::Release {
                return (self.release())
                    .and_then(|()| self.recorder.add(message, report, digest))
                    .map_err(Stop::Failed);
            }
            self.held.push((message.to_vec(), report, digest));
            match cue {
                Cue::Hold => Ok(()),
                _ => Err(Stop::Resume(cue)),
            }
        };
        decoder.decode_stream(first, source, sink)
    }

    fn release(&mut self) -> Result<(), E> {
        let mut held = self.held.drain(..);
        held.try_for_each(|(message, report, digest)| self.recorder.add(&message, report, digest))
    }
}
