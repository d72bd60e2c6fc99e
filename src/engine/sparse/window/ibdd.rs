//! `ibdd` in a window. A line that fails is left alone until one of its bits changes.

use super::due::{Due, skip_idle, take_batch};
use super::geometry::{Geometry, sized_kernel};
use super::lines::{Lines, STUCK};
use super::ring::Ring;
use super::rule::Rule;
use super::spots::{Collector, MOST_LINES, Spots};
use super::winners::{ByLine, Winner, Winners};
use crate::component::bdd::{Bdd, Corrections};
use crate::component::pair_table::PairTable;
use crate::component::trial::TAG_SHIFT;
use crate::rules::window::{Pass, WindowRules};
use crate::simd::{Simd, kernel};

pub(super) struct Ibdd<S, const T: usize> {
    rules: WindowRules,
    due: Due,
    work: Workspace<S, T>,
}

struct Workspace<S, const T: usize> {
    simd: S,
    entries: Box<ByLine>,
    trials: Vec<u64>,
    results: Corrections,
    winners: Box<Winners<T>>,
    flips: Spots,
}

impl<S: Simd, const T: usize> Workspace<S, T> {
    /// Marks each due line clean or stuck. One that fails gets a winner without corrections.
    /// No line may have known zeros.
    #[inline(always)]
    fn look_up(&mut self, table: &PairTable, shape: &Geometry, lines: &mut Lines, due: &Collector) {
        let mut sums = lines.sums(shape);
        for (&index, out) in due.as_slice().iter().zip(&mut *self.entries) {
            let syndrome = sums.syndromes[index];
            let entry = table.get(syndrome);
            sums.syndromes[index] = syndrome & u64::from(entry == 0).wrapping_neg();
            (sums.flags[index], *out) = (STUCK * i8::from(entry == 0), entry.into());
        }
        self.winners
            .set_entries(shape, due.eights(), &self.entries, due.as_slice().len());
    }

    /// The like, for any code and any lines.
    fn solve(&mut self, bdd: &Bdd, shape: Geometry, lines: &mut Lines, due: &[u32]) {
        kernel!(self.simd, {
            for ((rank, &index), trial) in (0u64..).zip(due).zip(&mut self.trials) {
                *trial = lines.syndromes[index as usize] | rank << TAG_SHIFT;
                lines.flags[index as usize] = STUCK;
            }
            bdd.decode::<S, T>(self.simd, &self.trials[..due.len()], &mut self.results);
            let results = self.results.view::<T>();
            for (rank, &tag) in results.tags.iter().enumerate() {
                let (index, positions) = (
                    due[usize::from(tag)],
                    results.positions(rank).map(|at| at as u32),
                );
                self.winners.set(
                    rank,
                    Winner {
                        index,
                        fill: 0,
                        positions,
                    },
                );
            }
            self.winners.set_len(results.tags.len());
            self.winners.spare_known(&shape);
            self.winners.close(&shape, lines);
        });
    }

    #[inline(always)]
    fn correct(&mut self, [shape, whole]: [&Geometry; 2], lines: &mut Lines) {
        let mut flips = self.flips.open();
        self.winners.list_corrections(self.simd, shape, &mut flips);
        lines.apply::<S, T, false, false>(self.simd, whole, &flips);
    }
}

impl<S: Simd, const T: usize> Ibdd<S, T> {
    pub fn new(rules: &WindowRules, simd: S) -> Self {
        Self {
            rules: rules.clone(),
            due: Due::new(),
            work: Workspace {
                simd,
                entries: bytemuck::zeroed_box(),
                trials: vec![0; MOST_LINES],
                results: Corrections::new(MOST_LINES),
                winners: bytemuck::zeroed_box(),
                flips: Spots::new(),
            },
        }
    }
}

impl<S: Simd, const T: usize> Rule for Ibdd<S, T> {
    fn run(&mut self, ring: &mut Ring, passes: &[Pass]) {
        let (simd, bdd) = (self.work.simd, self.rules.coupling().component().bdd());
        let (shape, steps, lines, work) =
            (&ring.shape, ring.steps, &mut ring.lines, &mut self.work);
        let table = bdd.table().filter(|_| T == 2 && !shape.has_known());
        let whole = shape;
        sized_kernel!(simd, shape, {
            let mut passes = passes;
            loop {
                if passes.first().is_some_and(|pass| pass.alike == 1) {
                    skip_idle(simd, shape, steps, lines, &mut passes);
                }
                let Some(batch) = take_batch(shape, steps, &mut passes) else {
                    return;
                };
                let (_, due) = self
                    .due
                    .find(simd, shape, steps, lines, batch, |_, _, _| {});
                match table {
                    _ if due.as_slice().is_empty() => continue,
                    Some(table) => work.look_up(table, shape, lines, &due),
                    None => work.solve(bdd, *shape, lines, due.as_slice()),
                }
                work.correct([shape, whole], lines);
            }
        });
    }
}
