//! `ibdd` in a window. A line that fails is left alone until one of its bits changes.

use super::due::{Due, take_batch};
use super::geometry::{Geometry, sized_kernel};
use super::lines::Lines;
use super::ring::Ring;
use super::rule::Rule;
use super::spots::{MOST_LINES, Spots};
use super::winner::Winner;
use crate::component::bdd::{Bdd, Corrections};
use crate::component::pair_table::PairTable;
use crate::component::trial::TAG_SHIFT;
use crate::rules::window::{Pass, WindowRules};
use crate::simd::{Simd, kernel};

pub(super) struct Ibdd<S, const T: usize> {
    rules: WindowRules,
    due: Due,
    work: Work<S, T>,
}

struct Work<S, const T: usize> {
    simd: S,
    /// For a code with a table: the index and the entry of each line that decodes.
    found: Box<[[u32; 2]; MOST_LINES]>,
    trials: Vec<u64>,
    results: Corrections,
    flips: Spots,
}

/// Makes codewords of `count` lines, as far as that sets no known zero.
#[inline(always)]
fn settle<const T: usize>(
    (shape, lines): (&Geometry, &mut Lines),
    flips: &mut Spots,
    count: usize,
    winner: impl Fn(usize) -> Winner<T>,
) {
    let (mut sums, mut flips) = (lines.sums(shape), flips.open());
    if shape.has_known() {
        for winner in (0..count)
            .map(winner)
            .filter(|winner| !winner.sets_known(shape))
        {
            sums.close(shape, winner, &mut flips);
        }
    } else {
        for rank in 0..count {
            sums.close(shape, winner(rank), &mut flips);
        }
    }
    lines.apply(shape, &flips, None);
}

impl<S: Simd, const T: usize> Work<S, T> {
    fn look_up(&mut self, table: &PairTable, shape: &Geometry, lines: &mut Lines, due: &[u32]) {
        sized_kernel!(self.simd, shape, {
            let (found, mut count) = (&mut *self.found, 0);
            let syndromes = lines.sums(shape).syndromes;
            for &index in due {
                let entry = table.get(syndromes[index]);
                found[count % MOST_LINES] = [index, entry.into()];
                count += usize::from(entry != 0);
            }
            settle(
                (shape, lines),
                &mut self.flips,
                count.min(MOST_LINES),
                #[inline(always)]
                |rank| Winner::<2>::of_entry(shape, found[rank][0], 0, found[rank][1] as u16),
            );
        });
    }

    /// [`Self::look_up`], for any code.
    fn solve(&mut self, bdd: &Bdd, shape: &Geometry, lines: &mut Lines, due: &[u32]) {
        kernel!(self.simd, {
            for ((rank, &index), trial) in (0u64..).zip(due).zip(&mut self.trials) {
                *trial = lines.syndromes[index as usize] | rank << TAG_SHIFT;
            }
            bdd.decode::<S, T>(self.simd, &self.trials[..due.len()], &mut self.results);
            let results = self.results.view::<T>();
            settle(
                (shape, lines),
                &mut self.flips,
                results.tags.len(),
                #[inline(always)]
                |rank| {
                    Winner::new(
                        due[usize::from(results.tags[rank])],
                        0,
                        results.positions(rank).map(|at| at as u16),
                    )
                },
            );
        });
    }
}

impl<S: Simd, const T: usize> Ibdd<S, T> {
    pub fn new(rules: &WindowRules, simd: S) -> Self {
        Self {
            rules: rules.clone(),
            due: Due::new(),
            work: Work {
                simd,
                found: bytemuck::zeroed_box(),
                trials: vec![0; MOST_LINES],
                results: Corrections::new(MOST_LINES),
                flips: Spots::new(),
            },
        }
    }
}

impl<S: Simd, const T: usize> Rule for Ibdd<S, T> {
    fn run(&mut self, ring: &mut Ring, passes: &[Pass]) {
        let (simd, bdd) = (self.work.simd, self.rules.coupling().component().bdd());
        let (shape, steps, lines) = (&ring.shape, ring.steps, &mut ring.lines);
        let mut passes = passes;
        while let Some(batch) = take_batch(shape, &mut passes) {
            let finder = &mut self.due;
            let due = sized_kernel!(
                simd,
                shape,
                finder
                    .find(simd, (shape, steps, lines), (batch, true), |_, _, _| {})
                    .1
            );
            match (due.as_slice(), bdd.table()) {
                ([], _) => {}
                (due, Some(table)) if T == 2 => self.work.look_up(table, shape, lines, due),
                (due, _) => self.work.solve(bdd, shape, lines, due),
            }
        }
    }
}
