//! What an algorithm adds to a window's ring.

use super::ring::Ring;
use super::scores::Scores;
use crate::rules::window::Pass;

pub(super) trait Rule: Send {
    /// Takes in a step that the ring has just admitted.
    fn admit(&mut self, ring: &Ring, step: u64) {
        if let Some(scores) = self.scores() {
            scores.admit(&ring.steps.stage(step));
        }
    }

    fn run(&mut self, ring: &mut Ring, passes: &[Pass]);

    fn scores(&mut self) -> Option<&mut Scores> {
        None
    }
}
