//! Where steps enter and leave the window: all the work that touches every bit.

use super::bit_rows::{BitRows, Test, word_at};
use super::byte_rows::ByteRows;
use super::checker::Checker;
use super::list::gather_weak_bits;
use super::slab::{COUNT_SHIFT, Slab, row_len};
use crate::Algorithm;
use crate::code::coupling::Coupling;
use crate::rules::likelihood::soft_input;
use crate::rules::ranking::Levels;
use crate::rules::window::{Arrival, Outlet, Verdict, WindowRules};
use crate::simd::{AnySimd, Prefetcher, Simd, dispatch, kernel};

pub(crate) struct Dock {
    rules: WindowRules,
    simd: AnySimd,
    signs: BitRows,
    erasures: BitRows,
    bytes: ByteRows,
    checker: Checker,
    step: u64,
    #[expect(
        clippy::vec_box,
        reason = "slabs change hands, and a box is cheap to move"
    )]
    free: Vec<Box<Slab>>,
    /// The levels in force, and the initial scores under them.
    ranked: (Levels, [u8; 128]),
    /// Scratch: a step's magnitudes or LLRs,
    values: Vec<i8>,
    /// and the decided bits of its backs.
    backs: Vec<u64>,
}

#[inline(always)]
fn initial_scores(levels: &Levels) -> [u8; 128] {
    levels.initial_scores(0).as_chunks().0[0]
}

/// Writes the backs' bits, with their changes where `applied` is all ones, and counts those.
#[inline(always)]
fn take_backs(coupling: &Coupling, slab: &Slab, applied: u64, backs: &mut [u64]) -> u32 {
    let (stride, mut corrected) = (row_len(coupling) / 64, 0);
    if (coupling.front, coupling.back) == (128, 128) {
        let lines = slab
            .hard
            .as_chunks::<4>()
            .0
            .iter()
            .zip(slab.changed.as_chunks::<4>().0);
        for (back, (hard, changed)) in backs.as_chunks_mut().0.iter_mut().zip(lines) {
            *back = [
                hard[2] ^ changed[2] & applied,
                hard[3] ^ changed[3] & applied,
            ];
            corrected += changed[2].count_ones() + changed[3].count_ones();
        }
    } else {
        let lines = slab
            .hard
            .chunks_exact(stride)
            .zip(slab.changed.chunks_exact(stride));
        for (back, (hard, changed)) in backs.chunks_exact_mut(coupling.back_words()).zip(lines) {
            for (bits, at) in back.iter_mut().zip((coupling.front..).step_by(64)) {
                *bits = word_at(hard, at) ^ word_at(changed, at) & applied;
                corrected += word_at(changed, at).count_ones();
            }
        }
    }
    corrected & applied as u32
}

impl Dock {
    pub(super) fn new(rules: &WindowRules, simd: AnySimd) -> Self {
        let (coupling, levels) = (rules.coupling(), Levels::default());
        Self {
            rules: rules.clone(),
            simd,
            signs: BitRows::new(coupling),
            erasures: BitRows::new(coupling),
            bytes: ByteRows::new(coupling),
            checker: dispatch!(simd, simd => Checker::new(simd, coupling.component())),
            step: 0,
            free: Vec::new(),
            ranked: (levels, initial_scores(&levels)),
            values: vec![0; coupling.step_bits()],
            backs: vec![0; coupling.lines * coupling.back_words()],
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
            samples,
            levels,
            upcoming,
        }: &Arrival,
        slab: &mut Slab,
    ) {
        let (coupling, config) = (self.rules.coupling(), &self.rules.config);
        let (code, stride, step) = (
            coupling.component(),
            row_len(coupling) / 64,
            (self.step, samples),
        );
        let ahead = &Prefetcher::new(upcoming, upcoming.len().div_ceil(64).max(1));
        self.signs.arrange(
            simd,
            coupling,
            step,
            (Test::Negative, ahead),
            &mut slab.hard,
        );
        self.checker
            .check(simd, code, (&slab.hard, stride), &mut slab.syndromes, ahead);
        if !config.algorithm.is_soft() {
            return;
        }
        let has_rows = config.algorithm != Algorithm::Drsd;
        let values = if has_rows {
            &mut self.values
        } else {
            &mut slab.magnitudes
        };
        let (values, gain) = (values.iter_mut().zip(samples), levels.llr_scale.gain());
        kernel!(
            simd,
            if config.algorithm == Algorithm::Tpd {
                for (llr, &sample) in values {
                    *llr = soft_input(sample, gain);
                }
            } else {
                for (magnitude, sample) in values {
                    *magnitude = sample.unsigned_abs().min(i8::MAX as u8) as i8;
                }
            }
        );
        if has_rows {
            self.bytes
                .arrange(simd, coupling, (self.step, &self.values), &mut slab.rows);
        }
        if self.ranked.0 != *levels {
            self.ranked = (*levels, kernel!(simd, initial_scores(levels)));
        }
        (slab.levels, slab.scores) = self.ranked;
        if config.algorithm == Algorithm::DrsdList {
            gather_weak_bits(simd, &self.rules, slab);
        } else if config.algorithm == Algorithm::Drsd {
            self.erasures.arrange(
                simd,
                coupling,
                step,
                (Test::Within(levels.erasure_level), ahead),
                &mut slab.erased,
            );
            self.checker.check(
                simd,
                code,
                (&slab.erased, stride),
                &mut slab.complements,
                ahead,
            );
            kernel!(
                simd,
                for (syndrome, row) in slab
                    .syndromes
                    .iter_mut()
                    .zip(slab.erased.chunks_exact(stride))
                {
                    for pair in row.as_chunks::<2>().0 {
                        *syndrome +=
                            u64::from(pair[0].count_ones() + pair[1].count_ones()) << COUNT_SHIFT;
                    }
                }
            );
        }
    }

    pub fn deliver(&mut self, slab: Box<Slab>, outlet: Outlet) -> Verdict {
        let (coupling, mut verdict) = (self.rules.coupling(), slab.verdict);
        let applied = u64::from(verdict.gives_back(&self.rules)).wrapping_sub(1);
        dispatch!(self.simd, simd => kernel!(simd, {
            verdict.corrected_bits = take_backs(coupling, &slab, applied, &mut self.backs);
            coupling.pack_message(&self.backs, outlet.message);
            if !outlet.step.is_empty() {
                coupling.pack_step(simd, &self.backs, outlet.step);
            }
        }));
        self.free.push(slab);
        verdict
    }
}
