//! `drsd` in a window. A line keeps a mask of its erasures, their number, and their syndrome. So
//! a fill is the syndrome of that mask under the pattern, and erasures are listed only once.

use std::hint::select_unpredictable;

use super::checker::Checker;
use super::due::{Due, Group, take_batch};
use super::erasures::Erasures;
use super::geometry::{Geometry, sized_kernel};
use super::lines::{Lines, OPEN, STUCK};
use super::ring::{Ring, Steps};
use super::rule::Rule;
use super::scores::Scores;
use super::spots::{Collector, LANES, MOST_LINES, Spots, counting, each, eighths, first_lanes};
use super::step_buffer::{COUNT_SHIFT, StepBuffer};
use super::trial_decoder::TrialDecoder;
use super::winners::{ByLine, Winner, Winners};
use crate::bits::{Aligned, Wrapping, bit_at};
use crate::component::Component;
use crate::component::field::MAX_SIZE;
use crate::component::pair_table::PairTable;
use crate::component::trial::TAG_SHIFT;
use crate::engine::sparse::shared::choice::{fill_of, line_of};
use crate::engine::sparse::shared::sweep::LINE_BITS;
use crate::rules::State;
use crate::rules::random::Pattern;
use crate::rules::window::{Pass, WindowRules};
use crate::simd::{Simd, kernel};

/// With fewer erasures than this syndrome has, every pattern gives the same two trials.
const PATTERNED: u64 = 2 << COUNT_SHIFT;

pub(super) struct Drsd<S, const T: usize> {
    rules: WindowRules,
    due: Due,
    work: Workspace<S, T>,
}

struct Workspace<S, const T: usize> {
    simd: S,
    scores: Scores,
    checker: Checker,
    /// By group of 32 lines: the pattern of their current pass, as long as a row.
    patterns: Aligned<u64>,
    /// By due line: its erasures where the pattern is 1, and their syndrome.
    filled: Aligned<u64>,
    sums: Vec<u64>,
    /// For a code with a table: each line's two entries.
    entries: Box<ByLine>,
    decoder: TrialDecoder,
    winners: Box<Winners<T>>,
    erasures: Erasures,
    lists: [Spots; 2],
}

/// How many of a result's corrections are not erased.
#[inline(always)]
fn count_flips<const T: usize>(
    shape: &Geometry,
    erased: Wrapping<&[u64]>,
    result: Winner<T>,
) -> u16 {
    let mut flips = 0;
    for slot in 0..T {
        flips += u16::from(
            (result.positions[slot] < shape.n as u32) & !erased.bit(result.spot(shape, slot)),
        );
    }
    flips
}

/// Writes the pattern of each group's pass, in rows of `words` words.
#[inline(always)]
fn draw_patterns(
    seed: u64,
    steps: Steps,
    batch: &[Pass],
    groups: &[Group],
    patterns: &mut [u64],
    words: usize,
) {
    let (mut rank, mut row) = (u16::MAX, [0; MAX_SIZE / 64]);
    for group in groups {
        if std::mem::replace(&mut rank, group.rank) != group.rank {
            let pass = &batch[usize::from(rank)];
            let pattern =
                Pattern::new(seed, steps.origin + steps.ticks - 1 - pass.age, pass.number);
            for (index, word) in row[..words].iter_mut().enumerate() {
                *word = pattern.word(index);
            }
        }
        patterns[usize::from(group.number) * words..][..words].copy_from_slice(&row[..words]);
    }
}

impl<S: Simd, const T: usize> Workspace<S, T> {
    /// Sums the due lines' erasures where the pattern is 1.
    #[inline(always)]
    fn fill(&mut self, code: &Component, shape: &Geometry, lines: &Lines, due: &[u32]) {
        let (words, erased) = (
            shape.row_len() / 64,
            Wrapping::of(&lines.erased, shape.word_room()),
        );
        let patterns = Wrapping::of(&self.patterns, shape.word_room() / 32);
        for (&index, filled) in due.iter().zip(self.filled.chunks_exact_mut(words)) {
            let (erased, pattern) = (
                erased.run(index * words as u32, words),
                patterns.run(index / 32 * words as u32, words),
            );
            let mut row = [0; MAX_SIZE / 64];
            for word in 0..words {
                row[word] = erased[word] & pattern[word];
            }
            filled.copy_from_slice(&row[..words]);
        }
        let sums = &mut self.sums[..self.checker.round_up(due.len())];
        self.checker
            .check(self.simd, code, (&self.filled, words), sums, &lines.ahead);
    }

