//! Frames that arrive one by one, and whose results must leave in order.

use std::marker::PhantomData;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Mutex, TryLockError};

use super::{Claim, Feed, Pool};
use crate::decoder::Input;
use crate::threads::lock;
use crate::{Code, Decoder, Error, Report, Samples};

/// How many results may wait for an earlier one, for each frame in flight.
const WINDOW_PER_DECODER: usize = 8;
/// But no more than this for each thread.
const WINDOW_PER_THREAD: usize = 16;

mod sealed {
    pub trait Sealed: Copy + Default + Send + Sync {
        fn frame_len(code: &crate::Code) -> usize;
        fn samples(frame: &[Self]) -> crate::Samples<'_>;
    }
}

/// What a stream's frames are made of: `i8` or `f32` samples, or `u8` for packed hard bits.
pub trait Element: sealed::Sealed {}

macro_rules! element {
    ($type:ty, $variant:ident, $len:ident) => {
        impl Element for $type {}

        impl sealed::Sealed for $type {
            fn frame_len(code: &Code) -> usize {
                code.$len()
            }

            fn samples(frame: &[Self]) -> Samples<'_> {
                Samples::$variant(frame)
            }
        }
    };
}

element!(i8, I8, codeword_bits);
element!(f32, F32, codeword_bits);
element!(u8, Bits, codeword_bytes);

struct Job<T> {
    /// Counted from the stream's start.
    number: u64,
    samples: Vec<T>,
    message: Vec<u8>,
}

struct Inlet<Source, E> {
    source: Source,
    read: u64,
    /// Set when the source has ended or failed.
    end: Option<Result<(), E>>,
}

struct Outlet<Sink, E> {
    sink: Sink,
    error: Option<E>,
}

struct Waiting {
    /// Results by frame number, modulo the length.
    results: Vec<(Vec<u8>, Option<Report>)>,
    /// Whether a worker is passing them to the sink. The others then leave theirs and go on.
    draining: bool,
}

struct Stream<T, Source, Sink, E> {
    code: Code,
    first_index: u64,
    window: u64,
    inlet: Mutex<Inlet<Source, E>>,
    waiting: Mutex<Waiting>,
    outlet: Mutex<Outlet<Sink, E>>,
    delivered: AtomicU64,
    sink_failed: AtomicBool,
    element: PhantomData<T>,
}

impl<T, Source, Sink, E> Feed for Stream<T, Source, Sink, E>
where
    T: Element,
    Source: FnMut(&mut [T]) -> Result<bool, E> + Send,
    Sink: FnMut(&[u8], &Report) -> Result<(), E> + Send,
    E: Send,
{
    type Job = Job<T>;

    fn job(&self) -> Job<T> {
        let samples = vec![T::default(); T::frame_len(&self.code)];
        Job {
            number: 0,
            samples,
            message: vec![0; self.code.message_bytes()],
        }
    }

    fn claim(&self, job: &mut Job<T>) -> Claim {
        // Sleeping on the lock would cost more than the read that it waits for.
        let mut inlet = match self.inlet.try_lock() {
            Ok(inlet) => inlet,
            Err(TryLockError::WouldBlock) => return Claim::Wait,
            Err(TryLockError::Poisoned(_)) => return Claim::End,
        };
        if inlet.end.is_some() || self.sink_failed.load(Ordering::Relaxed) {
            return Claim::End;
        }
        if inlet.read >= self.delivered.load(Ordering::Acquire) + self.window {
            return Claim::Wait;
        }
        match (inlet.source)(&mut job.samples) {
            Ok(true) => {
                job.number = inlet.read;
                inlet.read += 1;
                Claim::Frame
            }
            end => {
                inlet.end = Some(end.map(drop));
                Claim::End
            }
        }
    }

    fn input<'a>(&'a self, job: &'a Job<T>) -> Input<'a> {
        Input::new(
            T::samples(&job.samples),
            self.first_index.wrapping_add(job.number),
        )
    }

    fn deliver(&self, job: &mut Job<T>, decoder: &mut Decoder) {
        let report = decoder.finish(&mut job.message);
        let mut waiting = lock(&self.waiting);
        let (message, slot) = &mut waiting.results[(job.number % self.window) as usize];
        std::mem::swap(message, &mut job.message);
        *slot = Some(report);
        if std::mem::replace(&mut waiting.draining, true) {
            return;
        }
        loop {
            let next = self.delivered.load(Ordering::Relaxed);
            let (message, slot) = &mut waiting.results[(next % self.window) as usize];
            let Some(report) = slot.take() else {
                waiting.draining = false;
                return;
            };
            std::mem::swap(message, &mut job.message);
            drop(waiting);
            let outlet = &mut *lock(&self.outlet);
            outlet.error = (outlet.sink)(&job.message, &report).err();
            if outlet.error.is_some() {
                // `draining` stays set, so that the sink is never called again.
                return self.sink_failed.store(true, Ordering::Relaxed);
            }
            self.delivered.store(next + 1, Ordering::Release);
            waiting = lock(&self.waiting);
        }
    }
}

impl Pool {
    /// Decodes frames, numbered from `first_index`, until `source` ends, in constant memory.
    ///
    /// The workers take turns to call `source`, which fills one frame and returns `true`, or
    /// returns `false` at the end. They call `sink` with each packed message, in order. A slow
    /// sink holds the source back. An error from either ends the stream; the frames before a
    /// source's error still reach the sink.
    ///
    /// ```
    /// use drsd::schedule::{Plan, Pool};
    ///
    /// let code = drsd::Code::new(63, 51)?;
    /// let mut pool = Pool::new(&code, &drsd::Config::default(), &Plan::default())?;
    /// let (mut frames, mut decoded) = (0..100, 0);
    /// let source = |frame: &mut [f32]| {
    ///     frame.fill(1.0);
    ///     Ok::<_, drsd::Error>(frames.next().is_some())
    /// };
    /// pool.decode_stream(0, source, |_message, report| {
    ///     decoded += usize::from(report.success);
    ///     Ok(())
    /// })?;
    /// assert_eq!(decoded, 100);
    /// # Ok::<(), drsd::Error>(())
    /// ```
    pub fn decode_stream<T: Element, E: From<Error> + Send>(
        &mut self,
        first_index: u64,
        source: impl FnMut(&mut [T]) -> Result<bool, E> + Send,
        sink: impl FnMut(&[u8], &Report) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        self.refuse_genie()?;
        let code = self.code().clone();
        let window =
            (WINDOW_PER_DECODER * self.decoders.len()).min(WINDOW_PER_THREAD * self.threads());
        let results = vec![(vec![0; code.message_bytes()], None); window];
        let stream = Stream {
            code,
            first_index,
            window: results.len() as u64,
            inlet: Mutex::new(Inlet {
                source,
                read: 0,
                end: None,
            }),
            waiting: Mutex::new(Waiting {
                results,
                draining: false,
            }),
            outlet: Mutex::new(Outlet { sink, error: None }),
            delivered: AtomicU64::new(0),
            sink_failed: AtomicBool::new(false),
            element: PhantomData,
        };
        self.run(&stream);
        let sink_error = lock(&stream.outlet).error.take().map(Err);
        let source_end = lock(&stream.inlet).end.take();
        sink_error.or(source_end).unwrap_or(Ok(()))
    }
}
