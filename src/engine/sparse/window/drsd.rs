//! `drsd` in a window. Each line keeps a mask of its erasures, and their number in its syndrome.

use super::contest::Contest;
use super::ring::{Lines, Ring, STUCK, Spots, Stage};
use super::rule::Rule;
use super::scores::Scores;
use super::slab::COUNT_SHIFT;
use crate::bits::list_ones;
use crate::component::Component;
use crate::component::bdd::POSITIONS;
use crate::component::trial::TAG_SHIFT;
use crate::engine::sparse::shared::choice::{fill_of, line_of};
use crate::engine::sparse::shared::sweep::LINE_BITS;
use crate::rules::random::Pattern;
use crate::rules::window::{Pass, WindowRules};
use crate::simd::{Simd, kernel};

/// Marks the spot of an erasure that is filled without a flip.
const KEPT: usize = 1 << 15;

pub(super) struct Drsd<S, const T: usize> {
    rules: WindowRules,
    simd: S,
    work: Work,
}

struct Work {
    scores: Scores,
    due: Box<[u16; POSITIONS]>,
    /// By line: its erasures, then position n.
    erased: Vec<[u16; 16]>,
    /// A bit for each position, and a word for position n.
    pattern: [u64; 17],
    contest: Contest,
    flips: Spots,
    fills: Spots,
}

/// Whether `position` is one of the line's, and not erased.
#[inline(always)]
fn is_flip(stage: &Stage, marks: &[u64], line: usize, position: usize) -> bool {
    let bit = (stage.base + line) * stage.shape.row_len + position.min(stage.shape.n - 1);
    (position < stage.shape.n) & (marks[bit / 64] >> (bit % 64) & 1 == 0)
}

impl Work {
    /// Lists the lines with fewer than d erasures. The others wait until they lose one.
    #[inline(always)]
    fn list_hopeful<S: Simd>(
        &mut self,
        simd: S,
        stage: &Stage,
        lines: &mut Lines,
        distance: usize,
    ) -> usize {
        let mut count = 0;
        for index in 0..lines.list_due(simd, stage, &mut self.due) {
            let line = self.due[index % 1024];
            let erasures = lines.syndromes[stage.base + usize::from(line)] >> COUNT_SHIFT;
            let is_hopeful = erasures < distance as u64;
            lines.flags[stage.base + usize::from(line)] &= if is_hopeful { !0 } else { STUCK };
            self.due[count % 1024] = line;
            count += usize::from(is_hopeful);
        }
        count
    }

    /// Writes both trials of each of `count` lines.
    #[inline(always)]
    fn fill<const T: usize>(
        &mut self,
        stage: &Stage,
        lines: &Lines,
        columns: &[u64; POSITIONS],
        count: usize,
        words: usize,
    ) {
        for (&line, trials) in self.due[..count]
            .iter()
            .zip(self.contest.trials.as_chunks_mut().0)
        {
            let (line, index) = (usize::from(line), stage.base + usize::from(line));
            let (erased, syndrome) = (&mut self.erased[line], lines.syndromes[index]);
            *erased = [stage.shape.n as u16; 16];
            list_ones::<2>(&lines.marks[index * words..][..words], erased);
            let len = (syndrome >> COUNT_SHIFT) as usize % 16;
            erased[len..][..2].fill(stage.shape.n as u16);
            let (mut first, mut all) = (
                (syndrome % (1 << COUNT_SHIFT)) | (line as u64) << TAG_SHIFT,
                0,
            );
            for &position in &erased[..2 * T + 1] {
                let position = usize::from(position).min(1024);
                first ^= columns[position]
                    & (self.pattern[position / 64] >> (position % 64) & 1).wrapping_neg();
                all ^= columns[position];
            }
            *trials = [first, first ^ all ^ 1 << (TAG_SHIFT + LINE_BITS)];
        }
    }

