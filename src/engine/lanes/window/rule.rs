//! One decoder's share of a window.

use super::geometry::Geometry;
use super::store::Store;
use crate::code::coupling::Place;
use crate::rules::window::{Arrival, Pass};
use crate::simd::lanes::Lanes;

pub(super) trait Rule<L: Lanes, G: Geometry>: Send + 'static {
    /// Clears its place for a step that flips can now reach, though it has yet to arrive.
    fn prepare(&mut self, _store: &Store<L, G>, _step: u64) {}
    /// Takes in the next step, by way of [`Store::arrive`].
    fn arrive(&mut self, store: &mut Store<L, G>, arrival: &Arrival);
    fn run(&mut self, store: &mut Store<L, G>, passes: &[Pass]);
    /// Its share of [`crate::rules::window::Splittable::show_state`], for one step.
    fn show_state(&self, _store: &Store<L, G>, _step: u64, _visit: &mut dyn FnMut(&[u8])) {}
    /// Whether a bit is erased, and its score, for a decoder with scores.
    fn marks(&mut self, _store: &Store<L, G>, _place: Place) -> Option<(bool, u8)> {
        None
    }
}
