//! `tpd` in a window. Each line has a row of inputs, into which its crossing lines write.

use super::checker::Checker;
use super::geometry::Stage;
use super::lines::Lines;
use super::ring::Ring;
use super::rule::Rule;
use super::spots::Spots;
use crate::bits::toggle_at;
use crate::engine::sparse::shared::byte_arrays::{OVERRUN, transpose_bytes};
use crate::engine::sparse::tpd::chase::{Chase, LINES};
use crate::rules::comparison::Feedback;
use crate::rules::window::{Pass, WindowRules};
use crate::simd::{Prefetcher, Simd, kernel};

pub(super) struct Tpd<S, const T: usize> {
    rules: WindowRules,
    simd: S,
    /// By index and position: the channel's LLR plus the other line's extrinsic value.
    inputs: Vec<i8>,
    checker: Checker,
    /// The hard decisions of a batch's inputs.
    signs: Vec<u64>,
    chase: Box<Chase<T>>,
    /// A batch of lines, as [`Chase`] takes and gives them.
    columns: Vec<i8>,
    channel: Vec<i8>,
    output: Vec<i8>,
    flips: Spots,
}

/// Writes a line's values, from position `first` on, to the inputs of its crossings.
#[inline(always)]
fn hand_over(stage: &Stage, line: usize, (values, first): (&[i8], usize), inputs: &mut [i8]) {
    let stage = *stage;
    for (position, &value) in values.iter().enumerate().skip(first) {
        let (crossing, other) = stage.across(line, position);
        inputs[crossing * stage.shape.row_len + other] = value;
    }
}

impl<S: Simd, const T: usize> Tpd<S, T> {
    pub fn new(rules: &WindowRules, ring: &Ring, simd: S) -> Self {
        let (coupling, shape) = (rules.coupling(), &ring.steps.shape);
        let code = coupling.product().expect("tpd is refused for G.709.2");
        let batch = || vec![0; LINES * shape.n + OVERRUN];
        Self {
            rules: rules.clone(),
            simd,
            inputs: vec![0; (shape.mask + 1) * shape.row_len],
            checker: Checker::new(simd, code.component()),
            signs: vec![0; LINES * shape.row_len / 64],
            chase: Box::new(Chase::new(code, rules.effort())),
            columns: vec![0; shape.n * shape.n + LINES],
            channel: batch(),
            output: batch(),
            flips: Spots::new(shape.n),
        }
    }

    /// Decodes up to [`LINES`] lines, from `first` on.
    fn decode_lines(&mut self, stage: &Stage, lines: &mut Lines, first: usize, feedback: Feedback) {
        let (simd, code) = (self.simd, self.rules.coupling().component());
        let (n, len, count) = (
            stage.shape.n,
            stage.shape.row_len,
            LINES.min(stage.shape.lines - first),
        );
        let (start, syndromes) = ((stage.base + first) * len, &mut [0; LINES][..count]);
        let inputs = &self.inputs[start..][..count * len];
        kernel!(
            simd,
            for (signs, values) in bytemuck::cast_slice_mut(&mut self.signs)
                .iter_mut()
                .zip(inputs.as_chunks().0)
            {
                *signs = simd.negative(values);
            }
        );
        self.checker.check(
            simd,
            code,
            (&self.signs, len / 64),
            syndromes,
            &Prefetcher::default(),
        );
        kernel!(
            simd,
            transpose_bytes(
                (inputs, len),
                (count, n),
                &mut self.columns,
                #[inline(always)]
                |position| position * n
            )
        );
        self.chase.search(simd, &self.columns, syndromes, feedback);
        kernel!(simd, {
            for (lane, input) in inputs.chunks_exact(len).enumerate() {
                let step = feedback.weigh(self.chase.beta(lane)).min(i8::MAX.into()) as i8;
                let channel = &stage.row(first + lane)[..n];
                self.channel[lane * n..][..n].copy_from_slice(channel);
                for ((output, &llr), &value) in
                    self.output[lane * n..].iter_mut().zip(channel).zip(input)
                {
                    *output = llr
                        .saturating_add(if value < 0 { step.wrapping_neg() } else { step })
                        .max(-i8::MAX);
                }
            }
            self.chase
                .write_contested(&self.channel, &mut self.output, feedback);
        });
        for lane in 0..count {
            let line = first + lane;
            let known = if line < stage.known_lines {
                stage.shape.front
            } else {
                0
            };
            kernel!(
                simd,
                hand_over(
                    stage,
                    line,
                    (&self.output[lane * n..][..n], known),
                    &mut self.inputs
                )
            );
            self.decide(stage, lines, (line, lane), known);
        }
    }

    /// Makes a line's bits, but for the `known`, those of its decision.
    fn decide(
        &mut self,
        stage: &Stage,
        lines: &mut Lines,
        (line, lane): (usize, usize),
        known: usize,
    ) {
        let (index, len) = (stage.base + line, stage.shape.row_len);
        let decision = &mut self.signs[lane * len / 64..][..len / 64];
        for position in self.chase.flips(lane) {
            toggle_at(decision, position);
        }
        let columns = &self.rules.coupling().component().bdd().columns;
        let (hard, changed) = (
            &stage.slab.hard[line * len / 64..],
            &lines.changed[index * len / 64..],
        );
        let mut flips = self.flips.open();
        for (word, decided) in decision.iter().enumerate() {
            let mut differences = hard[word] ^ changed[word] ^ decided;
            while differences != 0 {
                let position = 64 * word + differences.trailing_zeros() as usize;
                if (known..stage.shape.n).contains(&position) {
                    lines.syndromes[index] ^= columns[position];
                    flips.push_if(line, position, true);
                }
                differences &= differences - 1;
            }
        }
        lines.flags[index] = -i8::from(lines.syndromes[index] != 0);
        lines.apply(stage, flips.close());
    }
}

impl<S: Simd, const T: usize> Rule for Tpd<S, T> {
    fn admit(&mut self, ring: &Ring, step: u64) {
        let stage = ring.steps.stage(step);
        let (front, len) = (stage.shape.front, stage.shape.row_len);
        for line in 0..stage.shape.lines {
            // Any other front has been written by the first pass over its earlier lines.
            let start = if line < stage.known_lines { 0 } else { front };
            self.inputs[(stage.base + line) * len..][start..len]
                .copy_from_slice(&stage.row(line)[start..]);
            if step < ring.steps.first_whole {
                hand_over(
                    &stage,
                    line,
                    (&stage.row(line)[..stage.shape.n], front),
                    &mut self.inputs,
                );
            }
        }
    }

    fn run(&mut self, Ring { steps, lines }: &mut Ring, passes: &[Pass]) {
        for pass in passes {
            if let Some(step) = steps.step_of(pass) {
                let (stage, feedback) = (steps.stage(step), self.rules.feedback(pass));
                for first in (0..stage.shape.lines).step_by(LINES) {
                    self.decode_lines(&stage, lines, first, feedback);
                }
            }
        }
    }
}
