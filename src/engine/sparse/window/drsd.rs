//! `drsd` in a window. A line keeps a mask of its erasures, their number, and their syndrome. So
//! a fill is the syndrome of that mask under the pattern, and erasures are listed only once.

use std::hint::select_unpredictable;

use super::checker::Checker;
use super::contest::Contest;
use super::due::{Due, Group, take_batch};
use super::geometry::{Geometry, sized_kernel};
use super::lines::{Lines, OPEN, STUCK};
use super::ring::{Ring, Steps};
use super::rule::Rule;
use super::scores::Scores;
use super::slab::{COUNT_SHIFT, Slab};
use super::spots::{MOST_LINES, Spots};
use super::winner::{Winner, spare_known};
use crate::bits::{Aligned, Wrapping, bit_at};
use crate::component::Component;
use crate::component::division::Divider;
use crate::component::field::MAX_SIZE;
use crate::component::pair_table::PairTable;
use crate::component::trial::TAG_SHIFT;
use crate::engine::sparse::shared::choice::{fill_of, line_of};
use crate::engine::sparse::shared::sweep::LINE_BITS;
use crate::rules::State;
use crate::rules::random::Pattern;
use crate::rules::window::{Pass, WindowRules};
use crate::simd::{Simd, Vector, kernel};

/// With fewer erasures than this syndrome has, every pattern gives the same two trials.
const PATTERNED: u64 = 2 << COUNT_SHIFT;
/// Marks a word of erasures that get the complement of the pattern.
const COMPLEMENT: u32 = 1 << 31;

type Words<'a> = Wrapping<&'a [u64]>;

pub(super) struct Drsd<S, const T: usize> {
    rules: WindowRules,
    due: Due,
    work: Work<S, T>,
}

struct Work<S, const T: usize> {
    simd: S,
    scores: Scores,
    checker: Checker,
    /// By group of 32 lines: the pattern of their current pass, as long as a row.
    patterns: Aligned<u64>,
    /// For a code with a table: the index and both entries of each line that has a result.
    found: Box<[[u32; 2]; MOST_LINES]>,
    contest: Contest,
    winners: Vec<Winner<T>>,
    flips: Spots,
    /// The words of accepted lines' masks that are not yet zero, and the erasures in them.
    pending: Spots,
    resolved: Spots,
}

/// How many of a result's corrections are not erased.
#[inline(always)]
fn count_flips<const T: usize>(shape: &Geometry, erased: Words, result: Winner<T>) -> u16 {
    let mut flips = 0;
    for (spot, position) in result.spots(shape).into_iter().zip(result.positions) {
        flips += u16::from((usize::from(position) < shape.n) & !erased.bit(spot));
    }
    flips
}

/// A line's erasures where its pattern is 1, in rows of `words` words.
#[inline(always)]
fn fill((erased, patterns): (Words, Words), index: u32, words: usize) -> [u64; MAX_SIZE / 64] {
    let (erased, pattern) = (erased.row(index, words), patterns.row(index / 32, words));
    let mut filled = [0; MAX_SIZE / 64];
    for word in 0..words {
        filled[word] = erased[word] & pattern[word];
    }
    filled
}

#[inline(always)]
fn masks<'a>(shape: &Geometry, erased: &'a [u64], patterns: &'a [u64]) -> (Words<'a>, Words<'a>) {
    (
        Wrapping::of(erased, shape.word_room()),
        Wrapping::of(patterns, shape.word_room() / 32),
    )
}

/// Writes the pattern of each group's pass, in rows of `words` words.
#[inline(always)]
fn draw_patterns(
    (seed, steps, batch): (u64, Steps, &[Pass]),
    groups: &[Group],
    patterns: &mut [u64],
    words: usize,
) {
    let (mut rank, mut row) = (usize::MAX, [0; MAX_SIZE / 64]);
    for group in groups {
        if std::mem::replace(&mut rank, group.rank) != group.rank {
            let pass = &batch[rank];
            let pattern = Pattern::new(seed, steps.ticks - 1 - pass.age, pass.number);
            for (index, word) in row[..words].iter_mut().enumerate() {
                *word = pattern.word(index);
            }
        }
        patterns[group.first as usize / 32 * words..][..words].copy_from_slice(&row[..words]);
    }
}

