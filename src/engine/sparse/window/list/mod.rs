//! `drsd-list` in a window.

mod openness;
#[cfg(target_arch = "x86_64")]
mod paired;
mod weak;

use super::contest::Contest;
use super::geometry::Stage;
use super::lines::Lines;
use super::ring::Ring;
use super::rule::Rule;
use super::scores::Scores;
use super::slab::Slab;
use super::spots::Spots;
use super::winner::Winner;
use crate::bits::bit_at;
use crate::component::Component;
use crate::component::bdd::POSITIONS;
use crate::component::trial::TAG_SHIFT;
use crate::engine::sparse::list::trials::{Tested, TrialWriter};
use crate::engine::sparse::shared::choice::{fill_of, line_of};
use crate::rules::list::{MAX_EFFORT, WEAK_PER_LINE, bias, codeword_penalty};
use crate::rules::window::{Pass, WindowRules};
use crate::simd::{Simd, inlined, kernel};
use openness::Openness;

/// The back end for the shortcut of [`paired`], where that applies.
#[cfg(target_arch = "x86_64")]
fn shortcut<S: Simd>(simd: S, rules: &WindowRules) -> Option<crate::simd::Avx2> {
    let code = rules.coupling().component();
    let fits = code.t() == 2 && code.m() == 8 && code.n() > 128 && code.has_even_weight();
    simd.avx2()
        .filter(|_| fits && rules.effort() <= paired::MAX_EFFORT)
}

/// Finds each line's weakest bits, from the slab's magnitudes.
pub(super) fn gather_weak_bits<S: Simd>(simd: S, rules: &WindowRules, slab: &mut Slab) {
    let coupling = rules.coupling();
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = shortcut(simd, rules) {
        slab.short_keys.resize(coupling.lines, [0; WEAK_PER_LINE]);
        return paired::gather(avx2, slab);
    }
    weak::gather(simd, coupling, slab);
}

pub(super) struct List<S, const T: usize> {
    rules: WindowRules,
    /// By pass number: the last amplitude, and the cost limit for it, with the bias.
    limits: Vec<Option<(u32, u16)>>,
    work: Work<S, T>,
}

struct Work<S, const T: usize> {
    simd: S,
    effort: usize,
    /// Whether a correction back to the channel's decision is a gain.
    is_signed: bool,
    scores: Scores,
    openness: Openness,
    due: Box<[u16; POSITIONS]>,
    /// By line.
    tested: Vec<Tested>,
    contest: Contest,
    #[cfg(target_arch = "x86_64")]
    paired: Option<(crate::simd::Avx2, Vec<paired::Trials>)>,
    winners: Vec<Winner<T>>,
    flips: Spots,
}

