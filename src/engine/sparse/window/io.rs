//! The half where steps enter and leave the window: all the work that touches every bit.

use std::collections::VecDeque;

use super::backs::{correct, take_backs};
use super::bit_rows::{BitRows, Test};
use super::byte_rows::ByteRows;
use super::checker::Checker;
use super::list::gather_weak_bits;
use super::step_buffer::{COUNT_SHIFT, StepBuffer, row_len};
use crate::Algorithm;
use crate::bits::Aligned;
use crate::rules::likelihood::soft_input;
use crate::rules::ranking::Levels;
use crate::rules::window::{Arrival, Outlet, Verdict, WindowRules};
use crate::simd::{AnySimd, Prefetcher, Simd, dispatch, kernel};

pub(crate) struct WindowIo {
    rules: WindowRules,
    simd: AnySimd,
    signs: BitRows,
    erasures: BitRows,
    bytes: ByteRows,
    checker: Checker,
    step: u64,
    /// For each step in the window: the channel's decisions on its backs.
    hard: VecDeque<Aligned<u64>>,
    free: Vec<Aligned<u64>>,
    /// The levels in force, and the initial scores under them.
    ranked: (Levels, [u8; 256]),
    /// Scratch: a step's magnitudes or LLRs,
    values: Vec<i8>,
    /// the same in rows,
    rows: Aligned<i8>,
    /// and its hard decisions in rows.
    decisions: Aligned<u64>,
}

#[inline(always)]
fn count_erasures(rows: &[u64], stride: usize, syndromes: &mut [u64]) {
    for (syndrome, row) in syndromes.iter_mut().zip(rows.chunks_exact(stride)) {
        let count: u32 = row.iter().map(|word| word.count_ones()).sum();
        *syndrome += u64::from(count) << COUNT_SHIFT;
    }
}

impl WindowIo {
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
            hard: VecDeque::new(),
            free: Vec::new(),
            ranked: (levels, levels.initial_scores(0)),
            values: vec![0; coupling.step_bits()],
            rows: StepBuffer::new(rules).rows,
            decisions: Aligned::zeroed(coupling.lines * row_len(coupling) / 64),
        }
    }

    pub(super) fn reset(&mut self) {
        self.step = 0;
        self.free.extend(self.hard.drain(..));
    }

    pub(super) fn hard(&self, step: u64) -> &[u64] {
        &self.hard[self.hard.len() - (self.step - step) as usize]
    }

    pub fn admit(&mut self, arrival: &Arrival, buffer: &mut StepBuffer) {
        let mut hard = self
            .free
            .pop()
            .unwrap_or_else(|| Aligned::zeroed(buffer.changed.len()));
        dispatch!(self.simd, simd => self.fill(simd, arrival, &mut hard, buffer));
        self.hard.push_back(hard);
        self.step += 1;
    }

    fn fill<S: Simd>(
        &mut self,
        simd: S,
        &Arrival {
            samples,
            levels,
            upcoming,
        }: &Arrival,
        backs: &mut [u64],
        buffer: &mut StepBuffer,
    ) {
        let (coupling, config) = (self.rules.coupling(), &self.rules.config);
        let (code, stride, step) = (
            coupling.component(),
            row_len(coupling) / 64,
            (self.step, samples),
        );
        let (ahead, hard) = (
            &Prefetcher::new(upcoming, samples.len().div_ceil(64)),
            &mut self.decisions[..],
        );
        self.signs
            .arrange(simd, coupling, step, Test::Negative, ahead, hard);
        self.checker
            .check(simd, code, (hard, stride), &mut buffer.syndromes, ahead);
        kernel!(simd, take_backs(coupling, hard, backs));
        if !config.algorithm.is_soft() {
            return;
        }
        if config.algorithm != Algorithm::Drsd {
            let (values, gain) = (self.values.iter_mut().zip(samples), levels.llr_scale.gain());
            kernel!(
                simd,
                if config.algorithm == Algorithm::Tpd {
                    for (llr, &sample) in values {
                        *llr = soft_input(sample, gain);
                    }
                    buffer.hard.clear();
                    buffer.hard.extend_from_slice(hard);
                } else {
                    for (magnitude, sample) in values {
                        *magnitude = sample.unsigned_abs().min(i8::MAX as u8) as i8;
                    }
                }
            );
            self.bytes
                .arrange(simd, coupling, (self.step, &self.values), &mut self.rows);
        }
        if self.ranked.0 != *levels {
            self.ranked = (*levels, kernel!(simd, levels.initial_scores(0)));
        }
        (buffer.levels, buffer.scores) = self.ranked;
        if config.algorithm == Algorithm::DrsdList {
            gather_weak_bits(simd, &self.rules, &self.rows, buffer);
        } else if config.algorithm == Algorithm::Drsd {
            self.erasures.arrange(
                simd,
                coupling,
                step,
                Test::Within(levels.erasure_level),
                ahead,
                &mut buffer.erased,
            );
            self.checker.check(
                simd,
                code,
                (&buffer.erased, stride),
                &mut buffer.complements,
                ahead,
            );
            kernel!(
                simd,
                match stride {
                    4 => count_erasures(&buffer.erased, 4, &mut buffer.syndromes),
                    _ => count_erasures(&buffer.erased, stride, &mut buffer.syndromes),
                }
            );
        }
        std::mem::swap(&mut self.rows, &mut buffer.rows);
    }

    pub fn deliver(&mut self, buffer: &StepBuffer, outlet: Outlet) -> Verdict {
        let (coupling, mut verdict) = (self.rules.coupling(), buffer.verdict);
        let mut backs = self
            .hard
            .pop_front()
            .expect("a step that leaves has arrived");
        let is_decided = !verdict.gives_back(&self.rules);
        dispatch!(self.simd, simd => kernel!(simd, {
            if is_decided {
                verdict.corrected_bits = correct(&mut backs, &buffer.changed);
            }
            coupling.pack_message(simd, &backs, outlet.message);
            if !outlet.step.is_empty() {
                coupling.pack_step(simd, &backs, outlet.step);
            }
        }));
        self.free.push(backs);
        verdict
    }
}
