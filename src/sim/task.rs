//! A range of frames to simulate anywhere, and what comes back.

use std::ops::Range;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::error::Result;
use super::trial::Trials;
use super::{Counts, Settings};
use crate::schedule::Plan;

/// Consecutive frames of one point. Serialise it to run it on another machine.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Task {
    /// The code, decoder and channel.
    pub settings: Settings,
    /// Eb/N0 in dB.
    pub ebn0_db: f64,
    /// The frame indices.
    pub frames: Range<u64>,
}

/// The counts of a [`Task`], for [`Dispatcher::add`](super::Dispatcher::add).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Batch {
    pub(super) task: Task,
    pub(super) seconds: f64,
    /// The frames in order, cut after each frame error, since a point may end on any of them.
    pub(super) pieces: Vec<Counts>,
}

impl Task {
    /// Frames decoded per call, which bounds the memory that a long task takes.
    const CHUNK: u64 = 1 << 16;

    /// Simulates the frames. Only the time in the result depends on `plan` or on the machine.
    pub fn run(&self, plan: &Plan) -> Result<Batch> {
        self.clone().run_on(&mut self.settings.trials(plan)?)
    }

    pub(super) fn run_on(self, trials: &mut Trials) -> Result<Batch> {
        let started = Instant::now();
        let mut pieces: Vec<Counts> = Vec::new();
        for start in self.frames.clone().step_by(Self::CHUNK as usize) {
            let end = start.saturating_add(Self::CHUNK).min(self.frames.end);
            for outcome in trials.run(self.ebn0_db, start..end)? {
                let frame = Counts::of_frame(&outcome);
                match pieces.last_mut() {
                    Some(piece) if piece.frame_errors == 0 => *piece += frame,
                    _ => pieces.push(frame),
                }
            }
        }
        Ok(Batch {
            task: self,
            seconds: started.elapsed().as_secs_f64(),
            pieces,
        })
    }
}

impl Batch {
    /// The task that was run.
    pub fn task(&self) -> &Task {
        &self.task
    }

    /// How long it took.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// Whether a batch that came from elsewhere accounts for exactly its frames.
    pub(super) fn is_consistent(&self) -> bool {
        let frame_bits = self.task.settings.frame_bits();
        let end = self
            .pieces
            .iter()
            .try_fold(self.task.frames.start, |at, piece| {
                at.checked_add(piece.frames)
                    .filter(|_| piece.is_consistent(frame_bits) && piece.frame_errors <= 1)
            });
        end == Some(self.task.frames.end) && self.seconds >= 0.0
    }
}

impl Settings {
    pub(super) fn trials(&self, plan: &Plan) -> Result<Trials> {
        Ok(Trials::new(&self.code, &self.decoder, self.channel, plan)?)
    }
}
