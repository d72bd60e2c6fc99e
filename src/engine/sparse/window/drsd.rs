//! `drsd` in a window. A line keeps a mask of its erasures, their number, and their syndrome. So
//! a fill is the syndrome of that mask under the pattern, and erasures are listed only once.

use super::checker::Checker;
use super::contest::Contest;
use super::geometry::Stage;
use super::lines::{Lines, OPEN, STUCK};
use super::ring::Ring;
use super::rule::Rule;
use super::scores::Scores;
use super::slab::COUNT_SHIFT;
use super::spots::Spots;
use super::winner::Winner;
use crate::bits::bit_at;
use crate::component::Component;
use crate::component::bdd::POSITIONS;
use crate::component::pair_table::PairTable;
use crate::component::trial::TAG_SHIFT;
use crate::engine::sparse::shared::choice::{fill_of, line_of};
use crate::engine::sparse::shared::sweep::LINE_BITS;
use crate::rules::random::Pattern;
use crate::rules::window::{Pass, WindowRules};
use crate::simd::{Prefetcher, Simd, kernel};

pub(super) struct Drsd<S, const T: usize> {
    rules: WindowRules,
    work: Work<S, T>,
}

struct Work<S, const T: usize> {
    simd: S,
    scores: Scores,
    checker: Checker,
    due: Box<[u16; POSITIONS]>,
    pattern: [u64; 16],
    /// By due line: its erasures where the pattern is 1, and their syndrome or entries.
    filled: Vec<u64>,
    sums: Vec<u64>,
    contest: Contest,
    winners: Vec<Winner<T>>,
    flips: Spots,
    filled_spots: Spots,
    /// The words of accepted lines' masks that are not yet zero, each with its line and its first
    /// position.
    resolved: Vec<(u64, u16, u16)>,
}

/// Whether `position` is one of the line's, and not erased.
#[inline(always)]
fn is_flip(stage: &Stage, lines: &Lines, line: usize, position: usize) -> bool {
    (position < stage.shape.n)
        & !bit_at(
            &lines.erased,
            stage.bit(line, position.min(stage.shape.n - 1)),
        )
}

#[inline(always)]
fn count_flips(stage: &Stage, lines: &Lines, line: usize, positions: &[usize]) -> u16 {
    let mut flips = 0;
    for &position in positions {
        flips += u16::from(is_flip(stage, lines, line, position));
    }
    flips
}

impl<S: Simd, const T: usize> Work<S, T> {
    /// Keeps the due lines with fewer than d erasures, masks those, and counts the lines.
    #[inline(always)]
    fn fill(&mut self, stage: &Stage, lines: &mut Lines, distance: u64, words: usize) -> usize {
        let (mut count, pattern) = (0, &self.pattern[..words]);
        let (syndromes, erased) = (
            &lines.syndromes[stage.base..],
            &lines.erased[stage.base * words..],
        );
        let due = lines.list_due(self.simd, stage, &mut self.due);
        let flags = &mut lines.flags[stage.base..];
        for index in 0..due {
            let line = usize::from(self.due[index % 1024]);
            let erasures = syndromes[line] >> COUNT_SHIFT;
            // With one erasure or none, every pattern gives the same trials.
            flags[line] =
                std::hint::select_unpredictable((2..distance).contains(&erasures), OPEN, STUCK);
            let masks = self.filled[count * words..][..words]
                .iter_mut()
                .zip(&erased[line * words..][..words]);
            for ((filled, erased), pattern) in masks.zip(pattern) {
                *filled = erased & pattern;
            }
            self.due[count % 1024] = line as u16;
            count += usize::from(erasures < distance);
        }
        count
    }

