//! One stream on two cores: the front end and the dock on one, and the stages on the other.
//!
//! Slabs go round in a ring of *loads*. The dock fills a load, the stages decode its steps and put
//! into it those that leave, and the dock takes these out before it fills the load again.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard};

use super::report::Decoded;
use super::spans::Spans;
use super::strand::{Engine, Extras, Strand};
use crate::decoder::Samples;
use crate::engine::sparse::window::SparseWindow;
use crate::engine::sparse::window::slab::Slab;
use crate::rules::window::{Arrival, WindowRules};
use crate::schedule::{Patience, Workers, lock};
use crate::simd::{Prefetcher, prefetch};

/// With fewer samples, waking the threads costs more than they save.
const LEAST_SAMPLES: usize = 1 << 17;
/// A hand-over costs several cache misses, so a load has at least this many samples.
const LOAD_SAMPLES: usize = 1 << 15;
/// Enough that a slow step on one core seldom holds up the other.
const LOADS: usize = 4;

/// The loads are empty until two threads first need them.
#[derive(Default)]
pub(super) struct Relay([Apart<Mutex<Vec<Slab>>>; LOADS]);

/// On cache lines of its own.
#[derive(Default)]
#[repr(align(128))]
struct Apart<T>(T);

impl Relay {
    /// Takes load `number`, once `done` has reached `needed`, unless the other worker panics.
    fn take(
        &self,
        number: usize,
        (done, needed): (&AtomicUsize, usize),
        panicked: &AtomicBool,
    ) -> Option<MutexGuard<'_, Vec<Slab>>> {
        let mut patience = Patience::default();
        while done.load(Ordering::Acquire) < needed {
            if panicked.load(Ordering::Relaxed) {
                return None;
            }
            patience.wait();
        }
        Some(lock(&self.0[number % LOADS].0))
    }

    /// Decodes whole spans, if that pays. Returns whether it did.
    pub fn decode(
        &self,
        (rules, extras, workers): (&WindowRules, Extras, &Workers),
        (spans, strand): (&mut Spans, &mut Strand),
        samples: Samples,
        out: &mut Decoded,
    ) -> bool {
        let Strand {
            engine: Engine::Sparse(window),
            ledger,
            ticks,
            ..
        } = strand
        else {
            return false;
        };
        if workers.count() < 2 || extras.traces || samples.len() < LEAST_SAMPLES {
            return false;
        }
        let (steps, per_load) = (
            samples.len() / rules.code.step_bits(),
            LOAD_SAMPLES.div_ceil(rules.code.step_bits()),
        );
        for load in &self.0 {
            lock(&load.0).resize_with(per_load, || Slab::new(rules));
        }
        // Which of this push's ticks see a step leave.
        let leaving = rules.delay().saturating_sub(*ticks) as usize..steps;
        *ticks += steps as u64;
        let SparseWindow { dock, stages, .. } = &mut **window;
        let (shore, stages) = (Mutex::new((spans, dock, ledger, out)), Mutex::new(stages));
        let [Apart(filled), Apart(decoded)] = &<[Apart<AtomicUsize>; 2]>::default();
        let loads = steps.div_ceil(per_load);
        workers.run(|index, panicked| {
            if index == 1 {
                let stages = &mut **lock(&stages);
                let mut next = None;
                for number in 0..loads {
                    let take = || self.take(number, (filled, number + 1), panicked);
                    let Some(mut load) = next.take().or_else(take) else {
                        return;
                    };
                    // Where the dock is ahead, prefetching goes on into the next load.
                    if number + 1 < loads && filled.load(Ordering::Acquire) > number + 1 {
                        next = self.take(number + 1, (filled, 0), panicked);
                    }
                    let (mut slabs, later) =
                        (&mut load[..], next.as_deref().map_or(&[][..], |next| next));
                    for tick in number * per_load..steps {
                        let Some(slab) = slabs.split_off_first_mut() else {
                            break;
                        };
                        let mut coming = slabs.iter().chain(later);
                        let upcoming = coming.next().map_or(&[][..], Slab::summon);
                        prefetch(coming.next().map_or(&[], std::slice::from_ref));
                        stages.claim(slab);
                        stages.advance(Some(slab), Prefetcher::by_lines(upcoming));
                        stages.run(&rules.passes);
                        if leaving.contains(&tick) {
                            stages.release(slab);
                        }
                    }
                    drop(load);
                    decoded.store(number + 1, Ordering::Release);
                }
                return;
            }
            let ((spans, dock, ledger, out), mut held, mut tick) = (&mut *lock(&shore), None, 0);
            let mut visit = |arrival: Option<&Arrival>| {
                let (number, place) = (tick / per_load, tick % per_load);
                if place == 0 {
                    held = self.take(
                        number,
                        (decoded, (number + 1).saturating_sub(LOADS)),
                        panicked,
                    );
                }
                if let Some(slab) = held.as_mut().map(|load| &mut load[place]) {
                    if leaving.contains(&tick.wrapping_sub(LOADS * per_load)) {
                        ledger.leave(rules, extras, out, |outlet| dock.deliver(slab, outlet));
                    }
                    if let Some(arrival) = arrival {
                        ledger.enter(arrival.samples);
                        dock.admit(arrival, slab);
                    }
                }
                tick += 1;
                if place + 1 == per_load {
                    held = None;
                    filled.store(number + 1, Ordering::Release);
                }
            };
            spans.for_each_step(rules, samples, |arrival| visit(Some(arrival)));
            (steps..(loads + LOADS) * per_load).for_each(|_| visit(None));
        });
        true
    }
}