impl<S: Simd, const T: usize> Work<S, T> {
    /// Finds the winners of the due lines, and counts them.
    #[inline(always)]
    fn look_up(
        &mut self,
        (table, divider): (&PairTable, Divider),
        (shape, lines): (&Geometry, &mut Lines),
        due: &[u32],
    ) -> usize {
        let (found, words, mut won) = (&mut *self.found, shape.row_len() / 64, 0);
        let masks = masks(shape, &lines.erased, &self.patterns);
        let (syndromes, complements) = (
            Wrapping::of(&lines.syndromes, shape.room),
            Wrapping::of(&lines.complements, shape.room),
        );
        let trials = &mut self.contest.trials[..due.len()];
        for (&index, trial) in due.iter().zip(&mut *trials) {
            let filled = fill(masks, index, words);
            *trial = syndromes[index]
                ^ self
                    .checker
                    .of(self.simd, (divider, true), &filled[..words]);
        }
        // A short loop of its own has more look-ups under way at once.
        let mut flags = Wrapping::of_mut(&mut lines.flags, shape.room);
        for (&index, &trial) in due.iter().zip(&*trials) {
            let entries = u32::from(table.get(trial))
                | u32::from(table.get(trial ^ complements[index])) << 16;
            // If a result is rejected, its anchors may yet give way.
            flags[index] =
                select_unpredictable(u64::from(entries) | (trial / PATTERNED) != 0, OPEN, STUCK);
            found[won % MOST_LINES] = [index, entries];
            won += usize::from(entries != 0);
        }
        for (&[index, entries], winner) in found[..won].iter().zip(&mut self.winners) {
            let (mut first, second) = (entries % (1 << 16), entries >> 16);
            if first.min(second).min(first ^ second) != 0 {
                let flips = |entry| {
                    count_flips::<T>(
                        shape,
                        masks.0,
                        Winner::of_entry(shape, index, 0, entry as u16),
                    )
                };
                first *= u32::from(flips(first) <= flips(second));
            }
            let is_complement = first == 0;
            let entry = first | second & u32::from(is_complement).wrapping_neg();
            *winner = Winner::of_entry(shape, index, is_complement.into(), entry as u16);
        }
        won
    }

    /// [`Self::look_up`], for any code.
    fn solve(
        &mut self,
        code: &Component,
        shape: &Geometry,
        lines: &mut Lines,
        due: &[u32],
    ) -> usize {
        kernel!(self.simd, {
            let (words, divider) = (shape.row_len() / 64, (code.bdd().division.divider(), false));
            let masks = masks(shape, &lines.erased, &self.patterns);
            for ((rank, &index), trials) in
                (0u64..).zip(due).zip(self.contest.trials.as_chunks_mut().0)
            {
                let (filled, index) = (fill(masks, index, words), index as usize);
                let trial =
                    lines.syndromes[index] ^ self.checker.of(self.simd, divider, &filled[..words]);
                lines.flags[index] = select_unpredictable(trial >= PATTERNED, OPEN, STUCK);
                let first = trial % (1 << COUNT_SHIFT) | rank << TAG_SHIFT;
                *trials = [
                    first,
                    first ^ lines.complements[index] ^ 1 << (TAG_SHIFT + LINE_BITS),
                ];
            }
            let winners = self.contest.winners::<S, T>(
                self.simd,
                code.bdd(),
                2 * due.len(),
                #[inline(always)]
                |rank, _, positions| {
                    count_flips(
                        shape,
                        masks.0,
                        Winner::new(due[rank], 0, positions.map(|at| at as u16)),
                    )
                },
            );
            for (rank, (&tag, winner)) in winners.tags.iter().zip(&mut self.winners).enumerate() {
                let positions = winners.positions(rank).map(|position| position as u16);
                *winner = Winner::new(due[line_of::<false>(tag)], fill_of(tag), positions);
                lines.flags[winner.index() as usize] = OPEN;
            }
            winners.tags.len()
        })
    }

    /// Keeps those of the first `won` winners that flip no anchor, and counts them.
    fn judge(&mut self, shape: &Geometry, erased: &[u64], won: usize) -> usize {
        sized_kernel!(self.simd, shape, {
            let erased = Wrapping::of(erased, shape.word_room());
            self.scores.check(
                shape,
                &mut self.winners[..won],
                #[inline(always)]
                move |spot| erased.bit(spot),
            )
        })
    }

