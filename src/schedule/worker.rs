//! What a worker needs from a source of frames, whatever the schedule.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::Decoder;
use crate::decoder::Input;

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

/// Locks despite a panic, which reaches the caller by another way.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
