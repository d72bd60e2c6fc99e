//! The frame's loop for `ibdd`, `eaed`, `ideal`, `drsd` and `drsd-list`.

use super::component::is_codeword;
use super::grid::{Grid, gather, scatter};
use super::line::LineState;
use super::list::{self, Context};
use super::meter::Metered;
use crate::Algorithm;
use crate::bits::unpack_bytes;
use crate::rules::random::Pattern;
use crate::rules::ranking::magnitude;
use crate::rules::work::Work;
use crate::rules::{Frame, FrameDecoder, HardBits, Rules, State};

pub(super) struct Eaed {
    rules: Rules,
    grid: Grid,
    erasures: Vec<u8>,
    scores: Vec<u8>,
    sent: Vec<u8>,
}

impl Eaed {
    pub fn new(rules: &Rules) -> Self {
        let grid = Grid::new(&rules.code);
        Self {
            rules: rules.clone(),
            grid,
            erasures: Vec::new(),
            scores: Vec::new(),
            sent: Vec::new(),
        }
    }
}

impl FrameDecoder for Eaed {
    fn start(&mut self, frame: &Frame) {
        let erases = self.rules.algorithm().has_erasures();
        let is_erased =
            |&sample| u8::from(erases && magnitude(sample) <= frame.levels.erasure_level);
        self.grid.load(frame.samples);
        self.erasures = frame.samples.iter().map(is_erased).collect();
        self.scores = frame
            .samples
            .iter()
            .map(|&sample| frame.levels.initial_score(sample))
            .collect();
        self.sent = unpack_bytes(frame.sent).collect();
    }

    fn step(&mut self, frame: &Frame, half: u32) {
        let code = &Metered::new(self.rules.code.component());
        let pattern = Pattern::new(self.rules.config.seed, frame.index, half);
        let axis = half as usize % 2;
        let open: Vec<bool> = self.grid.codewords(1 - axis).map(|is| !is).collect();
        for index in 0..code.n() {
            let cells = self.grid.cells(axis, index);
            let mut line = LineState {
                bits: gather(&self.grid.bits, &cells),
                erasures: gather(&self.erasures, &cells),
                scores: gather(&self.scores, &cells),
                known: 0,
            };
            let (algorithm, threshold) =
                (self.rules.algorithm(), self.rules.anchor_threshold(half));
            // A list's marks are no erasures.
            let has_erasures = algorithm != Algorithm::DrsdList && line.erasure_count() > 0;
            if has_erasures || !is_codeword(code, &line.bits) {
                code.pass_on(algorithm, threshold.is_some());
            }
            match (algorithm, threshold) {
                (Algorithm::Ibdd, _) => line.accept(code.decode(&line.bits)),
                (Algorithm::Ideal, _) => {
                    let sent = gather(&self.sent, &cells);
                    line.accept(line.eaed(code, pattern).filter(|result| *result == sent));
                }
                (Algorithm::DrsdList, threshold) => {
                    let magnitudes: Vec<u8> = cells
                        .iter()
                        .map(|&cell| magnitude(frame.samples[cell]))
                        .collect();
                    let context = Context {
                        magnitudes: &magnitudes,
                        open: &open,
                        levels: &frame.levels,
                    };
                    let config = &self.rules.config;
                    if self.rules.has_signed_costs() {
                        let received = gather(&self.grid.received, &cells);
                        let limit = self.rules.cost_limit(half, &frame.levels);
                        list::decode_by_cost(code, config, &mut line, &context, &received, limit);
                    } else {
                        list::decode(code, config, &mut line, &context, threshold);
                    }
                }
                (_, Some(threshold)) => line.drsd(code, pattern, threshold),
                (_, None) => line.accept(line.eaed(code, pattern)),
            }
            scatter(&mut self.grid.bits, &cells, &line.bits);
            scatter(&mut self.erasures, &cells, &line.erasures);
            scatter(&mut self.scores, &cells, &line.scores);
        }
        self.grid.work += code.work();
    }

    fn work(&self) -> Work {
        self.grid.work
    }

    fn is_codeword(&mut self) -> bool {
        let keeps_marks = self.rules.algorithm() == Algorithm::DrsdList;
        (keeps_marks || !self.erasures.contains(&1)) && self.grid.is_codeword()
    }

    fn hard_bits(&mut self) -> &mut dyn HardBits {
        &mut self.grid
    }

    fn state(&mut self, _: &Frame) -> State {
        let algorithm = self.rules.algorithm();
        State {
            bits: self.grid.bits.clone(),
            erasures: if algorithm.has_erasures() {
                self.erasures.clone()
            } else {
                Vec::new()
            },
            scores: if algorithm.has_scores() {
                self.scores.clone()
            } else {
                Vec::new()
            },
        }
    }
}
