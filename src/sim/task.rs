//! A range of frames to simulate anywhere, and what comes back.

use std::ops::{ControlFlow, Range};
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::chains::Chains;
use super::error::Result;
use super::trial::Frames;
use super::{CodeType, Counts, Settings};
use crate::Code;
use crate::schedule::Plan;

/// Consecutive frames of one point. Serialise it to run it on another machine.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Task<C = Code> {
    /// The code, decoder and channel.
    pub settings: Settings<C>,
    /// Eb/N0 in dB.
    pub ebn0_db: f64,
    /// The frame indices.
    pub frames: Range<u64>,
}

/// The counts of a [`Task`], for [`Dispatcher::add`](super::Dispatcher::add).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Batch<C = Code> {
    pub(super) task: Task<C>,
    pub(super) seconds: f64,
    /// The frames in order, cut after each frame error, since a point may end on any of them.
    pub(super) pieces: Vec<Counts>,
}

impl<C: CodeType> Task<C> {
    /// Frames decoded per call, which bounds the memory that a long task takes.
    const CHUNK: u64 = 1 << 14;

    /// Simulates the frames. Only the time in the result depends on `plan` or on the machine.
    pub fn run(&self, plan: &Plan) -> Result<Batch<C>> {
        self.clone().run_on(&mut self.settings.trials(plan)?)
    }

    pub(super) fn run_on(self, trials: &mut Trials) -> Result<Batch<C>> {
        let started = Instant::now();
        let mut pieces: Vec<Counts> = Vec::new();
        let mut add = |frame: Counts| match pieces.last_mut() {
            Some(piece) if piece.frame_errors == 0 => *piece += frame,
            _ => pieces.push(frame),
        };
        match trials {
            Trials::Frames(frames) => {
                for start in self.frames.clone().step_by(Self::CHUNK as usize) {
                    let end = start.saturating_add(Self::CHUNK).min(self.frames.end);
                    (frames.run(self.ebn0_db, start..end)?.into_iter()).for_each(&mut add);
                }
            }
            Trials::Chains(chains) => {
                chains.run(self.ebn0_db, self.frames.clone(), &mut |chain| {
                    chain.into_iter().for_each(&mut add);
                    Ok(ControlFlow::Continue(()))
                })?
            }
        }
        Ok(Batch {
            task: self,
            seconds: started.elapsed().as_secs_f64(),
            pieces,
        })
    }
}

impl<C: CodeType> Batch<C> {
    /// The task that was run.
    pub fn task(&self) -> &Task<C> {
        &self.task
    }

    /// How long it took.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// Whether a batch that came from elsewhere accounts for exactly its frames.
    pub(super) fn is_consistent(&self) -> bool {
        let end = self
            .pieces
            .iter()
            .try_fold(self.task.frames.start, |at, piece| {
                at.checked_add(piece.frames)
                    .filter(|_| piece.is_consistent(&self.task.settings) && piece.frame_errors <= 1)
            });
        end == Some(self.task.frames.end) && self.seconds >= 0.0
    }
}

/// The workers of a simulation.
pub(super) enum Trials {
    Frames(Frames),
    Chains(Chains),
}

impl<C: CodeType> Settings<C> {
    pub(super) fn trials(&self, plan: &Plan) -> Result<Trials> {
        self.check()?;
        match self.widen().narrow() {
            Some(product) => Frames::new(product, plan).map(Trials::Frames),
            None => Chains::new(self.widen(), plan).map(Trials::Chains),
        }
    }
}
