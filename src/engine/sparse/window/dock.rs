//! Where steps enter and leave the window: all the work that touches every bit.

use super::checker::Checker;
use super::list::weak;
use super::rows::Rows;
use super::slab::{COUNT_SHIFT, Slab, row_len};
use crate::Algorithm;
use crate::code::coupling::Coupling;
use crate::code::ofec;
use crate::rules::likelihood::soft_input;
use crate::rules::ranking::Levels;
use crate::rules::window::{Arrival, Outlet, Verdict, WindowRules};
use crate::simd::{AnySimd, Simd, dispatch, kernel};

pub(crate) struct Dock {
    rules: WindowRules,
    simd: AnySimd,
    rows: Rows,
    checker: Checker,
    step: u64,
    #[expect(
        clippy::vec_box,
        reason = "slabs change hands, and a box is cheap to move"
    )]
    free: Vec<Box<Slab>>,
    /// The levels in force, and the initial scores under them.
    ranked: (Levels, [u8; 128]),
    /// The erasure levels of the last steps, by step.
    erasure_levels: [u8; 16],
    /// Scratch: the erasure level by position, or a step's LLRs.
    bytes: Vec<i8>,
}

#[inline(always)]
fn initial_scores(levels: &Levels) -> [u8; 128] {
    levels.initial_scores(0).as_chunks().0[0]
}

fn take_magnitudes<S: Simd>(simd: S, rows: &[i8], magnitudes: &mut [i8]) {
    kernel!(simd, {
        for (magnitude, sample) in magnitudes.iter_mut().zip(rows) {
            *magnitude = sample.unsigned_abs().min(i8::MAX as u8) as i8;
        }
    });
}

/// Marks the magnitudes up to their position's level, and counts them into the syndromes.
fn mark_erasures<S: Simd>(simd: S, levels: &[i8], slab: &mut Slab) {
    kernel!(simd, {
        let lines = slab
            .rows
            .chunks_exact(levels.len())
            .zip(slab.marks.chunks_exact_mut(levels.len() / 64));
        for ((row, marks), syndrome) in lines.zip(&mut slab.syndromes) {
            let mut count = 0;
            for ((marks, row), levels) in marks
                .iter_mut()
                .zip(row.as_chunks::<64>().0)
                .zip(levels.as_chunks::<64>().0)
            {
                let mut margins = [[0; 32]; 2];
                for index in 0..64 {
                    margins[index / 32][index % 32] = levels[index].wrapping_sub(row[index]);
                }
                *marks = !(u64::from(simd.negative(&margins[0]))
                    | u64::from(simd.negative(&margins[1])) << 32);
                count += marks.count_ones();
            }
            *syndrome |= u64::from(count) << COUNT_SHIFT;
        }
    });
}

/// Copies the back of each line's bits.
fn take_backs(coupling: &Coupling, lines: &[u64], backs: &mut [u64]) {
    let (stride, words) = (row_len(coupling) / 64, coupling.back_words());
    let (first, shift) = (coupling.front / 64, coupling.front % 64);
    if (stride, first, shift) == (4, 2, 0) {
        for (back, line) in backs
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(lines.as_chunks::<4>().0)
        {
            *back = [line[2], line[3]];
        }
        return;
    }
    for (back, line) in backs
        .chunks_exact_mut(words)
        .zip(lines.chunks_exact(stride))
    {
        for (word, index) in back.iter_mut().zip(first..) {
            *word = line[index] >> shift | line.get(index + 1).unwrap_or(&0) << 1 << (63 - shift);
        }
    }
}