    /// Finds the winners of `count` lines, and counts them.
    fn look_up(&mut self, table: &PairTable, stage: &Stage, lines: &Lines, count: usize) -> usize {
        kernel!(self.simd, {
            let (syndromes, complements, mut won) = (
                &lines.syndromes[stage.base..],
                &lines.complements[stage.base..],
                0,
            );
            let (winners, n) = (&mut self.winners[..], stage.shape.n as u16);
            for (&line, sum) in self.due[..count].iter().zip(&mut self.sums) {
                let trial = syndromes[usize::from(line)] ^ *sum;
                *sum = u64::from(table.get(trial))
                    | u64::from(table.get(trial ^ complements[usize::from(line)])) << 16;
            }
            for (&line, &entries) in self.due[..count].iter().zip(&self.sums) {
                let (first, second) = (entries as u16, (entries >> 16) as u16);
                let mut is_complement = first == 0;
                if first.min(second).min(first ^ second) != 0 {
                    let flips = |entry| {
                        count_flips(
                            stage,
                            lines,
                            line.into(),
                            &PairTable::positions(entry, n).map(usize::from),
                        )
                    };
                    is_complement = flips(second) < flips(first);
                }
                let entry = std::hint::select_unpredictable(is_complement, second, first);
                let pair = PairTable::positions(entry, n);
                winners[won] = Winner {
                    line,
                    fill: is_complement.into(),
                    positions: std::array::from_fn(|slot| pair[slot % 2]),
                };
                won += usize::from(entry != 0);
            }
            won
        })
    }

    /// [`Self::look_up`], for any code.
    fn solve(&mut self, code: &Component, stage: &Stage, lines: &Lines, count: usize) -> usize {
        kernel!(self.simd, {
            for ((&line, sum), trials) in self.due[..count]
                .iter()
                .zip(&self.sums)
                .zip(self.contest.trials.as_chunks_mut().0)
            {
                let index = stage.base + usize::from(line);
                let first = (lines.syndromes[index] % (1 << COUNT_SHIFT))
                    ^ sum
                    ^ u64::from(line) << TAG_SHIFT;
                *trials = [
                    first,
                    first ^ lines.complements[index] ^ 1 << (TAG_SHIFT + LINE_BITS),
                ];
            }
            let winners = self.contest.winners::<S, T>(
                self.simd,
                code.bdd(),
                2 * count,
                #[inline(always)]
                |line, _, positions| count_flips(stage, lines, line, &positions),
            );
            for (index, (&tag, winner)) in winners.tags.iter().zip(&mut self.winners).enumerate() {
                let positions = winners.positions(index).map(|position| position as u16);
                *winner = Winner {
                    line: line_of::<false>(tag) as u16,
                    fill: fill_of(tag),
                    positions,
                };
            }
            winners.tags.len()
        })
    }

    /// Keeps those of the first `won` winners that stand, and counts them.
    fn judge(
        &mut self,
        stage: &Stage,
        lines: &mut Lines,
        won: usize,
        threshold: Option<u8>,
    ) -> usize {
        kernel!(self.simd, {
            let (winners, erased) = (&mut self.winners[..won], &lines.erased[..]);
            for winner in &*winners {
                // If it is rejected, its anchors may yet give way.
                lines.flags[stage.base + usize::from(winner.line)] = OPEN;
            }
            match threshold {
                Some(threshold) => self.scores.check(
                    stage,
                    winners,
                    threshold,
                    #[inline(always)]
                    |line, position| bit_at(erased, stage.bit(line, position)),
                ),
                None => won,
            }
        })
    }

    #[inline(always)]
    fn accept(&mut self, stage: &Stage, lines: &mut Lines, won: usize, words: usize) {
        let (mut flips, resolved, mut pending) = (self.flips.open(), &mut self.resolved[..], 0);
        for winner in &self.winners[..won] {
            let (line, index) = (
                usize::from(winner.line),
                stage.base + usize::from(winner.line),
            );
            if stage.breaks_known(line, &winner.positions.map(usize::from)) {
                continue;
            }
            lines.close_if(index, true);
            lines.complements[index] = 0;
            for position in winner.positions.map(usize::from) {
                flips.push_if(line, position, position < stage.shape.n);
            }
            for (word, erased) in lines.erased[index * words..][..words]
                .iter_mut()
                .enumerate()
            {
                resolved[pending] = (
                    *erased,
                    2 * winner.line + u16::from(winner.fill),
                    64 * word as u16,
                );
                pending += usize::from(std::mem::take(erased) != 0);
            }
        }
        let mut filled = self.filled_spots.open();
        // Taking one bit from every word per round avoids a branch on each word's weight.
        while pending > 0 {
            for index in 0..std::mem::take(&mut pending) {
                let (word, tag, first) = resolved[index];
                let (line, position) = (
                    usize::from(tag / 2),
                    usize::from(first) + word.trailing_zeros() as usize,
                );
                filled.push_if(line, position, true);
                flips.push_if(
                    line,
                    position,
                    bit_at(&self.pattern, position % 1024) != (tag % 2 == 1),
                );
                resolved[pending] = (word & (word - 1), tag, first);
                pending += usize::from(word & (word - 1) != 0);
            }
        }
        lines.resolve(stage, filled.close());
        lines.apply(stage, flips.close());
    }