    /// Finds the due lines' winners.
    #[inline(always)]
    fn look_up(&mut self, table: &PairTable, shape: &Geometry, lines: &mut Lines, due: &Collector) {
        let (simd, entries, len) = (
            self.simd,
            &mut *self.entries,
            due.as_slice().len().min(MOST_LINES),
        );
        let (syndromes, complements) = (
            Wrapping::of(&lines.syndromes, shape.room),
            Wrapping::of(&lines.complements, shape.room),
        );
        let mut flags = Wrapping::of_mut(&mut lines.flags, shape.room);
        for ((&index, sum), out) in due.as_slice().iter().zip(&self.sums).zip(&mut *entries) {
            let trial = syndromes[index] ^ sum;
            let both = u32::from(table.get(trial))
                | u32::from(table.get(trial ^ complements[index])) << 16;
            // If a result is rejected, its anchors may yet give way.
            (*out, flags[index]) = (
                both,
                select_unpredictable(u64::from(both) | (trial / PATTERNED) != 0, OPEN, STUCK),
            );
        }
        let [indices, both_decoded] = &mut self.lists;
        let (mut indices, mut both_decoded) = (indices.open(), both_decoded.open());
        for eighth in eighths(len) {
            let (both, first) = (
                entries.as_chunks::<LANES>().0[eighth],
                indices.as_slice().len() % MOST_LINES,
            );
            let found = simd.top_bits(each(|lane| u32::from(both[lane] != 0).wrapping_neg()))
                & first_lanes(len, eighth);
            indices.push_chosen(simd, due.eight(eighth), found);
            let both = simd.compress_words(both, found);
            entries[first..][..LANES].copy_from_slice(&both);
            let differ = simd.top_bits(each(|lane| {
                let (first, second) = (both[lane] % (1 << 16), both[lane] >> 16);
                u32::from(first.min(second).min(first ^ second) != 0).wrapping_neg()
            }));
            let ranks = counting(simd, first as u32, 1);
            both_decoded.push_chosen(
                simd,
                ranks,
                differ & first_lanes(found.count_ones() as usize, 0),
            );
        }
        let erased = Wrapping::of(&lines.erased, shape.word_room());
        for &rank in both_decoded.as_slice() {
            let (index, both) = (
                indices.as_slice()[rank as usize],
                &mut entries[rank as usize % MOST_LINES],
            );
            let flips = |entry: u32| {
                count_flips::<T>(
                    shape,
                    erased,
                    Winner::of_entry(shape, index, 0, entry as u16),
                )
            };
            *both &=
                select_unpredictable(flips(*both >> 16) < flips(*both), u32::MAX << 16, u32::MAX);
        }
        self.winners
            .set_entries(shape, indices.eights(), entries, indices.as_slice().len());
    }

    /// [`Self::look_up`], for any code.
    fn solve(&mut self, code: &Component, shape: &Geometry, lines: &mut Lines, due: &[u32]) {
        kernel!(self.simd, {
            let trials = self.decoder.trials.as_chunks_mut().0;
            for (((rank, &index), sum), trials) in (0u64..).zip(due).zip(&self.sums).zip(trials) {
                let (index, trial) = (index as usize, lines.syndromes[index as usize] ^ sum);
                lines.flags[index] = select_unpredictable(trial >= PATTERNED, OPEN, STUCK);
                let first = (trial % (1 << COUNT_SHIFT)) | rank << TAG_SHIFT;
                *trials = [
                    first,
                    first ^ lines.complements[index] ^ 1 << (TAG_SHIFT + LINE_BITS),
                ];
            }
            let erased = Wrapping::of(&lines.erased, shape.word_room());
            let result = |rank: usize, fill, positions: [usize; T]| Winner {
                index: due[rank],
                fill,
                positions: positions.map(|at| at as u32),
            };
            let winners = self.decoder.winners::<S, T>(
                self.simd,
                code.bdd(),
                2 * due.len(),
                #[inline(always)]
                |rank, fill, positions| count_flips(shape, erased, result(rank, fill, positions)),
            );
            for (rank, &tag) in winners.tags.iter().enumerate() {
                let winner = result(line_of::<false>(tag), fill_of(tag), winners.positions(rank));
                self.winners.set(rank, winner);
                lines.flags[winner.index as usize] = OPEN;
            }
            self.winners.set_len(winners.tags.len());
        });
    }

    /// Keeps the winners that flip no anchor.
    fn judge(&mut self, shape: &Geometry, erased: &[u64]) {
        sized_kernel!(self.simd, shape, {
            let erased = Wrapping::of(erased, shape.word_room());
            self.scores.check(
                self.simd,
                shape,
                &mut self.winners,
                #[inline(always)]
                move |spot| erased.bit(spot),
            );
        });
    }

