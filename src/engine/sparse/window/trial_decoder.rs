//! From a stage's trials to each line's cheapest result, by the products' kernels.

use crate::component::bdd::{Bdd, Corrections, View};
use crate::engine::sparse::shared::choice::{CheapestChoice, fill_of, line_of};
use crate::simd::Simd;

pub(super) struct TrialDecoder {
    /// Tagged with their line, under their fill.
    pub trials: Vec<u64>,
    candidates: Corrections,
    costs: Vec<u16>,
    choice: Box<CheapestChoice>,
    winners: Corrections,
}

impl TrialDecoder {
    pub fn new(lines: usize, trials_per_line: usize) -> Self {
        let trials = lines * trials_per_line;
        Self {
            trials: vec![0; trials],
            candidates: Corrections::new(trials),
            costs: vec![0; trials],
            choice: bytemuck::zeroed_box(),
            winners: Corrections::new(lines),
        }
    }

    /// Decodes the first `count` trials. `cost` prices a line's result by its fill and positions.
    #[inline(always)]
    pub fn winners<S: Simd, const T: usize>(
        &mut self,
        simd: S,
        bdd: &Bdd,
        count: usize,
        cost: impl Fn(usize, u8, [usize; T]) -> u16,
    ) -> View<'_, T> {
        bdd.decode::<S, T>(simd, &self.trials[..count], &mut self.candidates);
        let candidates = self.candidates.view::<T>();
        for (index, (&tag, price)) in candidates.tags.iter().zip(&mut self.costs).enumerate() {
            *price = cost(
                line_of::<false>(tag),
                fill_of(tag),
                candidates.positions(index),
            );
        }
        self.choice.cheapest::<S, false, T>(
            simd,
            &mut self.candidates,
            &self.costs,
            &mut self.winners,
        );
        self.winners.view()
    }
}
