//! The workers' loops: alone on whole frames, or as a pair that passes frames back and forth.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crossbeam_queue::ArrayQueue;

use super::{Claim, Feed, Patience};
use crate::Decoder;

/// Frames in flight for each worker of a pair, so that neither waits for the other.
pub(super) const FRAMES_PER_WORKER: usize = 2;

struct Slot<'a, Job> {
    decoder: &'a mut Decoder,
    job: Box<Job>,
}

/// One or two workers, and the frames that they share.
pub(super) struct Team<'a, Job> {
    free: ArrayQueue<Slot<'a, Job>>,
    /// The frames that wait for their rows, and for their columns.
    waiting: [ArrayQueue<Slot<'a, Job>>; 2],
    /// The slots that have not yet met the feed's end.
    live: AtomicUsize,
}

impl<'a, Job: Send> Team<'a, Job> {
    pub fn new(decoders: &'a mut [Decoder], feed: &impl Feed<Job = Job>) -> Self {
        let slots = decoders.len();
        let queue = || ArrayQueue::new(slots);
        let team = Self {
            free: queue(),
            waiting: [queue(), queue()],
            live: slots.into(),
        };
        for decoder in decoders {
            // No queue overflows, since each has room for every slot.
            team.free.force_push(Slot {
                decoder,
                job: Box::new(feed.job()),
            });
        }
        team
    }

    pub fn work_alone(&self, feed: &impl Feed<Job = Job>, panicked: &AtomicBool) {
        let Some(Slot { decoder, mut job }) = self.free.pop() else {
            return;
        };
        let mut patience = Patience::default();
        while !panicked.load(Ordering::Relaxed) {
            match feed.claim(&mut job) {
                Claim::Frame => {
                    decoder.iterate(&feed.input(&job));
                    feed.deliver(&mut job, decoder);
                    patience = Patience::default();
                }
                Claim::Wait => patience.wait(),
                Claim::End => return,
            }
        }
    }

    /// Runs the half-iterations of one axis. Front ends go to whichever partner has time.
    pub fn work_on_axis(&self, axis: usize, feed: &impl Feed<Job = Job>, panicked: &AtomicBool) {
        let mut patience = Patience::default();
        while self.live.load(Ordering::Relaxed) > 0 && !panicked.load(Ordering::Relaxed) {
            let Some(mut slot) = self.advance(axis, feed) else {
                patience.wait();
                continue;
            };
            patience = Patience::default();
            if slot.decoder.is_done() {
                feed.deliver(&mut slot.job, slot.decoder);
                self.free.force_push(slot);
            } else {
                self.waiting[slot.decoder.next_axis()].force_push(slot);
            }
        }
    }

    /// Takes a waiting frame one step on, or else begins a new one.
    fn advance(&self, axis: usize, feed: &impl Feed<Job = Job>) -> Option<Slot<'a, Job>> {
        if let Some(slot) = self.waiting[axis].pop() {
            slot.decoder.step(&feed.input(&slot.job));
            return Some(slot);
        }
        let mut slot = self.free.pop()?;
        match feed.claim(&mut slot.job) {
            Claim::Frame => {
                slot.decoder.begin(&feed.input(&slot.job));
                return Some(slot);
            }
            Claim::Wait => drop(self.free.force_push(slot)),
            Claim::End => drop(self.live.fetch_sub(1, Ordering::Relaxed)),
        }
        None
    }
}
