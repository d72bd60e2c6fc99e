//! What the results of `drsd-list` cost.

use super::trials::ListTrials;
use crate::component::bdd::{Corrections, LANES};
use crate::engine::sparse::shared::choice::{fill_of, line_of};
use crate::engine::sparse::shared::grid::Grid;
use crate::engine::sparse::shared::sweep::{Bits, fit, sample_indices};
use crate::rules::list::bias;
use crate::rules::ranking::MAGNITUDES;
use crate::simd::{Simd, kernel};

pub(super) struct Prices {
    /// Whether a flip back to the hard decision counts as a gain.
    signed: bool,
    /// By result.
    costs: Vec<u16>,
    indices: Vec<u32>,
}

impl Prices {
    pub fn new(results: usize, signed: bool) -> Self {
        Self {
            signed,
            costs: vec![0; results],
            indices: vec![0; results + LANES],
        }
    }

    /// A result costs the magnitudes of its fill's and its BDD's flips, with their penalties and
    /// the [`bias`].
    pub fn of<S: Simd, const AXIS: usize, const NARROW: bool>(
        &mut self,
        grid: &Grid<S>,
        samples: &[i8],
        list: &ListTrials,
        results: &Corrections,
    ) -> &[u16] {
        let (signed, indices) = (self.signed, &mut self.indices);
        let costs = &mut self.costs[..results.len()];
        kernel!(grid.simd, {
            let (list, n, samples) = (list, grid.n(), samples);
            let (costs, bias) = (&mut *costs, bias(grid.code.t()));
            let bits = Bits::<_, AXIS, NARROW>::of(&grid.bits);
            for (cost, &tag) in costs.iter_mut().zip(results.padded(0).0) {
                let tested = &list.tested[line_of::<NARROW>(tag)];
                *cost = bias + tested.cost(fill_of(tag).into()) as u16;
            }
            for slot in 0..grid.code.t() {
                let (tags, positions) = results.padded(slot);
                sample_indices::<AXIS>(n, (tags, positions), indices);
                let flips = costs.iter_mut().zip(&*indices).zip(positions);
                if signed {
                    for (((cost, &index), &position), &tag) in flips.zip(tags) {
                        let sample = i16::from(samples[index as usize].max(-i8::MAX));
                        let [mask, penalty] = list.prices[fit::<NARROW>(position.into())];
                        // A flip of a 0 costs the sample, and a flip of a 1 its negative.
                        let ones = -i16::from(bits.get(line_of::<NARROW>(tag), position.into()));
                        let price = ((sample ^ ones) - ones) & i16::from(mask as i8);
                        *cost = cost.wrapping_add_signed(price + i16::from(penalty));
                    }
                } else {
                    for ((cost, &index), &position) in flips {
                        let magnitude = MAGNITUDES[usize::from(samples[index as usize] as u8)];
                        let [mask, penalty] = list.prices[fit::<NARROW>(position.into())];
                        *cost += u16::from((magnitude & mask) + penalty);
                    }
                }
            }
        });
        costs
    }
}
