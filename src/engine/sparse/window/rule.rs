//! What an algorithm adds to a window's ring.

use super::geometry::Geometry;
use super::ring::Ring;
use super::scores::Scores;
use super::step_buffer::StepBuffer;
use crate::rules::State;
use crate::rules::window::Pass;

pub(super) trait Rule: Send {
    /// Makes room for a step to come.
    fn expect(&mut self, _shape: &Geometry, _step: u64) {}

    /// Keeps what it needs of a step that the ring has just admitted. The samples are for scores.
    fn admit(&mut self, _ring: &Ring, _step: u64, _buffer: &mut StepBuffer, _samples: &[i8]) {}

    fn run(&mut self, ring: &mut Ring, passes: &[Pass]);

    /// All that `ibdd`, `drsd` and `drsd-list` change outside the ring.
    fn scores(&self) -> Option<&Scores> {
        None
    }

    /// Appends a line's scores and erasures, if the algorithm has them.
    fn describe(&mut self, _ring: &Ring, _index: usize, _state: &mut State) {}
}
