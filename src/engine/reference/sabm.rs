//! `sabm` and `sabm-sr`. The first is the second with w = 0 and trust in the crossing lines.

use super::component::is_codeword;
use super::grid::{Grid, gather, scatter};
use super::meter::Metered;
use crate::rules::comparison::{Marking, RANK_LIMIT};
use crate::rules::ranking::magnitude;
use crate::rules::work::Work;
use crate::rules::{Frame, FrameDecoder, HardBits, Rules};

/// The positions from least to most reliable. Among equals, the lower position comes first.
pub(super) fn reliability_order(values: &[i32]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by_key(|&i| values[i].abs().min(RANK_LIMIT.into()));
    order
}

/// `soft` is L + w·u, and `crossed` says which crossing lines are codewords.
fn decode_line(
    code: &Metered,
    bits: &[u8],
    soft: &[i32],
    crossed: &[bool],
    marking: Marking,
) -> Option<Vec<u8>> {
    let is_marked = |i: usize| {
        soft[i].abs() > marking.threshold.into() || marking.trusts_crossing && crossed[i]
    };
    let flips = |word: &[u8], result: &[u8]| -> Vec<usize> {
        (0..word.len()).filter(|&i| word[i] != result[i]).collect()
    };
    let is_trusted = |word: &[u8], result: &[u8]| !flips(word, result).into_iter().any(is_marked);
    let count = match code.decode(bits) {
        Some(result) if is_trusted(bits, &result) => return Some(result),
        Some(result) => code.distance() - flips(bits, &result).len() - code.t(),
        None => 1,
    };
    let mut word = bits.to_vec();
    for &i in &reliability_order(soft)[..count] {
        word[i] ^= 1;
    }
    code.decode(&word)
        .filter(|result| is_trusted(&word, result))
}

pub(super) struct Sabm {
    rules: Rules,
    grid: Grid,
}

impl Sabm {
    pub fn new(rules: &Rules) -> Self {
        Self {
            rules: rules.clone(),
            grid: Grid::new(&rules.code),
        }
    }
}

impl FrameDecoder for Sabm {
    fn start(&mut self, frame: &Frame) {
        self.grid.load(frame.samples);
    }

    fn step(&mut self, frame: &Frame, half: u32) {
        let code = &Metered::new(self.rules.code.component());
        let axis = half as usize % 2;
        let crossed: Vec<bool> = self.grid.codewords(1 - axis).collect();
        for index in 0..code.n() {
            let cells = self.grid.cells(axis, index);
            let (bits, samples) = (
                gather(&self.grid.bits, &cells),
                gather(frame.samples, &cells),
            );
            if !is_codeword(code, &bits) {
                code.pass_on(self.rules.algorithm(), false);
            }
            let result = match self.rules.marking(frame.levels.llr_scale, half) {
                None => code.decode(&bits),
                Some(marking) => {
                    let soft = |i: usize| {
                        let llr = i32::from(samples[i].signum()) * i32::from(magnitude(samples[i]));
                        let u = if crossed[i] {
                            1 - 2 * i32::from(bits[i])
                        } else {
                            0
                        };
                        llr + i32::from(marking.weight) * u
                    };
                    let soft: Vec<i32> = (0..code.n()).map(soft).collect();
                    decode_line(code, &bits, &soft, &crossed, marking)
                }
            };
            scatter(&mut self.grid.bits, &cells, &result.unwrap_or(bits));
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
