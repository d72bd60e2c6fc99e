//! Bounded-distance decoding of all lines of an axis, without erasures.

use super::grid::Grid;
use super::table_winners::Pairs;
use crate::component::bdd::Corrections;
use crate::simd::Simd;

/// The buffers between a half-iteration's syndromes and its winners.
pub(crate) struct Lists {
    pub pairs: Box<Pairs>,
    pub trials: Vec<u64>,
    pub winners: Corrections,
}

impl Lists {
    /// Room for `trials` trials.
    pub fn new(trials: usize) -> Self {
        Self {
            pairs: bytemuck::zeroed_box(),
            trials: vec![0; trials],
            winners: Corrections::new(trials),
        }
    }

    /// Decodes each line that is no codeword.
    pub fn decode_plain<S: Simd, const T: usize>(&mut self, grid: &Grid<S>, axis: usize) {
        let bdd = grid.code.bdd();
        if let Some(table) = bdd.table() {
            return self
                .pairs
                .decode_plain(grid, axis, table, &mut self.winners);
        }
        let count = grid.dirty_lines(axis, &mut self.trials);
        bdd.decode::<S, T>(grid.simd, &self.trials[..count], &mut self.winners);
    }
}
