//! A pair of workers that pass frames back and forth: one has the rows, the other the columns.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crossbeam_queue::ArrayQueue;

use super::{Claim, Feed};
use crate::rules::{COLUMNS, ROWS};
use crate::threads::Patience;
use crate::{Backend, Decoder};

/// The worker that starts and finishes each frame in flight. The rows have more half-iterations.
pub(super) fn home(frame: usize) -> usize {
    [COLUMNS, ROWS, COLUMNS][frame % 3]
}

/// How many frames like that of `decoder` a pair has in flight. With fewer the workers wait for
/// each other, and with more they pass 2 MB each. On lanes, erasures take far less memory.
pub(super) fn frames_in_flight(decoder: &Decoder) -> usize {
    let is_small =
        decoder.backend() == Backend::Avx512 && decoder.config().algorithm.has_erasures();
    if is_small { 6 } else { 3 }
}

struct Slot<'a, Job> {
    decoder: &'a mut Decoder,
    job: Box<Job>,
    home: usize,
}

pub(super) struct Pair<'a, Job> {
    /// By worker: its own slots that hold no frame.
    free: [ArrayQueue<Slot<'a, Job>>; 2],
    /// By worker: the frames that wait for it.
    waiting: [ArrayQueue<Slot<'a, Job>>; 2],
    /// The slots that have not yet met the feed's end.
    live: AtomicUsize,
}

impl<'a, Job: Send> Pair<'a, Job> {
    pub fn new(decoders: &'a mut [Decoder], feed: &impl Feed<Job = Job>) -> Self {
        // No queue overflows, since each has room for every slot.
        let frames = decoders.len();
        let queues = || [(); 2].map(|()| ArrayQueue::new(frames));
        let pair = Self {
            free: queues(),
            waiting: queues(),
            live: frames.into(),
        };
        for (decoder, home) in decoders.iter_mut().zip((0..).map(home)) {
            let job = Box::new(feed.job());
            pair.free[home].force_push(Slot { decoder, job, home });
        }
        pair
    }

    /// Runs the half-iterations of one axis.
    pub fn work(&self, axis: usize, feed: &impl Feed<Job = Job>, panicked: &AtomicBool) {
        let mut patience = Patience::default();
        while self.live.load(Ordering::Relaxed) > 0 && !panicked.load(Ordering::Relaxed) {
            let Some(mut slot) = self.advance(axis, feed) else {
                patience.wait();
                continue;
            };
            patience = Patience::default();
            let queue = if !slot.decoder.is_done() {
                &self.waiting[slot.decoder.next_axis()]
            } else if slot.home != axis {
                &self.waiting[slot.home]
            } else {
                feed.deliver(&mut slot.job, slot.decoder);
                &self.free[axis]
            };
            queue.force_push(slot);
        }
    }

    /// Takes a waiting frame one step on, or else begins a new one.
    fn advance(&self, axis: usize, feed: &impl Feed<Job = Job>) -> Option<Slot<'a, Job>> {
        if let Some(slot) = self.waiting[axis].pop() {
            if !slot.decoder.is_done() {
                slot.decoder.step(&feed.input(&slot.job));
            }
            return Some(slot);
        }
        let mut slot = self.free[axis].pop()?;
        match feed.claim(&mut slot.job) {
            Claim::Frame => {
                slot.decoder.begin(&feed.input(&slot.job));
                return Some(slot);
            }
            Claim::Wait => drop(self.free[axis].force_push(slot)),
            Claim::End => drop(self.live.fetch_sub(1, Ordering::Relaxed)),
        }
        None
    }
}
