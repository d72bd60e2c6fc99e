//! `ibdd` in a window. A line that fails is left alone until one of its bits changes.

use super::ring::{Lines, Ring, STUCK, Spots, Stage};
use super::rule::Rule;
use crate::component::bdd::{Corrections, POSITIONS};
use crate::component::pair_table::PairTable;
use crate::component::trial::TAG_SHIFT;
use crate::rules::window::{Pass, WindowRules};
use crate::simd::{Simd, kernel};

pub(super) struct Ibdd<S, const T: usize> {
    rules: WindowRules,
    simd: S,
    due: Box<[u16; POSITIONS]>,
    trials: Vec<u64>,
    results: Corrections,
    flips: Spots,
}

#[inline(always)]
fn settle(
    stage: &Stage,
    lines: &mut Lines,
    flips: &mut Spots,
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
                let count = lines.list_due(simd, &stage, due);
                for (&line, trial) in due[..count].iter().zip(&mut *trials) {
                    let (line, index) = (usize::from(line), stage.base + usize::from(line));
                    lines.flags[index] = STUCK;
                    if let Some(table) = table {
                        let entry = table.get(lines.syndromes[index]);
                        let [first, second] = PairTable::positions(entry, stage.shape.n as u16);
                        settle(
                            &stage,
                            lines,
                            flips,
                            line,
                            &[first.into(), second.into()],
                            entry != 0,
                        );
                    } else {
                        *trial = lines.syndromes[index] | (line as u64) << TAG_SHIFT;
                    }
                }
                if table.is_none() {
                    bdd.decode::<S, T>(simd, &trials[..count], results);
                    let results = results.view::<T>();
                    for (index, &line) in results.tags.iter().enumerate() {
                        settle(
                            &stage,
                            lines,
                            flips,
                            line.into(),
                            &results.positions(index),
                            true,
                        );
                    }
                }
                lines.apply(&stage, flips.take());
            }
        );
    }
}
