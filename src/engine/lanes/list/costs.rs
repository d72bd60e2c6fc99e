//! Picks each line's cheapest result.

use crate::engine::lanes::shared::bdd::Found;
use crate::engine::lanes::shared::grid::Grid;
use crate::engine::lanes::shared::spots::{Column, Major, Spots};
use crate::engine::lanes::shared::trials::{Tested, Trials};
use crate::engine::lanes::shared::wide::Wide;
use crate::rules::list::codeword_penalty;
use crate::rules::{COLUMNS, Frame, ROWS};
use crate::simd::lanes::{Bytes, LaneVector, Lanes, Table, lane_kernel};

/// Costs count from here, so that a signed one stays above zero.
const ORIGIN: u16 = 512;

/// How one half-iteration prices its results.
pub(super) struct Prices<'a> {
    pub frame: &'a Frame<'a>,
    /// The top bit is set for each open position.
    pub open: &'a Table,
    /// The most that a result may cost.
    pub limit: Option<i32>,
}

pub(super) struct Costs {
    effort: usize,
    /// Whether a correction that restores a bit's hard decision counts in its result's favour.
    is_signed: bool,
    spots: Spots,
    /// By spot: not zero if its bit is 1.
    bits: Column,
}

impl Costs {
    /// For lines with up to `corrections` in all their results.
    pub fn new(effort: usize, is_signed: bool, corrections: usize) -> Self {
        Self {
            effort,
            is_signed,
            spots: Spots::new(64 * corrections),
            bits: Column::new(64 * corrections),
        }
    }

    /// Writes the cheapest result for the lines of `vector`, and returns its pattern.
    pub fn cheapest<L: Lanes>(
        &mut self,
        grid: &Grid<L>,
        axis: usize,
        vector: usize,
        (trials, tested): (&Trials, &Tested),
        prices: &Prices,
        best: &mut Found,
    ) -> Bytes {
        let (lanes, spots) = (grid.lanes, &mut self.spots);
        lane_kernel!(lanes, {
            let t = grid.code.t();
            spots.clear();
            for (_, found) in trials.iter() {
                spots.push_found(lanes, vector, found, t);
            }
            if self.is_signed {
                let major = if axis == ROWS {
                    Major::Line
                } else {
                    Major::Position
                };
                spots.read_bits(lanes, &grid.cells.planes[COLUMNS], major, &mut self.bits);
            }
            spots.read_samples(lanes, prices.frame, grid.extent.n(), axis);
            let penalty = lanes.splat(codeword_penalty(&prices.frame.levels));
            let too_dear = prices
                .limit
                .map_or(u16::MAX, |limit| (i32::from(ORIGIN) + limit + 1) as u16);
            let (mut least, mut pattern, mut at) =
                (Wide::splat(lanes, too_dear), lanes.splat(0), 0);
            best.keep(0);
            for (inverted, found) in trials.iter() {
                let inverted = lanes.load(inverted);
                let mut cost =
                    tested.add_inverted(lanes, Wide::splat(lanes, ORIGIN), inverted, self.effort);
                for (positions, &used) in found.positions[..t].iter().zip(&found.used) {
                    let closed = used & !lanes.look_up(prices.open, lanes.load(positions)).signs();
                    let first = at;
                    let samples = spots.values.next(lanes, &mut at, used);
                    let mut sizes = lanes.magnitude(samples);
                    if self.is_signed {
                        let restoring =
                            self.bits.get(lanes, first, used).nonzero() ^ samples.signs();
                        (cost, sizes) = (cost.sub(sizes.keep(restoring)), sizes.keep(!restoring));
                    }
                    cost = cost.add(sizes.add(penalty.keep(closed)));
                }
                let cheaper = found.decoded & cost.below(least);
                (least, pattern) = (
                    least.replace(cheaper, cost),
                    pattern.replace(cheaper, inverted),
                );
                best.replace(lanes, cheaper, found);
            }
            pattern.bytes()
        })
    }
}