impl Dock {
    pub(super) fn new(rules: &WindowRules, simd: AnySimd) -> Self {
        let (coupling, levels) = (rules.coupling(), Levels::default());
        let len = row_len(coupling);
        Self {
            rules: rules.clone(),
            simd,
            rows: Rows::new(coupling),
            checker: dispatch!(simd, simd => Checker::new(simd, coupling.component(), coupling.lines * len)),
            step: 0,
            free: Vec::new(),
            ranked: (levels, initial_scores(&levels)),
            erasure_levels: [0; 16],
            bytes: vec![
                0;
                if rules.config.algorithm == Algorithm::Tpd {
                    coupling.step_bits()
                } else {
                    len
                }
            ],
        }
    }

    pub(super) fn reset(&mut self, slabs: impl Iterator<Item = Box<Slab>>) {
        self.step = 0;
        self.free.extend(slabs);
    }

    pub fn admit(&mut self, arrival: &Arrival) -> Box<Slab> {
        let mut slab = self.free.pop().unwrap_or_else(|| Slab::new(&self.rules));
        dispatch!(self.simd, simd => self.fill(simd, arrival, &mut slab));
        self.step += 1;
        slab
    }

    fn fill<S: Simd>(
        &mut self,
        simd: S,
        &Arrival {
            mut samples,
            levels,
        }: &Arrival,
        slab: &mut Slab,
    ) {
        let (coupling, algorithm) = (self.rules.coupling(), self.rules.config.algorithm);
        if algorithm == Algorithm::Tpd {
            let gain = levels.llr_scale.gain();
            kernel!(simd, {
                for (llr, &sample) in self.bytes.iter_mut().zip(samples) {
                    *llr = soft_input(sample, gain);
                }
            });
            samples = &self.bytes;
        }
        let rows = self.rows.arrange(simd, coupling, self.step, samples);
        self.checker
            .check(simd, coupling.component(), rows, &mut slab.syndromes);
        take_backs(coupling, &self.checker.signs, &mut slab.hard);
        if algorithm == Algorithm::Tpd {
            slab.rows.copy_from_slice(rows);
            slab.marks.copy_from_slice(&self.checker.signs);
        } else if algorithm.has_scores() {
            take_magnitudes(simd, rows, &mut slab.rows);
            if self.ranked.0 != *levels {
                self.ranked = (*levels, kernel!(simd, initial_scores(levels)));
            }
            (slab.levels, slab.scores) = self.ranked;
            if algorithm == Algorithm::DrsdList {
                weak::gather(simd, coupling, slab);
            } else {
                self.spread_erasure_levels(levels.erasure_level);
                mark_erasures(simd, &self.bytes, slab);
            }
        }
    }

    /// A bit is erased by the level of the step that sent it.
    fn spread_erasure_levels(&mut self, newest: u8) {
        let (coupling, step) = (self.rules.coupling(), self.step as usize);
        self.erasure_levels[step % 16] = newest;
        let level = |delay: usize| self.erasure_levels[step.wrapping_sub(delay) % 16] as i8;
        let (front, back) = self.bytes.split_at_mut(coupling.front);
        if coupling.is_ofec() {
            for (group, levels) in front.as_chunks_mut().0.iter_mut().enumerate() {
                *levels = [level(ofec::delay(group)); 16];
            }
        } else {
            front.fill(level(1));
        }
        back.fill(level(0));
    }

    pub fn deliver(&mut self, mut slab: Box<Slab>, outlet: Outlet) -> Verdict {
        let (coupling, mut verdict) = (self.rules.coupling(), slab.verdict);
        let gives_back = verdict.gives_back(&self.rules);
        dispatch!(self.simd, simd => kernel!(simd, {
            if !gives_back {
                let mut corrected = 0;
                for (bits, flips) in slab.hard.iter_mut().zip(&slab.flips) {
                    *bits ^= flips;
                    corrected += flips.count_ones();
                }
                verdict.corrected_bits = corrected;
            }
            coupling.pack_message(&slab.hard, outlet.message);
            if !outlet.step.is_empty() {
                coupling.pack_step(&slab.hard, outlet.step);
            }
        }));
        self.free.push(slab);
        verdict
    }
}
