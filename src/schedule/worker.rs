//! What a worker needs from a source of frames, and the loop of one that takes whole frames.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::Decoder;
use crate::decoder::Input;
use crate::threads::Patience;

pub(crate) enum Claim {
    /// The job holds a frame.
    Frame,
    /// Too many results wait for an earlier frame. Ask again.
    Wait,
    End,
}

/// Hands frames to workers, and takes their results.
pub(crate) trait Feed: Sync {
    /// The buffers for one frame in flight, and any frames reserved to follow it.
    type Job: Send;

    fn job(&self) -> Self::Job;
    /// Puts the next frame in `job`. It must not wait for another frame's result.
    fn claim(&self, job: &mut Self::Job) -> Claim;
    fn input<'a>(&'a self, job: &'a Self::Job) -> Input<'a>;
    /// Takes the result from a decoder that is done.
    fn deliver(&self, job: &mut Self::Job, decoder: &mut Decoder);
}

pub(super) fn work_alone(decoder: &mut Decoder, feed: &impl Feed, panicked: &AtomicBool) {
    let (mut job, mut patience) = (feed.job(), Patience::default());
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
