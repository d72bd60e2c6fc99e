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
    winner: impl Fn(usize) -> (u32, [u16; T]),
) {
    let (mut closer, mut flips, has_known) = (lines.closer(shape), flips.open(), shape.has_known());
    for rank in 0..count {
        let (index, positions) = winner(rank);
        if !(has_known
            && (Winner {
                index,
                positions,
                fill: 0,
            })
            .sets_known(shape))
        {
            closer.close(index, positions, &mut flips);
        }
    }
    lines.apply(shape, &flips, None);
}

impl<S: Simd, const T: usize> Work<S, T> {
    fn look_up(&mut self, table: &PairTable, shape: &Geometry, lines: &mut Lines, due: &[u32]) {
        sized_kernel!(self.simd, shape, {
            let (found, mask, n, mut count) = (&mut *self.found, shape.mask, shape.n as u16, 0);
            let syndromes = &lines.syndromes[..=mask];
            for &index in due {
                let entry = table.get(syndromes[index as usize & mask]);
                found[count % MOST_LINES] = [index, entry.into()];
                count += usize::from(entry != 0);
            }
            settle(
                (shape, lines),
                &mut self.flips,
                count.min(MOST_LINES),
                #[inline(always)]
                |rank| {
                    (
                        found[rank][0],
                        PairTable::positions(found[rank][1] as u16, n),
                    )
                },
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
                    (
                        due[usize::from(results.tags[rank])],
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
        kernel!(simd, {
            let (shape, steps, lines, mut passes) =
                (&{ ring.shape }, ring.steps, &mut ring.lines, passes);
            while let Some(batch) = take_batch(shape, &mut passes) {
                let (_, due) =
                    self.due
                        .find(simd, (shape, steps, lines), (batch, true), |_, _, _| {});
                match (due.as_slice(), bdd.table()) {
                    ([], _) => {}
                    (due, Some(table)) if T == 2 => {
                        self.work.look_up(table, &ring.shape, lines, due)
                    }
                    (due, _) => self.work.solve(bdd, &ring.shape, lines, due),
                }
            }
        });
    }
}
