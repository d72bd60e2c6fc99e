//! `ibdd-sr`: after BDD, each bit is the sign of w·u + L.

use super::component::is_codeword;
use super::grid::{Grid, gather, scatter};
use super::meter::Metered;
use crate::rules::ranking::magnitude;
use crate::rules::work::Work;
use crate::rules::{Frame, FrameDecoder, HardBits, Rules};

pub(super) struct IbddSr {
    rules: Rules,
    grid: Grid,
}

impl IbddSr {
    pub fn new(rules: &Rules) -> Self {
        Self {
            rules: rules.clone(),
            grid: Grid::new(&rules.code),
        }
    }
}

impl FrameDecoder for IbddSr {
    fn start(&mut self, frame: &Frame) {
        self.grid.load(frame.samples);
    }

    fn step(&mut self, frame: &Frame, half: u32) {
        let code = &Metered::new(self.rules.code.component());
        for index in 0..code.n() {
            let cells = self.grid.cells(half as usize % 2, index);
            let bits = gather(&self.grid.bits, &cells);
            let received = gather(&self.grid.received, &cells);
            let samples = gather(frame.samples, &cells);
            if !is_codeword(code, &bits) {
                code.pass_on(self.rules.algorithm(), false);
            }
            let result = match (
                code.decode(&bits),
                self.rules.scaled_reliability(frame.levels.llr_scale, half),
            ) {
                (result, None) => result.unwrap_or(bits),
                (None, Some(_)) => received,
                (Some(result), Some(weight)) => (0..code.n())
                    .map(|i| {
                        if i16::from(magnitude(samples[i])) <= weight {
                            result[i]
                        } else {
                            received[i]
                        }
                    })
                    .collect(),
            };
            scatter(&mut self.grid.bits, &cells, &result);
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