impl<S: Simd, const T: usize> Work<S, T> {
    /// Adds the winners of `count` due lines, as far as they are within `cost_limit`, to the first
    /// `won`, and counts all. Unless it `selects`, the lines have no erasures.
    fn search(
        &mut self,
        code: &Component,
        (stage, lines): (&Stage, &Lines),
        (count, selects): (usize, bool),
        cost_limit: u16,
        mut won: usize,
    ) -> usize {
        kernel!(self.simd, {
            let (writer, mut len) = (
                TrialWriter::new(code, self.effort, code.has_even_weight()),
                0,
            );
            let mut erased = [0; WEAK_PER_LINE];
            for &line in &self.due[..count] {
                let line = usize::from(line);
                let count = if selects {
                    self.openness.select(stage, line, &mut erased)
                } else {
                    0
                };
                let plain = lines.syndromes[stage.base + line] | (line as u64) << TAG_SHIFT;
                len += writer.write(
                    plain,
                    (&erased, count),
                    &mut self.tested[line],
                    &mut self.contest.trials[len..],
                );
            }
            let (penalty, n) = (
                i16::from(codeword_penalty(&stage.slab.levels)),
                stage.shape.n,
            );
            let cost = inlined(
                #[inline(always)]
                |line: usize, fill: u8, positions: [usize; T]| {
                    let ((bundle, twist), row) = (self.openness.of(line), stage.row(line));
                    let mut cost = bias(T) + self.tested[line].cost(fill.into()) as u16;
                    for position in positions {
                        let inside = position.min(n - 1);
                        let gain = -i16::from(
                            self.is_signed & bit_at(&lines.changed, stage.bit(line, inside)),
                        );
                        let toll = penalty * i16::from(!bundle.is_open(inside, twist));
                        let price = (i16::from(row[inside]) ^ gain) - gain + toll;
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
                // A line without erasures has its parity set at no position.
                let has_erasures = usize::from(self.tested[line].positions[0]) < n;
                self.winners[won] = Winner {
                    line: line as u16,
                    fill: fill * u8::from(has_erasures),
                    positions: positions.map(|position| position as u16),
                };
                won += usize::from(
                    self.openness.of(line).0.endgame | (cost(line, fill, positions) <= cost_limit),
                );
            }
            won
        })
    }

    /// Keeps those of the first `won` winners that flip no anchor, and counts them.
    fn check_anchors(&mut self, stage: &Stage, won: usize, threshold: u8) -> usize {
        kernel!(self.simd, {
            let level = stage.slab.levels.erasure_level;
            self.scores.check(
                stage,
                &mut self.winners[..won],
                threshold,
                #[inline(always)]
                |line, position| {
                    let (bundle, twist) = self.openness.of(line);
                    bundle.is_open(position, twist)
                        & (bundle.endgame | (stage.row(line)[position] as u8 <= level))
                },
            )
        })
    }

    fn apply(&mut self, stage: &Stage, lines: &mut Lines, won: usize) {
        kernel!(self.simd, {
            let (mut flips, n, stage) = (self.flips.open(), stage.shape.n, &{ *stage });
            for winner in &self.winners[..won] {
                let (line, positions) =
                    (usize::from(winner.line), winner.positions.map(usize::from));
                let (tested, fill) = (self.tested[line].positions, winner.fill);
                if stage.breaks_known(line, &positions) {
                    continue;
                }
                lines.close_if(stage.base + line, true);
                for position in positions {
                    flips.push_if(line, position, position < n);
                }
                for (slot, position) in tested.into_iter().enumerate() {
                    // The last slot is seldom in use, and the others unroll without a test.
                    if slot + 1 < MAX_EFFORT || self.effort == MAX_EFFORT {
                        flips.push_if(line, position.into(), fill >> slot & 1 == 1);
                    }
                }
            }
            lines.apply(stage, flips.close());
        });
    }

    /// Finds the due lines' winners, and counts them.
    #[inline(always)]
    fn find_winners(
        &mut self,
        code: &Component,
        stage: &Stage,
        lines: &Lines,
        cost_limit: u16,
    ) -> usize {
        let count = lines.list_due(self.simd, stage, &mut self.due);
        self.openness.survey(self.simd, stage, lines);
        #[cfg(target_arch = "x86_64")]
        if T == 2
            && let Some((simd, trials)) = &mut self.paired
            && let Some(table) = code.bdd().table()
        {
            let search = paired::Search {
                simd: *simd,
                bdd: code.bdd(),
                stage,
                lines,
                openness: &self.openness,
            };
            let (taken, left) = search.write(
                &mut self.due[..count],
                self.effort,
                &mut self.tested,
                trials,
            );
            let won = search.choose(
                table,
                &mut trials[..taken],
                (self.is_signed, cost_limit),
                &mut self.winners,
            );
            return if left == 0 {
                won
            } else {
                self.search(code, (stage, lines), (left, false), cost_limit, won)
            };
        }
        self.search(code, (stage, lines), (count, true), cost_limit, 0)
    }
}

impl<S: Simd, const T: usize> List<S, T> {
    pub fn new(rules: &WindowRules, ring: &Ring, simd: S) -> Self {
        let (lines, effort) = (rules.coupling().lines, rules.effort());
        let work = Work {
            simd,
            effort,
            is_signed: rules.config.limits_costs(),
            scores: Scores::new(rules, &ring.steps.shape),
            openness: Openness::new(rules.coupling()),
            due: bytemuck::zeroed_box(),
            tested: bytemuck::zeroed_vec(lines),
            contest: Contest::new(lines, 1 << effort),
            #[cfg(target_arch = "x86_64")]
            paired: shortcut(simd, rules).map(|avx2| (avx2, bytemuck::zeroed_vec(lines))),
            winners: vec![
                Winner {
                    line: 0,
                    fill: 0,
                    positions: [0; T]
                };
                lines
            ],
            flips: Spots::new(lines * (T + effort)),
        };
        Self {
            rules: rules.clone(),
            limits: vec![None; rules.passes.len()],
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
                if !lines.any_due(simd, &steps.shape, step) {
                    continue;
                }
                let stage = steps.stage(step);
                let (levels, known) = (&stage.slab.levels, &mut self.limits[pass.number as usize]);
                known.take_if(|(amplitude, _)| *amplitude != levels.amplitude);
                let (_, limit) = *known.get_or_insert_with(|| {
                    let limit = self.rules.cost_limit(pass, levels);
                    (
                        levels.amplitude,
                        limit.map_or(u16::MAX, |limit| limit as u16 + bias(T)),
                    )
                });
                let mut won = work.find_winners(code, &stage, lines, limit);
                if let Some(threshold) = pass.anchor_threshold {
                    won = work.check_anchors(&stage, won, threshold);
                }
                work.apply(&stage, lines, won);
            }
        );
    }

    fn scores(&mut self) -> Option<&mut Scores> {
        Some(&mut self.work.scores)
    }
}