    #[inline(always)]
    fn decode(
        &mut self,
        code: &Component,
        stage: &Stage,
        lines: &mut Lines,
        threshold: Option<u8>,
    ) {
        let (simd, words, distance) = (self.simd, stage.shape.row_len / 64, code.distance() as u64);
        // A constant unrolls the loops for the most used length.
        let count = match words {
            4 if T == 2 => kernel!(simd, self.fill(stage, lines, distance, 4)),
            _ => kernel!(simd, self.fill(stage, lines, distance, words)),
        };
        self.checker.check(
            simd,
            code,
            (&self.filled, words),
            &mut self.sums[..count],
            &Prefetcher::default(),
        );
        let won = match code.bdd().table().filter(|_| T == 2) {
            Some(table) => self.look_up(table, stage, lines, count),
            None => self.solve(code, stage, lines, count),
        };
        if won > 0 {
            let won = self.judge(stage, lines, won, threshold);
            match words {
                4 if T == 2 => kernel!(simd, self.accept(&{ *stage }, lines, won, 4)),
                _ => kernel!(simd, self.accept(stage, lines, won, words)),
            }
        }
    }
}

impl<S: Simd, const T: usize> Drsd<S, T> {
    pub fn new(rules: &WindowRules, ring: &Ring, simd: S) -> Self {
        let (shape, code) = (&ring.steps.shape, rules.coupling().component());
        let (lines, words) = (shape.lines, shape.lines * shape.row_len / 64);
        let work = Work {
            simd,
            scores: Scores::new(rules, shape),
            checker: Checker::new(simd, code),
            due: bytemuck::zeroed_box(),
            pattern: [0; 16],
            filled: vec![0; words],
            sums: vec![0; lines],
            contest: Contest::new(lines, 2),
            winners: vec![
                Winner {
                    line: 0,
                    fill: 0,
                    positions: [0; T]
                };
                lines
            ],
            flips: Spots::new(lines * (T + code.distance())),
            filled_spots: Spots::new(lines * code.distance()),
            resolved: vec![(0, 0, 0); words],
        };
        Self {
            rules: rules.clone(),
            work,
        }
    }
}

impl<S: Simd, const T: usize> Rule for Drsd<S, T> {
    fn run(&mut self, Ring { steps, lines }: &mut Ring, passes: &[Pass]) {
        let (simd, code, work) = (
            self.work.simd,
            self.rules.coupling().component(),
            &mut self.work,
        );
        kernel!(
            simd,
            for pass in passes {
                let Some(step) = steps.step_of(pass) else {
                    continue;
                };
                if pass.anchor_threshold.is_some() {
                    work.scores.reward(&steps.shape, lines, step);
                }
                if lines.any_due(simd, &steps.shape, step) {
                    let pattern = Pattern::new(self.rules.config.seed, step, pass.number);
                    for (index, word) in work.pattern[..steps.shape.row_len / 64]
                        .iter_mut()
                        .enumerate()
                    {
                        *word = pattern.word(index);
                    }
                    work.decode(code, &steps.stage(step), lines, pass.anchor_threshold);
                }
            }
        );
    }

    fn scores(&mut self) -> Option<&mut Scores> {
        Some(&mut self.work.scores)
    }
}
