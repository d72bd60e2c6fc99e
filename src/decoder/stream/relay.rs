//! One stream on two cores: the front end and the dock on one, and the stages on the other.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use crossbeam_queue::ArrayQueue;

use super::report::Decoded;
use super::spans::Spans;
use super::strand::{Engine, Extras, Strand};
use crate::decoder::Samples;
use crate::engine::sparse::window::SparseWindow;
use crate::engine::sparse::window::slab::Slab;
use crate::rules::window::WindowRules;
use crate::schedule::{Patience, Workers, lock};

/// With fewer samples, waking the threads costs more than they save.
const LEAST_SAMPLES: usize = 1 << 17;
/// How many samples the dock may be ahead, so that neither core waits for the other.
const LEAD_SAMPLES: usize = 1 << 16;

pub(super) struct Relay {
    inward: ArrayQueue<Box<Slab>>,
    outward: ArrayQueue<Box<Slab>>,
}

/// Waits for `attempt` to succeed, unless the other worker panics.
fn wait_for<T>(panicked: &AtomicBool, mut attempt: impl FnMut() -> Option<T>) -> Option<T> {
    let mut patience = Patience::default();
    while !panicked.load(Ordering::Relaxed) {
        match attempt() {
            None => patience.wait(),
            found => return found,
        }
    }
    None
}

impl Relay {
    pub fn new(rules: &WindowRules) -> Self {
        let lead = (LEAD_SAMPLES / rules.code.step_bits()).max(3);
        // Between two of the dock's visits, the stages can finish all that it had handed them.
        Self {
            inward: ArrayQueue::new(lead),
            outward: ArrayQueue::new(lead + 2),
        }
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
        let SparseWindow { dock, stages } = &mut **window;
        let new_ticks = *ticks..*ticks + (samples.len() / rules.code.step_bits()) as u64;
        let leaving = new_ticks
            .end
            .saturating_sub(new_ticks.start.max(rules.delay()));
        *ticks = new_ticks.end;
        let (shore, stages) = (Mutex::new((spans, dock, ledger, out)), Mutex::new(stages));
        workers.run(|index, panicked| {
            if index == 1 {
                let stages = &mut **lock(&stages);
                for tick in new_ticks.clone() {
                    let Some(slab) = wait_for(panicked, || self.inward.pop()) else {
                        return;
                    };
                    stages.advance(Some(slab));
                    stages.run(&rules.passes);
                    if tick >= rules.delay() {
                        self.outward.force_push(stages.release());
                    }
                }
                return;
            }
            let ((spans, dock, ledger, out), mut left) = (&mut *lock(&shore), 0);
            spans.for_each_step(rules, samples, |arrival| {
                ledger.enter(arrival.samples);
                let mut slab = Some(dock.admit(arrival));
                wait_for(panicked, || {
                    while let Some(done) = self.outward.pop() {
                        ledger.leave(rules, extras, out, |outlet| dock.deliver(done, outlet));
                        left += 1;
                    }
                    slab = self.inward.push(slab.take()?).err();
                    slab.is_none().then_some(())
                });
            });
            for done in (left..leaving).map_while(|_| wait_for(panicked, || self.outward.pop())) {
                ledger.leave(rules, extras, out, |outlet| dock.deliver(done, outlet));
            }
        });
        true
    }
}
