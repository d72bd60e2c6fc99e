//! Error-and-erasure decoding: `eaed`, and with a check on each result `ideal` and `drsd`.

use super::choice::{Choice, LINE_BITS, Winner, retain};
use super::erasures::Erasures;
use super::genie::Genie;
use super::grid::Grid;
use super::scores::Scores;
use crate::Algorithm;
use crate::code::bdd::{Corrections, POSITIONS, SYNDROME_BITS, TAG_SHIFT};
use crate::rules::random::Patterns;
use crate::rules::{COLUMNS, Frame, Machine, ROWS, Rules, State};
use crate::simd::{Simd, kernel};

/// What stands between a line's result and the frame.
enum Check {
    None,
    Genie(Box<Genie>),
    Anchors(Scores),
}

/// What one half-iteration knows of each line or position.
struct Tables {
    /// By position: the fill pattern.
    pattern: [u8; POSITIONS],
    /// By position: what an erasure adds to [`Self::sums`].
    terms: [[u64; 2]; POSITIONS],
    /// By line: the syndrome of the pattern on its erasures, and that of all its erasures, with
    /// their count above it.
    sums: [[u64; 2]; POSITIONS],
    /// By line: 1 if it is an erasure-free codeword.
    clean: [u8; POSITIONS],
    /// By line: 1 more than the fill that was accepted, or 0.
    verdicts: [u8; POSITIONS],
}

/// Rows and columns each have their own, so that none of it changes cores in a pipeline.
struct Scratch<const T: usize> {
    tables: Box<Tables>,
    trials: Vec<u64>,
    corrections: Corrections,
    choice: Choice<T>,
}

impl<const T: usize> Scratch<T> {
    fn new(n: usize) -> Self {
        let tables = Tables {
            pattern: [0; POSITIONS],
            terms: [[0; 2]; POSITIONS],
            sums: [[0; 2]; POSITIONS],
            clean: [0; POSITIONS],
            verdicts: [0; POSITIONS],
        };
        Self {
            tables: Box::new(tables),
            trials: vec![0; 2 * n],
            corrections: Corrections::new(2 * n),
            choice: Choice::new(n),
        }
    }
}

pub(super) struct Eaed<S, const T: usize> {
    rules: Rules,
    grid: Grid<S>,
    erasures: Erasures,
    check: Check,
    scratch: [Scratch<T>; 2],
}

impl<S: Simd, const T: usize> Eaed<S, T> {
    pub fn new(rules: &Rules, simd: S) -> Self {
        let n = rules.code.n();
        Self {
            rules: rules.clone(),
            grid: Grid::new(&rules.code, simd),
            erasures: Erasures::new(n),
            check: match rules.algorithm() {
                Algorithm::Ideal => Check::Genie(Box::new(Genie::new(n))),
                Algorithm::Drsd => Check::Anchors(Scores::new(n)),
                _ => Check::None,
            },
            scratch: [Scratch::new(n), Scratch::new(n)],
        }
    }

    /// Sums each line's erasures under a fresh pattern.
    fn sum_erasures<const AXIS: usize>(&mut self, patterns: Patterns) {
        kernel!(self.grid.simd, {
            let (n, checks) = (self.grid.n(), &self.grid.code.bdd().columns);
            let Tables {
                pattern,
                terms,
                sums,
                ..
            } = &mut *self.scratch[AXIS].tables;
            for (word, bits) in pattern.as_chunks_mut::<64>().0[..n.div_ceil(64)]
                .iter_mut()
                .enumerate()
            {
                let word = patterns.word(0, word);
                *bits = std::array::from_fn(|bit| (word >> bit & 1) as u8);
            }
            for ((term, &check), &bit) in terms[..n].iter_mut().zip(checks).zip(&*pattern) {
                *term = [check & u64::from(bit).wrapping_neg(), check];
            }
            sums[..n].fill([0; 2]);
            for cell in self.erasures.cells() {
                let term = terms[usize::from(cell[1 - AXIS])];
                let sum = &mut sums[usize::from(cell[AXIS])];
                let next = wide::u64x2::from(*sum) ^ wide::u64x2::from(term);
                *sum = (next + wide::u64x2::from([0, 1 << SYNDROME_BITS])).to_array();
            }
        });
    }

