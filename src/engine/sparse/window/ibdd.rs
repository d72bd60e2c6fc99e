//! `ibdd` in a window. A line that fails is left alone until one of its bits changes.

use super::geometry::Stage;
use super::lines::{Lines, STUCK};
use super::ring::Ring;
use super::rule::Rule;
use super::spots::{Collector, Spots};
use crate::component::bdd::{Corrections, POSITIONS};
use crate::component::pair_table::PairTable;
use crate::component::trial::TAG_SHIFT;
use crate::rules::window::{Pass, WindowRules};
use crate::simd::{Simd, kernel};

pub(super) struct Ibdd<S, const T: usize> {
    rules: WindowRules,
    simd: S,
    due: Box<[u16; POSITIONS]>,
    /// Or their entries, for a code with a table.
    trials: Vec<u64>,
    results: Corrections,
    flips: Spots,
}

#[inline(always)]
fn settle(
    stage: &Stage,
    lines: &mut Lines,
    flips: &mut Collector,
    line: usize,
    positions: &[usize],
    decoded: bool,
) {
    let accepted = decoded & !stage.breaks_known(line, positions);
    lines.close_if(stage.base + line, accepted);
    for &position in positions {
        flips.push_if(line, position, accepted & (position < stage.shape.n));
    }
}

impl<S: Simd, const T: usize> Ibdd<S, T> {
    pub fn new(rules: &WindowRules, simd: S) -> Self {
        let lines = rules.coupling().lines;
        Self {
            rules: rules.clone(),
            simd,
            due: bytemuck::zeroed_box(),
            trials: vec![0; lines],
            results: Corrections::new(lines),
            flips: Spots::new(lines * T),
        }
    }
}

impl<S: Simd, const T: usize> Rule for Ibdd<S, T> {
    fn run(&mut self, Ring { steps, lines }: &mut Ring, passes: &[Pass]) {
        let Self {
            rules,
            simd,
            due,
            trials,
            results,
            flips,
        } = self;
        let (simd, bdd) = (*simd, rules.coupling().component().bdd());
        let table = bdd.table().filter(|_| T == 2);
        kernel!(
            simd,
            for pass in passes {
                let Some(step) = steps
                    .step_of(pass)
                    .filter(|&step| lines.any_due(simd, &steps.shape, step))
                else {
                    continue;
                };
                let stage = steps.stage(step);
                let (count, mut flips) = (lines.list_due(simd, &stage, due), flips.open());
                let (due, syndromes) = (&due[..count], &lines.syndromes[stage.base..]);
                for (&line, trial) in due.iter().zip(&mut *trials) {
                    let syndrome = syndromes[usize::from(line)];
                    *trial = table.map_or(syndrome | u64::from(line) << TAG_SHIFT, |table| {
                        table.get(syndrome).into()
                    });
                }
                for &line in due {
                    lines.flags[stage.base + usize::from(line)] = STUCK;
                }
                if table.is_some() {
                    for (&line, &entry) in due.iter().zip(&*trials) {
                        let positions = PairTable::positions(entry as u16, stage.shape.n as u16)
                            .map(usize::from);
                        settle(
                            &stage,
                            lines,
                            &mut flips,
                            line.into(),
                            &positions,
                            entry != 0,
                        );
                    }
                } else {
                    bdd.decode::<S, T>(simd, &trials[..count], results);
                    let results = results.view::<T>();
                    for (index, &line) in results.tags.iter().enumerate() {
                        settle(
                            &stage,
                            lines,
                            &mut flips,
                            line.into(),
                            &results.positions(index),
                            true,
                        );
                    }
                }
                lines.apply(&stage, flips.close());
            }
        );
    }
}
