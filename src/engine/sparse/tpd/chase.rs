//! The Chase search of `tpd`, in the syndrome domain, on a batch of lines.
//!
//! Arrays of soft values start at the batch's first line. In the input a line is a column, and in
//! the channel and the output it is a row.

use std::hint::select_unpredictable;

use crate::Code;
use crate::component::bdd::Corrections;
use crate::component::trial::TAG_SHIFT;
use crate::engine::sparse::shared::byte_arrays::POSITION_BITS;
use crate::engine::sparse::shared::grid::Lines;
use crate::rules::COLUMNS;
use crate::rules::comparison::{Feedback, RANK_LIMIT, WEAKEST};
use crate::simd::{Simd, kernel};

/// The lines of a batch, one to a vector lane.
pub(crate) const LINES: usize = 16;
const PATTERNS: usize = 1 << WEAKEST;
/// The metric of a candidate that does not exist.
const ABSENT: i16 = i16::MAX;

/// For each pattern, by test bit: 0 if it is flipped, else [`ABSENT`].
const UNLESS_FLIPPED: [[i16; 8]; PATTERNS] = {
    let mut table = [[ABSENT; 8]; PATTERNS];
    let mut index = 0;
    while index < 8 * PATTERNS {
        if (index / 8) >> (index % 8) & 1 == 1 {
            table[index / 8][index % 8] = 0;
        }
        index += 1;
    }
    table
};

/// A codeword, as flips of its line's hard decisions. No two of a line have the same pattern,
/// for they would lie within 2t of each other.
#[derive(Clone, Copy)]
struct Candidate<const T: usize> {
    line: u8,
    /// The test bits that it flips.
    pattern: u8,
    metric: i16,
    /// Its other flips; n for none.
    others: [u16; T],
}

#[derive(Clone, Copy)]
struct LineSearch<const T: usize> {
    weakest: [u16; WEAKEST],
    /// The summed magnitudes of `weakest`.
    weakness: i32,
    /// By pattern: the summed magnitudes of its test bits.
    costs: [i16; PATTERNS],
    /// The patterns that have a candidate.
    seen: u64,
    /// The least metric, pattern and index of any candidate, in this order of weight.
    ranking: u32,
    best: Candidate<T>,
    beta: i32,
    /// The least metric of a candidate that differs from the best: at each test bit,
    test_rivals: [i16; 8],
    /// and at each of the best's other flips.
    other_rivals: [i16; T],
}

pub(crate) struct Chase<const T: usize> {
    code: Code,
    test_bits: usize,
    line_count: usize,
    lines: [LineSearch<T>; LINES],
    /// By position and line: the input. Position n holds zeros.
    values: Vec<[i8; LINES]>,
    /// By position and line: the bit that stands for it in a pattern, or 0.
    pattern_bits: Vec<[u8; LINES]>,
    /// By position and line: the least metric of a candidate with this among its other flips.
    rivals: Vec<[i16; LINES]>,
    trials: Vec<u64>,
    corrections: Corrections,
    candidates: Vec<Candidate<T>>,
    candidate_count: usize,
}

/// The keys of each line's least reliable bits, in rising order. The same pass copies the input
/// to `copy`, where it does not crowd into a few cache sets.
#[inline(always)]
fn find_weakest(input: &[i8], copy: &mut [[i8; LINES]]) -> [[u16; LINES]; WEAKEST] {
    let n = copy.len();
    let mut least = [[u16::MAX; LINES]; WEAKEST];
    for (position, values) in copy.iter_mut().enumerate() {
        values.copy_from_slice(&input[position * n..][..LINES]);
        let mut keys = [0; LINES];
        for lane in 0..LINES {
            let reliability = u16::from(values[lane].unsigned_abs().min(RANK_LIMIT));
            keys[lane] = reliability << POSITION_BITS | position as u16;
        }
        for least in &mut least {
            for lane in 0..LINES {
                (least[lane], keys[lane]) =
                    (least[lane].min(keys[lane]), least[lane].max(keys[lane]));
            }
        }
    }
    least
}

impl<const T: usize> Chase<T> {
    pub fn new(code: &Code, test_bits: usize) -> Self {
        let n = code.n();
        let best = Candidate {
            line: 0,
            pattern: 0,
            metric: ABSENT,
            others: [0; T],
        };
        let line = LineSearch {
            weakest: [0; WEAKEST],
            weakness: 0,
            costs: [0; PATTERNS],
            seen: 0,
            ranking: 0,
            best,
            beta: 0,
            test_rivals: [0; 8],
            other_rivals: [0; T],
        };
        Self {
            code: code.clone(),
            test_bits,
            line_count: 0,
            lines: [line; LINES],
            values: vec![[0; LINES]; n + 1],
            pattern_bits: vec![[0; LINES]; n + 1],
            rivals: vec![[ABSENT; LINES]; n + 1],
            trials: vec![0; LINES * PATTERNS],
            corrections: Corrections::new(LINES * PATTERNS),
            candidates: vec![best; LINES * PATTERNS],
            candidate_count: 0,
        }
    }

