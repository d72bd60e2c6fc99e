//! `tpd`: Chase-Pyndiah decoding on signed bytes.
//!
//! A half-iteration's lines are always the columns of its input, so that vector lanes search many
//! lines at once. It writes each line's output as a row, which is the layout that the next needs.

pub(super) mod chase;

use crate::bits::{Plane, transpose};
use crate::engine::sparse::shared::byte_arrays::{OVERRUN, both_axes, mirror};
use crate::engine::sparse::shared::front;
use crate::engine::sparse::shared::grid::Grid;
use crate::rules::comparison::Feedback;
use crate::rules::likelihood::soft_input;
use crate::rules::{COLUMNS, Frame, FrameDecoder, HardBits, ROWS, Rules};
use crate::simd::{Prefetcher, Simd, kernel};
use chase::{Chase, LINES};

pub(super) struct Tpd<S, const T: usize> {
    rules: Rules,
    /// After a half-iteration on rows, its two sets of syndromes have changed places.
    grid: Grid<S>,
    /// The hard decisions of the input, a line to a row.
    signs: Plane,
    /// The channel's LLRs, for each axis.
    channel: [Vec<i8>; 2],
    input: Vec<i8>,
    output: Vec<i8>,
    chase: Box<Chase<T>>,
}

/// Writes the channel plus `step`, or minus `step` where a bit of `signs` is set.
#[inline(always)]
fn push_towards(signs: &[u64], step: i8, channel: &[i8], output: &mut [i8]) {
    let chunks = output
        .as_chunks_mut::<OVERRUN>()
        .0
        .iter_mut()
        .zip(channel.as_chunks::<OVERRUN>().0);
    for (index, (output, &channel)) in chunks.enumerate() {
        let signs = ((signs[index / 2] >> (32 * (index % 2))) as u32).to_le_bytes();
        let mut sums = [0; OVERRUN];
        for lane in 0..OVERRUN {
            let negative = signs[lane / 8] & 1 << (lane % 8) != 0;
            let step = if negative { step.wrapping_neg() } else { step };
            sums[lane] = channel[lane].saturating_add(step).max(-i8::MAX);
        }
        *output = sums;
    }
}

fn load_llrs<S: Simd>(grid: &Grid<S>, frame: &Frame, channel: &mut [Vec<i8>; 2]) {
    let (samples, gain) = (frame.samples, frame.levels.llr_scale.gain());
    kernel!(grid.simd, {
        for (llr, &sample) in channel[ROWS].iter_mut().zip(samples) {
            *llr = soft_input(sample, gain);
        }
    });
    mirror(grid.simd, channel, grid.n());
}

impl<S: Simd, const T: usize> Tpd<S, T> {
    pub fn new(rules: &Rules, simd: S) -> Self {
        let n = rules.code.n();
        let [input, output] = both_axes(n);
        Self {
            rules: rules.clone(),
            grid: Grid::new(&rules.code, simd),
            signs: Plane::new(n),
            channel: both_axes(n),
            input,
            output,
            chase: Box::new(Chase::new(&rules.code, rules.effort())),
        }
    }

    /// Decodes up to [`LINES`] lines, from `first` on.
    fn decode_lines(&mut self, axis: usize, first: usize, feedback: Feedback) {
        let (simd, n) = (self.grid.simd, self.grid.n());
        let (chase, input, channel) = (&mut *self.chase, &self.input[..], &self.channel[axis][..]);
        let syndromes = &self.grid.syndromes[COLUMNS][first..n.min(first + LINES)];
        let count = syndromes.len();
        chase.search(simd, &input[first..], syndromes, feedback);
        kernel!(simd, {
            let mut lines = self.grid.lines::<COLUMNS>();
            let len = n.next_multiple_of(OVERRUN);
            for line in first..first + count {
                let signs = &self.signs.words()[line * self.signs.row_words()..];
                let step = feedback.weigh(chase.beta(line - first)).min(i8::MAX.into()) as i8;
                let (channel, output) = (&channel[line * n..], &mut self.output[line * n..]);
                push_towards(signs, step, &channel[..len], &mut output[..len]);
                chase.decide(line - first, &mut lines, line);
            }
        });
        let (channel, output) = (&channel[first * n..], &mut self.output[first * n..]);
        kernel!(simd, chase.write_contested(channel, output, feedback));
    }
}

impl<S: Simd, const T: usize> FrameDecoder for Tpd<S, T> {
    fn start(&mut self, frame: &Frame) {
        self.grid.load(frame.samples, None);
        load_llrs(&self.grid, frame, &mut self.channel);
        self.input.copy_from_slice(&self.channel[COLUMNS]);
    }

    fn step(&mut self, _: &Frame, half: u32) {
        let (simd, n, axis) = (self.grid.simd, self.grid.n(), half as usize % 2);
        front::slice(simd, &self.input[..n * n], &mut self.grid.bits, None);
        self.grid.compute_syndromes();
        transpose(
            simd,
            &self.grid.bits,
            &mut self.signs,
            &Prefetcher::default(),
        );
        let feedback = self.rules.feedback(half);
        for first in (0..n).step_by(LINES) {
            self.decode_lines(axis, first, feedback);
        }
        std::mem::swap(&mut self.input, &mut self.output);
        if axis == ROWS {
            transpose(
                simd,
                &self.grid.bits,
                &mut self.signs,
                &Prefetcher::default(),
            );
            std::mem::swap(&mut self.grid.bits, &mut self.signs);
        }
    }

    fn hard_bits(&mut self) -> &mut dyn HardBits {
        &mut self.grid
    }
}
