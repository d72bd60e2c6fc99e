//! `drsd-list`: DRSD that tries every fill of a few erasures, and takes the cheapest result.

mod prices;
pub(super) mod trials;
pub(super) mod weak_bits;

use crate::component::bdd::{Corrections, POSITIONS};
use crate::engine::sparse::shared::choice::{
    CheapestChoice, Rejected, fill_of, for_each_accepted, line_of,
};
use crate::engine::sparse::shared::erasures::Erasures;
use crate::engine::sparse::shared::grid::Grid;
use crate::engine::sparse::shared::scores::{Erased, Scores};
use crate::engine::sparse::shared::sweep::sweep;
use crate::rules::list::bias;
use crate::rules::{COLUMNS, Frame, FrameDecoder, HardBits, ROWS, Rules, State};
use crate::simd::{Simd, kernel};
use prices::Prices;
use trials::ListTrials;
use weak_bits::WeakBits;

/// Rows and columns each have their own, so that little changes cores in a pipeline.
struct Side {
    list: Box<ListTrials>,
    trials: Vec<u64>,
    candidates: Corrections,
    prices: Prices,
    choice: Box<CheapestChoice>,
    winners: Corrections,
    rejected: Box<Rejected>,
}

impl Side {
    fn apply<S: Simd, const AXIS: usize, const NARROW: bool, const T: usize>(
        &self,
        grid: &mut Grid<S>,
    ) {
        let simd = grid.simd;
        kernel!(simd, {
            let (mut lines, winners, list) = (
                grid.sweep::<AXIS, NARROW>(),
                self.winners.view::<T>(),
                &*self.list,
            );
            for_each_accepted(
                simd,
                &self.rejected,
                winners.tags.len(),
                #[inline(always)]
                |winner| {
                    let (line, mut fill) = (
                        line_of::<NARROW>(winners.tags[winner]),
                        fill_of(winners.tags[winner]),
                    );
                    lines.correct(line, winners.positions(winner));
                    for &position in &list.tested[line].positions[..list.effort] {
                        lines.flip_if(line, position.into(), (fill & 1).into());
                        fill >>= 1;
                    }
                },
            );
        });
    }
}

pub(super) struct List<S, const T: usize> {
    rules: Rules,
    grid: Grid<S>,
    weak: Erasures,
    scores: Scores,
    sides: [Side; 2],
}

impl<S: Simd, const T: usize> List<S, T> {
    pub fn new(rules: &Rules, simd: S) -> Self {
        let (n, trials) = (rules.code.n(), rules.code.n() << rules.effort());
        Self {
            rules: rules.clone(),
            grid: Grid::new(&rules.code, simd),
            weak: Erasures::new(n),
            scores: Scores::new(n, T),
            sides: [ROWS, COLUMNS].map(|_| Side {
                list: bytemuck::zeroed_box(),
                trials: vec![0; trials],
                candidates: Corrections::new(trials),
                prices: Prices::new(trials, rules.has_signed_costs()),
                choice: bytemuck::zeroed_box(),
                winners: Corrections::new(n),
                rejected: bytemuck::zeroed_box(),
            }),
        }
    }

    fn half<const AXIS: usize, const NARROW: bool>(&mut self, frame: &Frame, half: u32) {
        let Self {
            rules,
            grid,
            scores,
            sides,
            ..
        } = self;
        let (side, simd) = (&mut sides[AXIS], grid.simd);
        let count =
            side.list
                .make::<S, AXIS, NARROW>(grid, frame, rules.effort(), &mut side.trials);
        grid.code
            .bdd()
            .decode::<S, T>(simd, &side.trials[..count], &mut side.candidates);
        let Side {
            list,
            candidates,
            prices,
            choice,
            winners,
            rejected,
            ..
        } = side;
        let costs = prices.of::<S, AXIS, NARROW>(grid, frame.samples, list, candidates);
        choice.cheapest::<S, NARROW, T>(simd, candidates, costs, winners);
        if let Some(threshold) = rules.anchor_threshold(half) {
            let mut clean = [0; POSITIONS];
            grid.mark_codewords(AXIS, &mut clean);
            scores.reward(simd, AXIS, &clean);
            let level = if list.endgame {
                u8::MAX
            } else {
                frame.levels.erasure_level
            };
            let erased = Erased {
                level,
                lines: &[1; POSITIONS],
                positions: &list.open,
            };
            scores.check::<S, AXIS, NARROW>(grid, frame, (winners, rejected), erased, threshold);
        } else if let Some(limit) = rules.cost_limit(half, &frame.levels)
            && !list.endgame
        {
            let limit = limit as u16 + bias(T);
            let costs = prices.of::<S, AXIS, NARROW>(grid, frame.samples, list, winners);
            for (rejected, &cost) in rejected.iter_mut().zip(costs) {
                *rejected = (cost > limit).into();
            }
        } else {
            rejected[..winners.len()].fill(0);
        }
        side.apply::<S, AXIS, NARROW, T>(grid);
    }
}

impl<S: Simd, const T: usize> FrameDecoder for List<S, T> {
    fn start(&mut self, frame: &Frame) {
        let Self {
            grid,
            weak,
            scores,
            sides,
            ..
        } = self;
        weak.load(grid, frame);
        let lists = sides.each_mut().map(|side| &mut side.list.weak);
        WeakBits::gather(grid.simd, lists, weak.cells(), frame.samples, grid.n());
        scores.start(grid.simd, frame);
    }

    fn step(&mut self, frame: &Frame, half: u32) {
        sweep!(self.half(frame, half), half);
    }

    fn hard_bits(&mut self) -> &mut dyn HardBits {
        &mut self.grid
    }

    fn state(&mut self, frame: &Frame) -> State {
        State {
            bits: self.grid.bits.to_bytes(),
            erasures: self.weak.plane.to_bytes(),
            scores: self.scores.bytes(frame),
        }
    }
}
