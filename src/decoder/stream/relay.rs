//! One stream on two cores: the front end and the I/O half on one, and the stages on the other. It
//! serves the sparse window, where a push is too short for a [seam](super::seam).
//!
//! Step buffers go round in a ring of batches. The I/O half fills a batch, the stages decode its
//! steps and put into it those that leave, and the I/O half takes these out before it refills it.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard};

use super::driver::{Engine, Setup, WindowDriver};
use super::report::Decoded;
use super::spans::Spans;
use crate::decoder::Samples;
use crate::engine::sparse::window::SparseWindow;
use crate::engine::sparse::window::stages::Stages;
use crate::engine::sparse::window::step_buffer::StepBuffer;
use crate::rules::window::{Arrival, WindowRules};
use crate::simd::{Prefetcher, prefetch};
use crate::threads::{Patience, Workers, lock};

/// With fewer samples, waking the threads costs more than they save.
const LEAST_SAMPLES: usize = 1 << 17;
/// A hand-over costs several cache misses, so a batch has at least this many samples.
const BATCH_SAMPLES: usize = 1 << 15;
/// Enough that a slow step on one core seldom holds up the other.
const BATCHES: usize = 4;

/// The batches are empty until two threads first need them.
#[derive(Default)]
pub(super) struct Relay([CachePadded<Mutex<Vec<StepBuffer>>>; BATCHES]);

/// On cache lines of its own.
#[derive(Default)]
#[repr(align(128))]
struct CachePadded<T>(T);

/// One push on its way through the ring. Its ticks count from 0.
struct Run<'a> {
    relay: &'a Relay,
    rules: &'a WindowRules,
    steps: usize,
    per_batch: usize,
    /// The ticks in which a step leaves.
    leaving: Range<usize>,
    /// How many batches each side has handed on.
    filled: CachePadded<AtomicUsize>,
    decoded: CachePadded<AtomicUsize>,
}

type Batch<'a> = MutexGuard<'a, Vec<StepBuffer>>;

impl Run<'_> {
    fn batches(&self) -> usize {
        self.steps.div_ceil(self.per_batch)
    }

    fn batch(&self, number: usize) -> Batch<'_> {
        lock(&self.relay.0[number % BATCHES].0)
    }

    /// Takes batch `number`, once `done` has reached `needed`, unless the other worker panics.
    fn wait_for(
        &self,
        number: usize,
        done: &AtomicUsize,
        needed: usize,
        panicked: &AtomicBool,
    ) -> Option<Batch<'_>> {
        let mut patience = Patience::default();
        while done.load(Ordering::Acquire) < needed {
            if panicked.load(Ordering::Relaxed) {
                return None;
            }
            patience.wait();
        }
        Some(self.batch(number))
    }

    fn run_stages(&self, stages: &mut Stages, panicked: &AtomicBool) {
        let (CachePadded(filled), mut next) = (&self.filled, None);
        for number in 0..self.batches() {
            let wait = || self.wait_for(number, filled, number + 1, panicked);
            let Some(mut batch) = next.take().or_else(wait) else {
                return;
            };
            // Where the I/O half is ahead, prefetching goes on into the next batch.
            let is_ready = number + 1 < filled.load(Ordering::Acquire).min(self.batches());
            next = is_ready.then(|| self.batch(number + 1));
            let (mut buffers, later) =
                (&mut batch[..], next.as_deref().map_or(&[][..], |next| next));
            for tick in number * self.per_batch..self.steps {
                let Some(buffer) = buffers.split_off_first_mut() else {
                    break;
                };
                let mut coming = buffers.iter().chain(later);
                let upcoming = coming.next().map_or(&[][..], StepBuffer::prefetch);
                prefetch(coming.next().map_or(&[], std::slice::from_ref));
                stages.claim(buffer);
                let samples = std::mem::take(&mut buffer.samples);
                stages.advance(Some((buffer, &samples)), Prefetcher::by_lines(upcoming));
                buffer.samples = samples;
                stages.run(&self.rules.passes);
                if self.leaving.contains(&tick) {
                    stages.release(buffer);
                }
            }
            drop(batch);
            self.decoded.0.store(number + 1, Ordering::Release);
        }
    }

    /// `visit` meets each buffer in turn, with whether a step has left in it, and the next to arrive.
    fn run_io(
        &self,
        spans: &mut Spans,
        samples: Samples,
        panicked: &AtomicBool,
        mut visit: impl FnMut(&mut StepBuffer, bool, Option<&Arrival>),
    ) {
        let (per_batch, mut held, mut tick) = (self.per_batch, None, 0);
        let mut next_buffer = |arrival: Option<&Arrival>| {
            let (number, place) = (tick / per_batch, tick % per_batch);
            if place == 0 {
                let needed = (number + 1).saturating_sub(BATCHES);
                held = self.wait_for(number, &self.decoded.0, needed, panicked);
            }
            if let Some(batch) = &mut held {
                let has_left = self
                    .leaving
                    .contains(&tick.wrapping_sub(BATCHES * per_batch));
                visit(&mut batch[place], has_left, arrival);
            }
            tick += 1;
            if place + 1 == per_batch {
                held = None;
                self.filled.0.store(number + 1, Ordering::Release);
            }
        };
        spans.for_each_step(self.rules, samples, false, |arrival| {
            next_buffer(Some(arrival))
        });
        // Once more round the ring, for the steps that are still in it.
        (self.steps..(self.batches() + BATCHES) * per_batch).for_each(|_| next_buffer(None));
    }
}

impl Relay {
    /// Decodes whole spans, if that pays. Returns whether it did.
    pub fn decode(
        &self,
        setup: &Setup,
        workers: &Workers,
        spans: &mut Spans,
        driver: &mut WindowDriver,
        samples: Samples,
        out: &mut Decoded,
    ) -> bool {
        let rules = &setup.rules;
        let WindowDriver {
            engine: Engine::Sparse(window),
            pending,
            ticks,
            ..
        } = driver
        else {
            return false;
        };
        if samples.len() < LEAST_SAMPLES {
            return false;
        }
        let (steps, per_batch) = (
            samples.len() / rules.code.step_bits(),
            BATCH_SAMPLES.div_ceil(rules.code.step_bits()),
        );
        for batch in &self.0 {
            lock(&batch.0).resize_with(per_batch, || StepBuffer::new(rules));
        }
        let run = Run {
            relay: self,
            rules,
            steps,
            per_batch,
            leaving: rules.delay().saturating_sub(*ticks) as usize..steps,
            filled: CachePadded::default(),
            decoded: CachePadded::default(),
        };
        *ticks += steps as u64;
        let SparseWindow { io, stages, .. } = &mut **window;
        let (io_half, stages) = (Mutex::new((spans, io, pending, out)), Mutex::new(stages));
        workers.run(|index, panicked| {
            if index == 1 {
                return run.run_stages(&mut lock(&stages), panicked);
            }
            let (spans, io, pending, out) = &mut *lock(&io_half);
            run.run_io(spans, samples, panicked, |buffer, has_left, arrival| {
                if has_left {
                    pending.leave(setup, out, |outlet| io.deliver(buffer, outlet));
                }
                if let Some(arrival) = arrival {
                    pending.enter(arrival.samples);
                    io.admit(arrival, buffer);
                    if rules.is_scored() {
                        arrival.samples.clone_into(&mut buffer.samples);
                    }
                }
            });
        });
        true
    }
}