    #[inline(always)]
    fn decode<S: Simd, const T: usize>(
        &mut self,
        simd: S,
        code: &Component,
        (stage, lines): (&Stage, &mut Lines),
        count: usize,
        threshold: Option<u8>,
    ) {
        let (bdd, n, row_len) = (code.bdd(), stage.shape.n, stage.shape.row_len);
        match row_len / 64 {
            4 => self.fill::<T>(stage, lines, &bdd.columns, count, 4),
            words => self.fill::<T>(stage, lines, &bdd.columns, count, words),
        }
        let winners = self.contest.winners::<S, T>(
            simd,
            bdd,
            2 * count,
            #[inline(always)]
            |line, _, positions| {
                let mut flips = 0;
                for position in positions {
                    flips += u16::from(is_flip(stage, &lines.marks, line, position));
                }
                flips
            },
        );
        for (index, &tag) in winners.tags.iter().enumerate() {
            let (line, positions) = (line_of::<false>(tag), winners.positions(index));
            if stage.breaks_known(line, &positions) {
                continue;
            }
            let mut accepted = true;
            if let Some(threshold) = threshold {
                let mut are_flips = [false; T];
                for slot in 0..T {
                    are_flips[slot] = is_flip(stage, &lines.marks, line, positions[slot]);
                }
                accepted = self
                    .scores
                    .admits(stage, line, (positions, are_flips), threshold);
            }
            if !accepted {
                continue;
            }
            lines.close_if(stage.base + line, true);
            lines.marks[(stage.base + line) * row_len / 64..][..row_len / 64].fill(0);
            for position in positions {
                self.flips.push_if(line, position, position < n);
            }
            for &position in &self.erased[line][..2 * T + 1] {
                let position = usize::from(position).min(1024);
                let flip = (self.pattern[position / 64] >> (position % 64)) as u8 ^ fill_of(tag);
                self.fills.push_if(
                    line,
                    position | (KEPT * usize::from(flip & 1 == 0)),
                    position < n,
                );
            }
        }
        lines.apply(stage, self.flips.take());
        lines.change(
            stage,
            self.fills.take(),
            #[inline(always)]
            |marks, spot, crossing| {
                let bit = crossing.index * row_len + crossing.position;
                marks[bit / 64] ^= 1 << (bit % 64);
                (u64::from(usize::from(spot.position) < KEPT), 1)
            },
        );
    }
}

impl<S: Simd, const T: usize> Drsd<S, T> {
    pub fn new(rules: &WindowRules, ring: &Ring, simd: S) -> Self {
        let lines = rules.coupling().lines;
        let work = Work {
            scores: Scores::new(&ring.steps.shape),
            due: bytemuck::zeroed_box(),
            erased: vec![[0; 16]; lines],
            pattern: [0; 17],
            contest: Contest::new(lines, 2),
            flips: Spots::new(lines * T),
            fills: Spots::new(lines * (2 * T + 1)),
        };
        Self {
            rules: rules.clone(),
            simd,
            work,
        }
    }
}

impl<S: Simd, const T: usize> Rule for Drsd<S, T> {
    fn run(&mut self, Ring { steps, lines }: &mut Ring, passes: &[Pass]) {
        let (simd, code, work) = (self.simd, self.rules.coupling().component(), &mut self.work);
        let (seed, distance) = (self.rules.config.seed, code.distance());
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
                let count = work.list_hopeful(simd, &stage, lines, distance);
                let pattern = Pattern::new(seed, step, pass.number);
                for (index, word) in work.pattern[..stage.shape.n.div_ceil(64)]
                    .iter_mut()
                    .enumerate()
                {
                    *word = pattern.word(index);
                }
                work.decode::<S, T>(simd, code, (&stage, lines), count, pass.anchor_threshold);
            }
        );
    }

    fn scores(&mut self) -> Option<&mut Scores> {
        Some(&mut self.work.scores)
    }
}