    /// Finds each line's best candidate and its rivals. [`Self::write_contested`] must follow.
    pub fn search<S: Simd>(
        &mut self,
        simd: S,
        input: &[i8],
        syndromes: &[u64],
        feedback: Feedback,
    ) {
        self.line_count = syndromes.len();
        let keys = kernel!(simd, find_weakest(input, &mut self.values[..self.code.n()]));
        let count = kernel!(simd, self.make_trials(&keys, syndromes));
        self.code
            .bdd()
            .decode::<S, T>(simd, &self.trials[..count], &mut self.corrections);
        kernel!(simd, self.list_candidates());
        kernel!(simd, self.find_rivals(feedback));
    }

    #[inline(always)]
    fn make_trials(&mut self, keys: &[[u16; LINES]; WEAKEST], syndromes: &[u64]) -> usize {
        let checks = &self.code.bdd().columns;
        // With even weight, the test words whose parity is that of t reach every candidate. The
        // first test bit then only sets that parity.
        let halved = self.code.component().has_even_weight();
        // The parity check is the highest bit of every column.
        let parity_bit = 1 << checks[0].ilog2();
        let per_line = 1 << (self.test_bits - usize::from(halved));
        for (index, (line, &syndrome)) in self.lines.iter_mut().zip(syndromes).enumerate() {
            let mut terms = [0; WEAKEST];
            let mut magnitudes = [0; WEAKEST];
            for bit in 0..WEAKEST {
                let position = usize::from(keys[bit][index]) % (1 << POSITION_BITS);
                line.weakest[bit] = position as u16;
                magnitudes[bit] = i16::from(self.values[position][index].unsigned_abs());
                terms[bit] = checks[position] | 1 << (TAG_SHIFT as usize + bit);
                self.pattern_bits[position][index] = u8::from(bit < self.test_bits) << bit;
            }
            line.weakness = magnitudes
                .iter()
                .map(|&magnitude| i32::from(magnitude))
                .sum();
            (line.seen, line.ranking) = (0, u32::MAX);
            let mut costs = [0; PATTERNS];
            for (bit, &magnitude) in magnitudes.iter().enumerate() {
                for (pattern, cost) in costs.iter_mut().enumerate() {
                    *cost = i16::wrapping_add(
                        *cost,
                        magnitude & (pattern as i16 >> bit & 1).wrapping_neg(),
                    );
                }
            }
            line.costs = costs;

            let mut first = syndrome | ((index * PATTERNS) as u64) << TAG_SHIFT;
            if halved {
                let parity = terms[0];
                first ^= parity * u64::from((syndrome & parity_bit != 0) != (T % 2 == 1));
                for bit in 1..WEAKEST {
                    terms[bit - 1] = terms[bit] ^ parity;
                }
            }
            // Writing whole groups of eight runs into the next line's trials, which come later.
            let mut eight = [first; 8];
            for (pattern, trial) in eight.iter_mut().enumerate() {
                for (bit, term) in terms[..3].iter().enumerate() {
                    *trial ^= term & (pattern as u64 >> bit & 1).wrapping_neg();
                }
            }
            let groups = self.trials[index * per_line..][..per_line.max(8)]
                .as_chunks_mut::<8>()
                .0;
            for (group, trials) in groups.iter_mut().enumerate() {
                let mut offset = 0;
                for (bit, term) in terms[3..].iter().enumerate() {
                    offset ^= term & (group as u64 >> bit & 1).wrapping_neg();
                }
                for (trial, base) in trials.iter_mut().zip(eight) {
                    *trial = base ^ offset;
                }
            }
        }
        syndromes.len() * per_line
    }

    #[inline(always)]
    fn list_candidates(&mut self) {
        let (n, found) = (self.code.n(), self.corrections.view::<T>());
        let (values, pattern_bits) = (&self.values[..=n], &self.pattern_bits[..=n]);
        let candidates = &mut self.candidates[..];
        let mut count = 0;
        for (index, &tag) in found.tags.iter().enumerate() {
            let (lane, mut pattern) = (usize::from(tag) / PATTERNS % LINES, usize::from(tag));
            let (mut metric, mut others) = (0, [0; T]);
            for (other, position) in others.iter_mut().zip(found.positions(index)) {
                let bit = pattern_bits[position][lane];
                let position = select_unpredictable(bit == 0, position, n);
                pattern ^= usize::from(bit);
                *other = position as u16;
                metric += i16::from(values[position][lane].unsigned_abs());
            }
            let (line, pattern) = (&mut self.lines[lane], pattern % PATTERNS);
            metric += line.costs[pattern];
            candidates[count] = Candidate {
                line: lane as u8,
                pattern: pattern as u8,
                metric,
                others,
            };
            // A repeat has a higher index than the original, and so never ranks first.
            line.ranking = line
                .ranking
                .min((metric as u32) << 16 | (pattern << 10 | count) as u32);
            count += (!line.seen >> pattern & 1) as usize;
            line.seen |= 1 << pattern;
        }
        self.candidate_count = count;
    }

