//! `drsd-list` in a window.

mod openness;
mod paired;
pub(super) mod weak;

use super::contest::Contest;
use super::ring::{Lines, Ring, Spots, Stage};
use super::rule::Rule;
use super::scores::Scores;
use crate::component::Component;
use crate::component::bdd::POSITIONS;
use crate::component::pair_table::PairTable;
use crate::component::trial::TAG_SHIFT;
use crate::engine::sparse::list::trials::{Tested, TrialWriter};
use crate::engine::sparse::list::weak_bits::{self, Key};
use crate::engine::sparse::shared::choice::{fill_of, line_of};
use crate::rules::list::{WEAK_PER_LINE, codeword_penalty};
use crate::rules::window::{Pass, WindowRules};
use crate::simd::{Simd, kernel};
use openness::Openness;
use paired::{Trials, bias};

/// A line's cheapest result.
#[derive(Clone, Copy)]
struct Winner<const T: usize> {
    line: u16,
    /// With the [`bias`].
    cost: u16,
    fill: u8,
    positions: [u16; T],
}

/// What a winner must pass, if anything.
#[derive(Clone, Copy)]
struct Guard {
    anchor_threshold: Option<u8>,
    /// With the [`bias`].
    cost_limit: u16,
}

/// Lets a closure carry `#[inline(always)]`, which only an argument may.
#[inline(always)]
fn inlined<F>(closure: F) -> F {
    closure
}

/// The bytes of a line's marks, or none if costs have no sign.
#[inline(always)]
fn changed<'a>(stage: &Stage, lines: &'a Lines, line: usize) -> &'a [u8] {
    let (first, words) = (
        (stage.base + line) * stage.shape.row_len / 64,
        stage.shape.row_len / 64,
    );
    bytemuck::cast_slice(lines.marks.get(first..first + words).unwrap_or_default())
}

pub(super) struct List<S, const T: usize> {
    rules: WindowRules,
    work: Work<S, T>,
}

struct Work<S, const T: usize> {
    simd: S,
    effort: usize,
    scores: Scores,
    openness: Openness,
    due: Box<[u16; POSITIONS]>,
    /// By line: its erased bits, weakest first, and how many of them it tests.
    erased: Vec<([Key; WEAK_PER_LINE], usize)>,
    /// By line.
    tested: Vec<Tested>,
    contest: Contest,
    /// For the lines that take the shortcut.
    paired: Vec<(u16, Trials)>,
    winners: Vec<Winner<T>>,
    flips: Spots,
}

impl<S: Simd, const T: usize> Work<S, T> {
    /// Finds the winners of the `count` due lines that have an erasure, and counts them and the
    /// others, which stay due.
    fn search_paired(
        &mut self,
        code: &Component,
        table: &PairTable,
        (stage, lines): (&Stage, &Lines),
        count: usize,
    ) -> (usize, usize) {
        kernel!(self.simd, {
            let (bdd, penalty, stage) = (code.bdd(), codeword_penalty(&stage.slab.levels), &{
                *stage
            });
            let (mut taken, mut left, mut won) = (0, 0, 0);
            for index in 0..count {
                let line = self.due[index % 1024];
                let (erased, tested) = &self.erased[usize::from(line)];
                let (number, trials) = &mut self.paired[taken];
                trials.write(
                    bdd,
                    lines.syndromes[stage.base + usize::from(line)],
                    (erased, *tested),
                );
                (*number, self.due[left % 1024]) = (line, line);
                taken += usize::from(*tested > 0);
                left += usize::from(*tested == 0);
            }
            let mut prices = [0; 256];
            for (line, trials) in &mut self.paired[..taken] {
                let line = usize::from(*line);
                paired::price(
                    self.simd,
                    (stage.row(line), changed(stage, lines, line).as_chunks().0),
                    self.openness.of(line),
                    penalty,
                    &mut prices,
                );
                trials.look_up(table, &prices, 0..8);
                if self.effort == paired::MAX_EFFORT {
                    trials.look_up(table, &prices, 8..16);
                }
            }
            for &(line, ref trials) in &self.paired[..taken] {
                let (cost, fill, entry) = trials.cheapest();
                let pair = PairTable::positions(entry, stage.shape.n as u16);
                self.winners[won] = Winner {
                    line,
                    cost,
                    fill,
                    positions: std::array::from_fn(|slot| pair[slot % 2]),
                };
                won += usize::from(entry != 0);
            }
            (won, left)
        })
    }

    /// Adds the winners of `count` due lines to the first `won`, and counts all.
    fn search(
        &mut self,
        code: &Component,
        (stage, lines): (&Stage, &Lines),
        count: usize,
        won: usize,
    ) -> usize {
        kernel!(self.simd, {
            let (writer, mut len) = (
                TrialWriter::new(code, self.effort, code.has_even_weight()),
                0,
            );
            for &line in &self.due[..count] {
                let (line, (erased, count)) = (usize::from(line), &self.erased[usize::from(line)]);
                let plain = lines.syndromes[stage.base + line] | (line as u64) << TAG_SHIFT;
                len += writer.write(
                    plain,
                    (erased, *count),
                    &mut self.tested[line],
                    &mut self.contest.trials[len..],
                );
            }
            let (penalty, n) = (codeword_penalty(&stage.slab.levels), stage.shape.n);
            let cost = inlined(
                #[inline(always)]
                |line: usize, fill: u8, positions: [usize; T]| {
                    let ((bundle, twist), row, changed) = (
                        self.openness.of(line),
                        stage.row(line),
                        changed(stage, lines, line),
                    );
                    let mut cost = bias(T) + self.tested[line].cost(fill.into()) as u16;
                    for position in positions {
                        let is_gain = changed
                            .get(position / 8)
                            .is_some_and(|byte| byte << (position % 8) >= 0x80);
                        let magnitude = i16::from(row[position.min(n - 1)]);
                        let price = if is_gain { -magnitude } else { magnitude }
                            + i16::from(penalty & !bundle.open[position ^ twist] as u8);
                        cost = cost.wrapping_add_signed(price * i16::from(position < n));
                    }
                    cost
                },
            );
            let winners = self
                .contest
                .winners::<S, T>(self.simd, code.bdd(), len, cost);
            for (index, &tag) in winners.tags.iter().enumerate() {
                let (line, fill, positions) = (
                    line_of::<false>(tag),
                    fill_of(tag),
                    winners.positions(index),
                );
                self.winners[won + index] = Winner {
                    line: line as u16,
                    cost: cost(line, fill, positions),
                    // A line without erasures has its parity set at no position.
                    fill: fill % (1 << self.erased[line].1),
                    positions: positions.map(|position| position as u16),
                };
            }
            won + winners.tags.len()
        })
    }