    fn accept(&mut self, shape: &Geometry, lines: &mut Lines, won: usize, distance: u64) {
        sized_kernel!(self.simd, shape, {
            let (simd, winners, words) = (self.simd, &self.winners[..won], shape.row_len() / 64);
            let (mut flips, mut pending) = (self.flips.open(), self.pending.open());
            let mut sums = lines.sums(shape);
            for &winner in winners {
                sums.close(shape, winner, &mut flips);
            }
            let erased = Wrapping::of(&lines.erased, shape.word_room());
            let patterns = Wrapping::of(&self.patterns, shape.word_room() / 32);
            let mut complements = Wrapping::of_mut(&mut lines.complements, shape.room);
            for winner in winners {
                let (row, first) = (
                    erased.row(winner.index(), words),
                    winner.index() * words as u32,
                );
                complements[winner.index()] = 0;
                let tagged = first | (COMPLEMENT * u32::from(winner.fill() & 1));
                if let Ok(row) = row.try_into() {
                    pending.push_ones(simd, tagged, [simd.load(row).zero_lanes() as u8 ^ 15]);
                } else {
                    for (word, &bits) in (tagged..).zip(row) {
                        pending.push_if(word, bits != 0);
                    }
                }
            }
            let mut erased = Wrapping::of_mut(&mut lines.erased, shape.word_room());
            let (within, mut resolved) = (words as u32 - 1, self.resolved.open());
            // Taking one bit from every word per round avoids a branch on each word's weight.
            while !pending.as_slice().is_empty() {
                pending.retain(
                    #[inline(always)]
                    |word| {
                        let (bits, pattern) = (
                            erased[word],
                            patterns[(word / 32) & !within | word & within],
                        );
                        let (bit, rest) = (bits.trailing_zeros(), bits & bits.wrapping_sub(1));
                        erased[word] = rest;
                        resolved.push_if(word << 6 | bit, true);
                        flips.push_if(
                            word << 6 | bit,
                            (pattern.wrapping_shr(bit) as u32 ^ (word / COMPLEMENT)) & 1 == 1,
                        );
                        rest != 0
                    },
                );
            }
            lines.resolve(shape, &resolved, distance);
            lines.apply(shape, &flips, Some(distance));
        });
    }

    #[inline(always)]
    fn decode(
        &mut self,
        code: &Component,
        (shape, lines): (&Geometry, &mut Lines),
        due: &[u32],
        is_scored: bool,
    ) {
        let division = &code.bdd().division;
        let mut won = match code.bdd().table().filter(|_| T == 2) {
            Some(table) => sized_kernel!(self.simd, shape, {
                let divider = if shape.n == 256 {
                    division.for_256()
                } else {
                    division.divider()
                };
                self.look_up((table, divider), (shape, lines), due)
            }),
            None => self.solve(code, shape, lines, due),
        };
        won = spare_known(shape, &mut self.winners[..won]);
        if is_scored && won > 0 {
            won = self.judge(shape, &lines.erased, won);
        }
        if won > 0 {
            self.accept(shape, lines, won, code.distance() as u64);
        }
    }
}

impl<S: Simd, const T: usize> Drsd<S, T> {
    pub fn new(rules: &WindowRules, shape: &Geometry, simd: S) -> Self {
        let work = Work {
            simd,
            scores: Scores::new(rules, shape),
            checker: Checker::new(simd, rules.coupling().component()),
            patterns: Aligned::zeroed(shape.word_room() / 32),
            found: bytemuck::zeroed_box(),
            contest: Contest::new(MOST_LINES, 2),
            winners: vec![Winner::NONE; MOST_LINES],
            flips: Spots::new(),
            pending: Spots::new(),
            resolved: Spots::new(),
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

    fn admit(&mut self, ring: &Ring, step: u64, slab: &Slab) {
        self.work.scores.admit(&ring.shape, step, slab);
    }

    fn run(&mut self, ring: &mut Ring, passes: &[Pass]) {
        let (simd, code, seed) = (
            self.work.simd,
            self.rules.coupling().component(),
            self.rules.config.seed,
        );
        let (shape, steps, lines) = (&ring.shape, ring.steps, &mut ring.lines);
        let (work, mut passes) = (&mut self.work, passes);
        while let Some(batch) = take_batch(shape, &mut passes) {
            let (finder, scores, patterns) =
                (&mut self.due, &mut work.scores, &mut work.patterns[..]);
            let due = sized_kernel!(simd, shape, {
                let (groups, due) = finder.find(
                    simd,
                    (shape, steps, lines),
                    (batch, false),
                    scores.rewarder(shape),
                );
                draw_patterns((seed, steps, batch), groups, patterns, shape.row_len() / 64);
                due
            });
            if !due.as_slice().is_empty() {
                work.decode(
                    code,
                    (shape, lines),
                    due.as_slice(),
                    batch[0].anchor_threshold.is_some(),
                );
            }
        }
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