    /// Two trials for a line with fewer than d erasures, or one if it has none but is no codeword.
    fn make_trials<const AXIS: usize>(&mut self) -> usize {
        kernel!(self.grid.simd, {
            let Scratch { tables, trials, .. } = &mut self.scratch[AXIS];
            let (Tables { sums, clean, .. }, trials) = (&mut **tables, &mut trials[..]);
            let too_many = (self.grid.code.distance() as u64) << SYNDROME_BITS;
            let mut count = 0;
            for (line, &syndrome) in self.grid.syndromes[AXIS][..self.grid.n()]
                .iter()
                .enumerate()
            {
                let [fill, all] = sums[line];
                let first = syndrome ^ fill ^ (line as u64) << TAG_SHIFT;
                let second = first ^ all ^ 1 << (TAG_SHIFT + LINE_BITS);
                trials[count..count + 2].copy_from_slice(&[first, second]);
                let dirty = syndrome | all != 0;
                clean[line] = u8::from(!dirty);
                count += (usize::from(dirty) + usize::from(all != 0)) * usize::from(all < too_many);
            }
            count
        })
    }

    fn half<const AXIS: usize>(&mut self, frame: &Frame, half: u32) {
        let (simd, n) = (self.grid.simd, self.grid.n());
        let has_erasures = !self.erasures.cells().is_empty();
        let count = if has_erasures {
            self.sum_erasures::<AXIS>(Patterns::new(self.rules.config.seed, frame.index, half));
            self.make_trials::<AXIS>()
        } else {
            let Scratch { tables, trials, .. } = &mut self.scratch[AXIS];
            kernel!(simd, {
                for (clean, &syndrome) in
                    tables.clean[..n].iter_mut().zip(&self.grid.syndromes[AXIS])
                {
                    *clean = u8::from(syndrome == 0);
                }
            });
            self.grid.dirty_lines(AXIS, trials)
        };

        let Scratch {
            tables,
            trials,
            corrections,
            choice,
        } = &mut self.scratch[AXIS];
        self.grid
            .code
            .bdd()
            .decode::<S, T>(simd, &trials[..count], corrections);
        let erasures = &mut self.erasures;
        let winners = simd.run(
            #[inline(always)]
            || {
                let choice = choice;
                choice.nearest(corrections.view::<T>(), erasures.test::<AXIS>())
            },
        );
        let accepted: &[Winner<T>] = match (&mut self.check, self.rules.anchor_threshold(half)) {
            (Check::Genie(genie), _) => retain(winners, |winner| genie.admit::<AXIS, T>(winner)),
            (Check::Anchors(scores), Some(threshold)) => kernel!(simd, {
                let winners = winners;
                scores.reward(AXIS, &tables.clean[..n]);
                let mut scores = scores.open(frame);
                retain(
                    winners,
                    #[inline(always)]
                    |winner| scores.admit::<AXIS, T>(winner, threshold),
                )
            }),
            _ => winners,
        };

        kernel!(simd, {
            let Tables {
                pattern, verdicts, ..
            } = &mut **tables;
            let mut lines = self.grid.lines::<AXIS>();
            verdicts[..n].fill(0);
            for winner in accepted {
                lines.correct(winner.line(), winner.positions());
                verdicts[winner.line()] = winner.fill + 1;
            }
            erasures.resolve(
                &mut lines,
                |line| verdicts[line] != 0,
                |line, position| u64::from(pattern[position] ^ verdicts[line] >> 1),
            );
        });
    }
}

impl<S: Simd, const T: usize> Machine for Eaed<S, T> {
    fn start(&mut self, frame: &Frame) {
        let simd = self.grid.simd;
        self.grid.load(
            frame.samples,
            Some((&mut self.erasures.plane, frame.levels.erasure_level)),
        );
        kernel!(simd, self.erasures.list());
        match &mut self.check {
            Check::None => {}
            Check::Genie(genie) => {
                genie.start(simd, frame.sent, &self.grid.bits, &self.erasures.plane)
            }
            Check::Anchors(scores) => kernel!(simd, scores.start(frame)),
        }
    }

    fn step(&mut self, frame: &Frame, half: u32) {
        if half.is_multiple_of(2) {
            self.half::<ROWS>(frame, half)
        } else {
            self.half::<COLUMNS>(frame, half)
        }
    }

    fn is_codeword(&self) -> bool {
        self.erasures.cells().is_empty() && self.grid.is_codeword()
    }

    fn finish(&mut self, message: &mut [u8]) -> u32 {
        self.grid.finish(message)
    }

    fn state(&mut self, frame: &Frame) -> State {
        State {
            bits: self.grid.bits.to_bytes(),
            erasures: self.erasures.plane.to_bytes(),
            scores: match &mut self.check {
                Check::Anchors(scores) => scores.open(frame).to_bytes(),
                _ => Vec::new(),
            },
        }
    }
}
