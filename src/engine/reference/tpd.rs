//! `tpd`: Chase-Pyndiah decoding.

use super::grid::{Grid, scatter};
use super::meter::Metered;
use super::sabm::reliability_order;
use crate::Algorithm;
use crate::rules::comparison::{Feedback, WEAKEST};
use crate::rules::likelihood::soft_input;
use crate::rules::work::Work;
use crate::rules::{Frame, FrameDecoder, HardBits, Rules};

struct Candidate {
    word: Vec<u8>,
    /// The summed magnitudes of the bits that it flips.
    metric: i32,
}

/// A line's decision, and its extrinsic values times α.
pub(super) fn decode_line(
    code: &Metered,
    test_bits: usize,
    input: &[i32],
    feedback: Feedback,
) -> (Vec<u8>, Vec<i32>) {
    // No line is clean, as even a codeword has soft values to pass on.
    code.pass_on(Algorithm::Tpd, false);
    let n = input.len();
    let hard: Vec<u8> = input.iter().map(|&value| u8::from(value < 0)).collect();
    let order = reliability_order(input);
    let tested = &order[..test_bits];
    let candidates: Vec<Candidate> = (0..1 << tested.len())
        .filter_map(|pattern: u8| {
            let mut word = hard.clone();
            for (bit, &i) in tested.iter().enumerate() {
                word[i] ^= pattern >> bit & 1;
            }
            let word = code.decode(&word)?;
            let metric = (0..n)
                .filter(|&i| word[i] != hard[i])
                .map(|i| input[i].abs())
                .sum();
            Some(Candidate { word, metric })
        })
        .collect();
    let pattern_of = |word: &[u8]| {
        tested
            .iter()
            .rev()
            .fold(0, |pattern, &i| 2 * pattern + (word[i] ^ hard[i]))
    };
    let Some(best) = candidates
        .iter()
        .min_by_key(|candidate| (candidate.metric, pattern_of(&candidate.word)))
    else {
        return (hard, vec![0; n]);
    };
    let weakness = order[..WEAKEST].iter().map(|&i| input[i].abs()).sum();
    let beta = feedback.beta(weakness, best.metric);
    let extrinsic = |i: usize| {
        let sign = 1 - 2 * i32::from(best.word[i]);
        let rivals = candidates
            .iter()
            .filter(|candidate| candidate.word[i] != best.word[i]);
        let gap = rivals.map(|rival| rival.metric - best.metric).min();
        sign * feedback.weigh(gap.map_or(beta, |gap| gap - sign * input[i]))
    };
    (best.word.clone(), (0..n).map(extrinsic).collect())
}

pub(super) struct Tpd {
    rules: Rules,
    grid: Grid,
    channel: Vec<i32>,
    /// From the last half-iteration, times α.
    extrinsic: Vec<i32>,
}

impl Tpd {
    pub fn new(rules: &Rules) -> Self {
        Self {
            rules: rules.clone(),
            grid: Grid::new(&rules.code),
            channel: Vec::new(),
            extrinsic: Vec::new(),
        }
    }
}

impl FrameDecoder for Tpd {
    fn start(&mut self, frame: &Frame) {
        self.grid.load(frame.samples);
        let gain = frame.levels.llr_scale.gain();
        self.channel = frame
            .samples
            .iter()
            .map(|&sample| soft_input(sample, gain).into())
            .collect();
        self.extrinsic = vec![0; frame.samples.len()];
    }

    fn step(&mut self, _: &Frame, half: u32) {
        let code = &Metered::new(self.rules.code.component());
        for index in 0..code.n() {
            let cells = self.grid.cells(half as usize % 2, index);
            let input: Vec<i32> = cells
                .iter()
                .map(|&cell| (self.channel[cell] + self.extrinsic[cell]).clamp(-127, 127))
                .collect();
            let (decision, extrinsic) =
                decode_line(code, self.rules.effort(), &input, self.rules.feedback(half));
            scatter(&mut self.grid.bits, &cells, &decision);
            scatter(&mut self.extrinsic, &cells, &extrinsic);
        }
        self.grid.work += code.work();
    }

    fn work(&self) -> Work {
        self.grid.work
    }

    fn hard_bits(&mut self) -> &mut dyn HardBits {
        &mut self.grid
    }
}
