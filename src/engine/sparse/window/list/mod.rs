//! `drsd-list` in a window.

mod openness;
mod paired;
mod short_keys;
mod stage;
mod weak;

use super::due::{Due, skip_idle, take_batch};
use super::geometry::{Geometry, sized_kernel};
use super::lines::Lines;
use super::ring::Ring;
use super::rule::Rule;
use super::scores::Scores;
use super::spots::{Collector, Spots, each};
use super::step_buffer::StepBuffer;
use super::trial_decoder::TrialDecoder;
use super::winners::{Winner, Winners};
use crate::bits::{Wrapping, bit_at};
use crate::component::Component;
use crate::component::trial::TAG_SHIFT;
use crate::engine::sparse::list::trials::{Tested, TrialWriter};
use crate::engine::sparse::shared::choice::{fill_of, line_of};
use crate::rules::State;
use crate::rules::list::{WEAK_PER_LINE, bias, codeword_penalty};
use crate::rules::window::{Pass, WindowRules};
use crate::simd::{Simd, inlined, kernel};
use openness::Openness;
use stage::{Kept, Stage};

/// The back end for the shortcut of [`paired`], where that applies.
fn shortcut<S: Simd>(simd: S, rules: &WindowRules) -> Option<crate::simd::Avx2> {
    let code = rules.coupling().component();
    let fits = code.t() == 2 && code.m() == 8 && code.n() > 128 && code.has_even_weight();
    simd.avx2()
        .filter(|_| fits && rules.effort() <= paired::MAX_EFFORT)
}

/// Finds each line's weakest bits, from the magnitudes in `rows`.
pub(super) fn gather_weak_bits<S: Simd>(
    simd: S,
    rules: &WindowRules,
    rows: &[i8],
    buffer: &mut StepBuffer,
) {
    let coupling = rules.coupling();
    if let Some(avx2) = shortcut(simd, rules) {
        buffer
            .short_keys
            .resize(coupling.lines, [[0; WEAK_PER_LINE]; 2]);
        return short_keys::gather(avx2, rows, buffer);
    }
    weak::gather(simd, coupling, rows, buffer);
}

pub(super) struct List<S, const T: usize> {
    rules: WindowRules,
    /// By pass number: the last amplitude, and the cost limit for it, with the bias.
    limits: Vec<Option<(u32, u16)>>,
    kept: Kept,
    due: Due,
    work: Workspace<S, T>,
}

struct Workspace<S, const T: usize> {
    simd: S,
    effort: usize,
    /// Whether a correction back to the channel's decision is a gain.
    is_signed: bool,
    scores: Scores,
    openness: Openness,
    /// By line.
    tested: Vec<Tested>,
    decoder: TrialDecoder,
    paired: Option<(crate::simd::Avx2, Vec<paired::Trials>)>,
    winners: Box<Winners<T>>,
    flips: Spots,
}

impl<S: Simd, const T: usize> Workspace<S, T> {
    /// Adds the winners of the due lines, as far as they are within `cost_limit`. Unless it
    /// `selects`, the lines have no erasures.
    fn search(
        &mut self,
        code: &Component,
        stage: &Stage,
        lines: &Lines,
        due: &[u32],
        selects: bool,
        cost_limit: u16,
    ) {
        kernel!(self.simd, {
            let (writer, mut len) = (
                TrialWriter::new(code, self.effort, code.has_even_weight()),
                0,
            );
            let mut erased = [0; WEAK_PER_LINE];
            for &index in due {
                let line = index as usize - stage.base;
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
                    &mut self.decoder.trials[len..],
                );
            }
            let (penalty, n) = (i16::from(codeword_penalty(stage.levels)), stage.shape.n);
            let cost = inlined(
                #[inline(always)]
                |line: usize, fill: u8, positions: [usize; T]| {
                    let ((bundle, twist), row) = (self.openness.of(line), stage.row(line));
                    let mut cost = bias(T) + self.tested[line].cost(fill.into()) as u16;
                    for position in positions {
                        let inside = position.min(n - 1);
                        let gain = -i16::from(
                            self.is_signed
                                & bit_at(
                                    &lines.changed,
                                    ((stage.base + line) << stage.shape.row_shift) + inside,
                                ),
                        );
                        let surcharge = penalty * i16::from(!bundle.is_open(inside, twist));
                        let price = (i16::from(row[inside]) ^ gain) - gain + surcharge;
                        cost = cost.wrapping_add_signed(price * i16::from(position < n));
                    }
                    cost
                },
            );
            let winners = self
                .decoder
                .winners::<S, T>(self.simd, code.bdd(), len, cost);
            let mut won = self.winners.len();
            for (index, &tag) in winners.tags.iter().enumerate() {
                let (line, fill, positions) = (
                    line_of::<false>(tag),
                    fill_of(tag),
                    winners.positions(index),
                );
                // A line without erasures has its parity set at no position.
                let has_erasures = usize::from(self.tested[line].positions[0]) < n;
                self.winners.set(
                    won,
                    Winner {
                        index: (stage.base + line) as u32,
                        fill: fill * u8::from(has_erasures),
                        positions: positions.map(|position| position as u32),
                    },
                );
                won += usize::from(
                    self.openness.of(line).0.endgame | (cost(line, fill, positions) <= cost_limit),
                );
            }
            self.winners.set_len(won);
        });
    }

    /// Keeps the winners that flip no anchor.
    fn check_anchors(&mut self, stage: &Stage) {
        kernel!(self.simd, {
            let (shape, level) = (stage.shape, stage.levels.erasure_level);
            self.scores.check(
                self.simd,
                shape,
                &mut self.winners,
                #[inline(always)]
                |spot| {
                    let (index, position) = shape.split(spot);
                    let line = index as usize - stage.base;
                    let (bundle, twist) = self.openness.of(line);
                    bundle.is_open(position, twist)
                        & (bundle.endgame | (stage.row(line)[position] as u8 <= level))
                },
            )
        })
    }

    fn apply(&mut self, stage: &Stage, lines: &mut Lines) {
        let shape = stage.shape;
        sized_kernel!(self.simd, shape, {
            let (simd, winners, mut flips) = (self.simd, &*self.winners, self.flips.open());
            winners.close(shape, lines);
            winners.list_corrections(simd, shape, &mut flips);
            let tested = Wrapping::of(&self.tested, shape.step_len());
            for rank in 0..winners.len() {
                let Winner { index, fill, .. } = winners.get(rank);
                let (first, positions) = (index << shape.row_shift, tested[index].positions);
                flips.push_chosen(simd, each(|lane| first | u32::from(positions[lane])), fill);
            }
            lines.apply::<S, T, true, false>(simd, stage.shape, &flips);
        });
    }

    /// Finds the due lines' winners.
    #[inline(always)]
    fn find_winners(
        &mut self,
        code: &Component,
        stage: &Stage,
        lines: &Lines,
        due: &mut Collector,
        cost_limit: u16,
    ) {
        self.openness.survey(self.simd, stage, lines);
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
            let taken = search.write(due, self.effort, &mut self.tested, trials);
            search.choose(
                table,
                &mut trials[..taken],
                self.is_signed,
                cost_limit,
                &mut self.winners,
            );
            if !due.as_slice().is_empty() {
                self.search(code, stage, lines, due.as_slice(), false, cost_limit);
            }
            return;
        }
        self.winners.set_len(0);
        self.search(code, stage, lines, due.as_slice(), true, cost_limit);
    }
}