    fn accept(&mut self, shape: &Geometry, lines: &mut Lines) {
        let whole = shape;
        sized_kernel!(self.simd, shape, {
            let (simd, winners, [resolved, flips]) = (self.simd, &*self.winners, &mut self.lists);
            let (mut resolved, mut flips) = (resolved.open(), flips.open());
            winners.close(shape, lines);
            winners.list_corrections(simd, shape, &mut flips);
            let mut complements = Wrapping::of_mut(&mut lines.complements, shape.room);
            for rank in 0..winners.len() {
                complements[winners.get(rank).index] = 0;
            }
            let patterns = Wrapping::of(&self.patterns, shape.word_room() / 32);
            let lists = [&mut resolved, &mut flips];
            self.erasures
                .take(simd, shape, winners, &mut lines.erased, patterns, lists);
            lines.resolve::<S, T>(simd, whole, &resolved);
            lines.apply::<S, T, false, true>(simd, whole, &flips);
        });
    }

    fn decode(
        &mut self,
        code: &Component,
        shape: &Geometry,
        lines: &mut Lines,
        due: &Collector,
        is_scored: bool,
    ) {
        sized_kernel!(self.simd, shape, {
            self.fill(code, shape, lines, due.as_slice());
            match code.bdd().table().filter(|_| T == 2) {
                Some(table) => self.look_up(table, shape, lines, due),
                None => self.solve(code, &{ *shape }, lines, due.as_slice()),
            }
        });
        self.winners.spare_known(shape);
        if is_scored && self.winners.len() > 0 {
            self.judge(shape, &lines.erased);
        }
        if self.winners.len() > 0 {
            self.accept(shape, lines);
        }
    }
}

impl<S: Simd, const T: usize> Drsd<S, T> {
    pub fn new(rules: &WindowRules, shape: &Geometry, simd: S) -> Self {
        let work = Workspace {
            simd,
            scores: Scores::new(rules, shape),
            checker: Checker::new(simd, rules.coupling().component()),
            patterns: Aligned::zeroed(shape.word_room() / 32),
            filled: Aligned::zeroed(MOST_LINES * shape.row_len() / 64),
            sums: vec![0; MOST_LINES],
            entries: bytemuck::zeroed_box(),
            decoder: TrialDecoder::new(MOST_LINES, 2),
            winners: bytemuck::zeroed_box(),
            erasures: Erasures::new(),
            lists: [Spots::new(), Spots::new()],
        };
        Self {
            rules: rules.clone(),
            due: Due::new(),
            work,
        }
    }
}

impl<S: Simd, const T: usize> Rule for Drsd<S, T> {
    fn expect(&mut self, shape: &Geometry, step: u64) {
        self.work.scores.expect(shape, step);
    }

    fn admit(&mut self, ring: &Ring, step: u64, buffer: &mut StepBuffer, samples: &[i8]) {
        self.work
            .scores
            .admit(&ring.shape, step, &buffer.scores, samples);
    }

    fn run(&mut self, ring: &mut Ring, passes: &[Pass]) {
        let (simd, code, seed) = (
            self.work.simd,
            self.rules.coupling().component(),
            self.rules.config.seed,
        );
        let (whole, steps, lines, work) =
            (&ring.shape, ring.steps, &mut ring.lines, &mut self.work);
        let shape = whole;
        sized_kernel!(simd, shape, {
            let mut passes = passes;
            while let Some(batch) = take_batch(shape, steps, &mut passes) {
                let (groups, due) = self.due.find(
                    simd,
                    shape,
                    steps,
                    lines,
                    batch,
                    work.scores.rewarder(shape),
                );
                if !groups.is_empty() {
                    draw_patterns(
                        seed,
                        steps,
                        batch,
                        groups,
                        &mut work.patterns,
                        shape.row_len() / 64,
                    );
                    work.decode(
                        code,
                        whole,
                        lines,
                        &due,
                        batch[0].anchor_threshold.is_some(),
                    );
                }
            }
        });
    }

    fn scores(&self) -> Option<&Scores> {
        Some(&self.work.scores)
    }

    fn describe(&mut self, Ring { shape, lines, .. }: &Ring, index: usize, state: &mut State) {
        self.work
            .scores
            .describe(shape, index, &[], &mut state.scores);
        let spots = (index << shape.row_shift..).take(shape.n);
        state
            .erasures
            .extend(spots.map(|spot| u8::from(bit_at(&lines.erased, spot))));
    }
}
