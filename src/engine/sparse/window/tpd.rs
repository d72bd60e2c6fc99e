//! `tpd` in a window. Each line has a row of inputs, into which its crossing lines write.

use super::checker::Checker;
use super::geometry::Geometry;
use super::lines::{Lines, flag_of};
use super::ring::Ring;
use super::rule::Rule;
use super::spots::{Spot, Spots};
use super::step_buffer::StepBuffer;
use crate::bits::toggle_at;
use crate::engine::sparse::shared::byte_arrays::{OVERRUN, transpose_bytes};
use crate::engine::sparse::tpd::chase::{Chase, LINES};
use crate::rules::comparison::Feedback;
use crate::rules::window::{Pass, WindowRules};
use crate::simd::{Prefetcher, Simd, kernel};

pub(super) struct Tpd<S, const T: usize> {
    rules: WindowRules,
    simd: S,
    /// By spot: the channel's LLR and its decision,
    llrs: Vec<i8>,
    hard: Vec<u64>,
    /// and that LLR plus the other line's extrinsic value.
    inputs: Vec<i8>,
    checker: Checker,
    /// The hard decisions of a batch's inputs.
    signs: Vec<u64>,
    chase: Box<Chase<T>>,
    /// A batch of lines, as [`Chase`] takes and gives them.
    columns: Vec<i8>,
    channel: Vec<i8>,
    output: Vec<i8>,
    spots: [Spots; 3],
}

/// Writes a line's values, from position `first` on, to the inputs of its crossings.
#[inline(always)]
fn hand_over<S: Simd>(
    simd: S,
    shape: &Geometry,
    index: usize,
    (values, first): (&[i8], usize),
    [spots, scratch @ ..]: &mut [Spots; 3],
    inputs: &mut [i8],
) {
    let mut spots = spots.open();
    for position in (first..values.len()).step_by(32) {
        let spot = (index << shape.row_shift | position) as Spot;
        spots.push_ones(
            simd,
            spot,
            u32::MAX >> (position + 32).saturating_sub(values.len()),
        );
    }
    for (&crossing, &value) in shape.cross(&spots, None, scratch)[0]
        .as_slice()
        .iter()
        .zip(&values[first..])
    {
        inputs[crossing as usize] = value;
    }
}

impl<S: Simd, const T: usize> Tpd<S, T> {
    pub fn new(rules: &WindowRules, shape: &Geometry, simd: S) -> Self {
        let (coupling, spots) = (rules.coupling(), (shape.mask + 1) * shape.row_len());
        let code = coupling.product().expect("tpd is refused for G.709.2");
        let batch = || vec![0; LINES * shape.n + OVERRUN];
        Self {
            rules: rules.clone(),
            simd,
            llrs: vec![0; spots],
            hard: vec![0; spots / 64],
            inputs: vec![0; spots],
            checker: Checker::new(simd, code.component()),
            signs: vec![0; LINES * shape.row_len() / 64],
            chase: Box::new(Chase::new(code, rules.effort())),
            columns: vec![0; shape.n * shape.n + LINES],
            channel: batch(),
            output: batch(),
            spots: [(); 3].map(|()| Spots::new()),
        }
    }

    /// Decodes up to [`LINES`] lines, from index `first` on.
    fn decode_lines(
        &mut self,
        shape: &Geometry,
        lines: &mut Lines,
        first: usize,
        feedback: Feedback,
    ) {
        let (simd, code) = (self.simd, self.rules.coupling().component());
        let (n, len, count) = (
            shape.n,
            shape.row_len(),
            LINES.min(shape.lines - first % shape.step_len()),
        );
        let (start, syndromes) = (first * len, &mut [0; LINES][..count]);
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
                let channel = &self.llrs[start + lane * len..][..n];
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
            let (index, values) = (first + lane, &self.output[lane * n..][..n]);
            let known = shape.known_len(index);
            kernel!(
                simd,
                hand_over(
                    simd,
                    shape,
                    index,
                    (values, known),
                    &mut self.spots,
                    &mut self.inputs
                )
            );
            self.decide(shape, lines, (index, lane), known);
        }
    }

    /// Makes a line's bits, but for the `known`, those of its decision.
    fn decide(
        &mut self,
        shape: &Geometry,
        lines: &mut Lines,
        (index, lane): (usize, usize),
        known: usize,
    ) {
        let len = shape.row_len();
        let decision = &mut self.signs[lane * len / 64..][..len / 64];
        for position in self.chase.flips(lane) {
            toggle_at(decision, position);
        }
        let (hard, changed) = (
            &self.hard[index * len / 64..],
            &lines.changed[index * len / 64..],
        );
        let mut flips = self.spots[0].open();
        for (word, decided) in decision.iter().enumerate() {
            let mut differences = hard[word] ^ changed[word] ^ decided;
            while differences != 0 {
                let position = 64 * word + differences.trailing_zeros() as usize;
                if (known..shape.n).contains(&position) {
                    lines.syndromes[index] ^= lines.columns[position];
                    flips.push_if((index * len + position) as Spot, true);
                }
                differences &= differences - 1;
            }
        }
        lines.flags[index] = flag_of(lines.syndromes[index], None);
        lines.apply::<S, T, true, false>(self.simd, shape, &flips);
    }
}

impl<S: Simd, const T: usize> Rule for Tpd<S, T> {
    fn admit(&mut self, ring: &Ring, step: u64, buffer: &mut StepBuffer, _: &[i8]) {
        let (shape, base, words) = (&ring.shape, ring.shape.base(step), ring.words_of(step));
        self.hard[words].copy_from_slice(&buffer.hard);
        for (index, row) in (base..).zip(buffer.rows.chunks_exact(shape.row_len())) {
            let first = index << shape.row_shift;
            self.llrs[first..][..row.len()].copy_from_slice(row);
            // Any other front has been written by the first pass over its earlier lines.
            let start = shape.front - shape.known_len(index);
            self.inputs[first..][start..row.len()].copy_from_slice(&row[start..]);
            if step < ring.steps.first_whole {
                hand_over(
                    self.simd,
                    shape,
                    index,
                    (&row[..shape.n], shape.front),
                    &mut self.spots,
                    &mut self.inputs,
                );
            }
        }
    }

    fn run(
        &mut self,
        Ring {
            shape,
            steps,
            lines,
            ..
        }: &mut Ring,
        passes: &[Pass],
    ) {
        for pass in passes {
            if let Some(step) = steps.step_of(pass) {
                let (base, feedback) = (shape.base(step), self.rules.feedback(pass));
                for first in (base..base + shape.lines).step_by(LINES) {
                    self.decode_lines(shape, lines, first, feedback);
                }
            }
        }
    }
}