    /// Checks the first `won` winners against the guard, and applies those that stand.
    fn settle(&mut self, (stage, lines): (&Stage, &mut Lines), won: usize, guard: Guard) {
        kernel!(self.simd, {
            let (n, level, stage) = (stage.shape.n, stage.slab.levels.erasure_level, &{ *stage });
            for &Winner {
                line,
                cost,
                fill,
                positions,
            } in &self.winners[..won]
            {
                let (line, positions) = (usize::from(line), positions.map(usize::from));
                if stage.breaks_known(line, &positions) {
                    continue;
                }
                let (bundle, twist) = self.openness.of(line);
                let mut accepted = bundle.endgame | (cost <= guard.cost_limit);
                if let Some(threshold) = guard.anchor_threshold {
                    let mut are_flips = [false; T];
                    for (is_flip, position) in are_flips.iter_mut().zip(positions) {
                        let is_weak = stage.row(line)[position.min(n - 1)] as u8 <= level;
                        *is_flip = (position < n)
                            & !((bundle.open[position ^ twist] != 0) & (is_weak | bundle.endgame));
                    }
                    accepted = self
                        .scores
                        .admits(stage, line, (positions, are_flips), threshold);
                }
                lines.close_if(stage.base + line, accepted);
                for position in positions {
                    self.flips
                        .push_if(line, position, accepted & (position < n));
                }
                let fill = fill * u8::from(accepted);
                for (slot, &key) in self.erased[line].0[..self.effort].iter().enumerate() {
                    self.flips
                        .push_if(line, weak_bits::position(key), fill >> slot & 1 == 1);
                }
            }
        });
        if lines.marks.is_empty() {
            return kernel!(self.simd, lines.apply(stage, self.flips.take()));
        }
        let (len, base) = (stage.shape.row_len, stage.base);
        kernel!(
            self.simd,
            lines.change(
                stage,
                self.flips.take(),
                #[inline(always)]
                |marks, spot, crossing| {
                    for bit in [
                        (base + usize::from(spot.line)) * len + usize::from(spot.position),
                        crossing.index * len + crossing.position,
                    ] {
                        marks[bit / 64] ^= 1 << ((bit ^ 7) % 64);
                    }
                    (1, 0)
                }
            )
        );
    }

    #[inline(always)]
    fn decode(&mut self, code: &Component, stage: &Stage, lines: &mut Lines, guard: Guard) {
        let (mut count, mut won) = (lines.list_due(self.simd, stage, &mut self.due), 0);
        let due = &self.due[..count];
        self.openness.survey(
            self.simd,
            stage,
            lines,
            (due[0].into(), due[count - 1].into()),
        );
        for &line in due {
            let (erased, tested) = &mut self.erased[usize::from(line)];
            *tested = self
                .openness
                .select(stage, line.into(), erased)
                .min(self.effort);
        }
        let pairs = T == 2 && code.has_even_weight() && self.effort <= paired::MAX_EFFORT;
        if let Some(table) = code.bdd().table().filter(|_| pairs) {
            (won, count) = self.search_paired(code, table, (stage, lines), count);
        }
        if count > 0 {
            won = self.search(code, (stage, lines), count, won);
        }
        self.settle((stage, lines), won, guard);
    }
}

impl<S: Simd, const T: usize> List<S, T> {
    pub fn new(rules: &WindowRules, ring: &Ring, simd: S) -> Self {
        let (lines, effort) = (rules.coupling().lines, rules.effort());
        let work = Work {
            simd,
            effort,
            scores: Scores::new(&ring.steps.shape),
            openness: Openness::new(rules.coupling()),
            due: bytemuck::zeroed_box(),
            erased: bytemuck::zeroed_vec(lines),
            tested: bytemuck::zeroed_vec(lines),
            contest: Contest::new(lines, 1 << effort),
            paired: bytemuck::zeroed_vec(lines),
            winners: vec![
                Winner {
                    line: 0,
                    cost: 0,
                    fill: 0,
                    positions: [0; T]
                };
                lines
            ],
            flips: Spots::new(lines * (T + effort)),
        };
        Self {
            rules: rules.clone(),
            work,
        }
    }
}

impl<S: Simd, const T: usize> Rule for List<S, T> {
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
                    let stage = steps.stage(step);
                    let limit = self.rules.cost_limit(pass, &stage.slab.levels);
                    let guard = Guard {
                        anchor_threshold: pass.anchor_threshold,
                        cost_limit: limit.map_or(u16::MAX, |limit| limit as u16 + bias(T)),
                    };
                    work.decode(code, &stage, lines, guard);
                }
            }
        );
    }

    fn scores(&mut self) -> Option<&mut Scores> {
        Some(&mut self.work.scores)
    }
}