impl<S: Simd, const T: usize> List<S, T> {
    pub fn new(rules: &WindowRules, shape: &Geometry, simd: S) -> Self {
        let (lines, effort) = (rules.coupling().lines, rules.effort());
        let work = Workspace {
            simd,
            effort,
            is_signed: rules.config.limits_costs(),
            scores: Scores::new(rules, shape),
            openness: Openness::new(rules.coupling()),
            tested: bytemuck::zeroed_vec(shape.step_len()),
            decoder: TrialDecoder::new(lines, 1 << effort),
            paired: shortcut(simd, rules)
                .map(|avx2| (avx2, bytemuck::zeroed_vec(shape.step_len()))),
            winners: bytemuck::zeroed_box(),
            flips: Spots::new(),
        };
        Self {
            rules: rules.clone(),
            limits: vec![None; rules.passes.len()],
            kept: Kept::new(shape),
            due: Due::new(),
            work,
        }
    }
}

impl<S: Simd, const T: usize> Rule for List<S, T> {
    fn expect(&mut self, shape: &Geometry, step: u64) {
        self.work.scores.expect(shape, step);
    }

    fn admit(&mut self, ring: &Ring, step: u64, buffer: &mut StepBuffer, samples: &[i8]) {
        self.work
            .scores
            .admit(&ring.shape, step, &buffer.scores, samples);
        self.kept.admit(&ring.shape, step, buffer);
    }

    fn run(&mut self, ring: &mut Ring, passes: &[Pass]) {
        let (simd, code, work) = (
            self.work.simd,
            self.rules.coupling().component(),
            &mut self.work,
        );
        kernel!(simd, {
            let (shape, steps, lines) = (&ring.shape, ring.steps, &mut ring.lines);
            let mut passes = passes;
            loop {
                skip_idle(simd, shape, steps, lines, &mut passes);
                let Some(batch) = take_batch(shape, steps, &mut passes) else {
                    return;
                };
                let ([group, ..], mut due) = self.due.find(
                    simd,
                    shape,
                    steps,
                    lines,
                    batch,
                    work.scores.rewarder(shape),
                ) else {
                    continue;
                };
                // A list's waves are single stages.
                let (pass, base) = (
                    &batch[0],
                    (32 * usize::from(group.number)) & !(shape.step_len() - 1),
                );
                let stage = self.kept.stage(shape, base);
                let (levels, known) = (stage.levels, &mut self.limits[pass.number as usize]);
                known.take_if(|(amplitude, _)| *amplitude != levels.amplitude);
                let (_, limit) = *known.get_or_insert_with(|| {
                    let limit = self.rules.cost_limit(pass, levels);
                    (
                        levels.amplitude,
                        limit.map_or(u16::MAX, |limit| limit as u16 + bias(T)),
                    )
                });
                work.find_winners(code, &stage, lines, &mut due, limit);
                work.winners.spare_known(shape);
                if pass.anchor_threshold.is_some() {
                    work.check_anchors(&stage);
                }
                if work.winners.len() > 0 {
                    work.apply(&stage, lines);
                }
            }
        });
    }

    fn scores(&self) -> Option<&Scores> {
        Some(&self.work.scores)
    }

    fn describe(&mut self, Ring { shape, .. }: &Ring, index: usize, state: &mut State) {
        let line = index % shape.step_len();
        let stage = self.kept.stage(shape, index - line);
        let row = &stage.row(line)[..shape.n];
        self.work
            .scores
            .describe(shape, index, row, &mut state.scores);
        let is_weak = |&magnitude: &i8| u8::from(magnitude as u8 <= stage.levels.erasure_level);
        state.erasures.extend(row.iter().map(is_weak));
    }
}