    #[inline(always)]
    fn find_rivals(&mut self, feedback: Feedback) {
        for (lane, line) in self.lines[..self.line_count].iter_mut().enumerate() {
            (line.test_rivals, line.other_rivals) = ([ABSENT; 8], [ABSENT; T]);
            line.beta = 0;
            if line.seen != 0 {
                line.best = self.candidates[line.ranking as usize % (LINES * PATTERNS)];
                line.beta = feedback.beta(line.weakness, line.best.metric.into());
            }
            for position in line.weakest {
                self.pattern_bits[usize::from(position)][lane] = 0;
            }
        }
        let rivals = &mut self.rivals[..];
        for &candidate in &self.candidates[..self.candidate_count] {
            let lane = usize::from(candidate.line) % LINES;
            let line = &mut self.lines[lane];
            let absent =
                UNLESS_FLIPPED[usize::from(candidate.pattern ^ line.best.pattern) % PATTERNS];
            let metrics = wide::i16x8::from(absent) | wide::i16x8::splat(candidate.metric);
            line.test_rivals = metrics.min(line.test_rivals.into()).to_array();
            for slot in 0..T {
                let flip = line.best.others[slot];
                let shared = candidate
                    .others
                    .iter()
                    .fold(false, |any, &other| any | (other == flip));
                let metric = select_unpredictable(shared, ABSENT, candidate.metric);
                line.other_rivals[slot] = line.other_rivals[slot].min(metric);
                let rival = &mut rivals[usize::from(candidate.others[slot])][lane];
                *rival = candidate.metric.min(*rival);
            }
        }
    }

    /// The extrinsic value of the bits that no candidate contests; 0 without any candidate.
    #[inline(always)]
    pub fn beta(&self, lane: usize) -> i32 {
        self.lines[lane].beta
    }

    /// Where a line's best candidate, if it has one, differs from the input's hard decisions.
    pub fn flips(&self, lane: usize) -> impl Iterator<Item = usize> {
        let line = &self.lines[lane];
        let tested = (0..self.test_bits).filter(|bit| line.best.pattern >> bit & 1 == 1);
        let positions = tested
            .map(|bit| line.weakest[bit])
            .chain(line.best.others)
            .map(usize::from);
        positions.filter(|&position| line.seen != 0 && position < self.code.n())
    }

    /// Makes `line` its best candidate, if it has one.
    #[inline(always)]
    pub fn decide(&self, lane: usize, lines: &mut Lines<COLUMNS>, line: usize) {
        let LineSearch {
            seen,
            best,
            weakest,
            ..
        } = &self.lines[lane];
        if *seen != 0 {
            lines.correct(line, best.others.map(usize::from));
            for (bit, &position) in weakest[..self.test_bits].iter().enumerate() {
                lines.flip_if(line, position.into(), u64::from(best.pattern >> bit & 1));
            }
        }
    }

    /// Writes the output wherever some candidate differs from the input's hard decision.
    #[inline(always)]
    pub fn write_contested(&mut self, channel: &[i8], output: &mut [i8], feedback: Feedback) {
        let n = self.code.n();
        let (values, rivals) = (&self.values[..=n], &mut self.rivals[..=n]);
        // The overrun takes the writes that are not wanted.
        let (spare, channel) = (output.len() - 1, &channel[..output.len()]);
        let mut write =
            |lane: usize, position: usize, wanted: bool, negative: bool, extrinsic: i32| {
                let at = select_unpredictable(wanted & (position < n), lane * n + position, spare);
                let step = feedback.weigh(extrinsic);
                let sum = i32::from(channel[at]) + select_unpredictable(negative, -step, step);
                output[at] = sum.clamp(-127, 127) as i8;
            };
        for candidate in &self.candidates[..self.candidate_count] {
            let lane = usize::from(candidate.line) % LINES;
            let least = i32::from(self.lines[lane].best.metric);
            for position in candidate.others.map(usize::from) {
                let rival = std::mem::replace(&mut rivals[position][lane], ABSENT);
                let value = i32::from(values[position][lane]);
                write(
                    lane,
                    position,
                    rival != ABSENT,
                    value < 0,
                    i32::from(rival) - least - value.abs(),
                );
            }
        }
        for (lane, line) in self.lines[..self.line_count].iter().enumerate() {
            if line.seen == 0 {
                continue;
            }
            let mut contest = |position: u16, flipped: bool, rival: i16| {
                let value = i32::from(values[usize::from(position)][lane]);
                let support = select_unpredictable(flipped, -value.abs(), value.abs());
                let gap = i32::from(rival) - i32::from(line.best.metric);
                let extrinsic = select_unpredictable(rival == ABSENT, line.beta, gap - support);
                write(
                    lane,
                    position.into(),
                    true,
                    (value < 0) != flipped,
                    extrinsic,
                );
            };
            for (&position, &rival) in line.best.others.iter().zip(&line.other_rivals) {
                contest(position, true, rival);
            }
            for (bit, &position) in line.weakest[..self.test_bits].iter().enumerate() {
                let flipped = line.best.pattern >> bit & 1 == 1;
                contest(position, flipped, line.test_rivals[bit]);
            }
        }
    }
}
