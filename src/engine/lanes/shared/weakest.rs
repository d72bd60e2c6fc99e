//! The least reliable bits of 64 lines, by an insertion sort in every lane.

use crate::simd::lanes::{LaneVector, Lanes};

/// The key of an empty slot. A lane that is offered this takes nothing.
pub(crate) const EMPTY: u8 = u8::MAX;

/// Each lane's `N` least keys, rising, with their positions. Equal keys stay as they were offered.
pub(crate) struct Weakest<V, const N: usize> {
    pub keys: [V; N],
    pub positions: [V; N],
}

impl<V: LaneVector, const N: usize> Weakest<V, N> {
    #[inline(always)]
    pub fn new(lanes: impl Lanes<Vector = V>) -> Self {
        Self {
            keys: [lanes.splat(EMPTY); N],
            positions: [lanes.splat(0); N],
        }
    }

    #[inline(always)]
    pub fn offer(&mut self, keys: V, positions: V) {
        let (mut passed, mut moved) = (keys, positions);
        for slot in 0..N {
            // From the first slot that the offer beats, each takes its predecessor's entry.
            let (key, position) = (self.keys[slot], self.positions[slot]);
            let beaten = keys.below(key);
            (self.keys[slot], self.positions[slot]) =
                (key.min(passed), position.replace(beaten, moved));
            (passed, moved) = (key.max(keys), positions.replace(beaten, position));
        }
    }
}
