//! `sabm` and `sabm-sr`: BDD with a check against marked bits, and a second try with the least
//! reliable bits flipped.

use crate::component::bdd::{Corrections, POSITIONS};
use crate::component::trial::TAG_SHIFT;
use crate::engine::sparse::shared::byte_arrays::{POSITION_BITS, both_axes, mirror};
use crate::engine::sparse::shared::grid::{Grid, Lines};
use crate::rules::comparison::{Marking, RANK_LIMIT, WEAKEST};
use crate::rules::likelihood::LlrScale;
use crate::rules::ranking::magnitude;
use crate::rules::{COLUMNS, Frame, FrameDecoder, HardBits, ROWS, Rules};
use crate::simd::{Simd, kernel};

const LANES: usize = 16;

/// How reliable each bit is in one half-iteration.
struct Reliabilities {
    n: usize,
    /// For each axis: the magnitudes, negated where the bit has left the channel's decision.
    support: [Vec<i8>; 2],
    /// By position: w where the crossing line is a codeword, else 0.
    weights: [i16; POSITIONS],
    /// By position: the reliability above which a bit is marked.
    thresholds: [i16; POSITIONS],
    /// By position: the position itself, or all ones from n on.
    labels: [u16; POSITIONS],
    keys: [u16; POSITIONS],
}

impl Reliabilities {
    fn load<S: Simd>(&mut self, simd: S, samples: &[i8]) {
        kernel!(simd, {
            for (support, &sample) in self.support[ROWS].iter_mut().zip(samples) {
                *support = magnitude(sample) as i8;
            }
        });
        mirror(simd, &mut self.support, self.n);
    }

    fn prepare<S: Simd>(&mut self, simd: S, crossing: &[u64], marking: Marking) {
        let Marking {
            threshold,
            weight,
            trusts_crossing,
        } = marking;
        let crossed = if trusts_crossing { -1 } else { threshold };
        kernel!(simd, {
            for (position, &syndrome) in crossing[..self.n].iter().enumerate() {
                self.weights[position] = if syndrome == 0 { weight } else { 0 };
                self.thresholds[position] = if syndrome == 0 { crossed } else { threshold };
            }
        });
        self.thresholds[self.n] = i16::MAX;
    }

    #[inline(always)]
    fn any_marked<const T: usize>(&self, axis: usize, line: usize, positions: [usize; T]) -> bool {
        let mut marked = false;
        for position in positions {
            let support = i16::from(self.support[axis][line * self.n + position]);
            marked |= (support + self.weights[position]).abs() > self.thresholds[position];
        }
        marked
    }

    /// Fills `weakest` with the line's least reliable positions.
    #[inline(always)]
    fn find_weakest(&mut self, axis: usize, line: usize, weakest: &mut [u16]) {
        let len = self.n.next_multiple_of(LANES);
        let (support, keys) = (
            &self.support[axis][line * self.n..][..len],
            &mut self.keys[..len],
        );
        let (weights, labels) = (&self.weights[..len], &self.labels[..len]);
        let mut key = u16::MAX;
        for index in 0..len {
            let reliability = i16::from(support[index])
                .wrapping_add(weights[index])
                .unsigned_abs();
            let next = reliability.min(RANK_LIMIT.into()) << POSITION_BITS | labels[index];
            keys[index] = next;
            key = key.min(next);
        }
        weakest[0] = key % (1 << POSITION_BITS);
        for position in &mut weakest[1..] {
            // The keys that are already taken wrap around to the top.
            let (floor, mut least) = (key + 1, u16::MAX);
            for next in &*keys {
                least = least.min(next.wrapping_sub(floor));
            }
            key = floor + least;
            *position = key % (1 << POSITION_BITS);
        }
    }

    /// Notes that a bit was flipped. Position n stands for none.
    #[inline(always)]
    fn flip(&mut self, axis: usize, line: usize, position: usize) {
        let n = self.n;
        let (own, crossing) = (line * n + position, position * n + line);
        let (own, crossing) =
            std::hint::select_unpredictable(position < n, (own, crossing), (n * n, n * n));
        let negated = -self.support[axis][own];
        self.support[axis][own] = negated;
        self.support[1 - axis][crossing] = negated;
    }

    #[inline(always)]
    fn correct<const AXIS: usize, const T: usize>(
        &mut self,
        lines: &mut Lines<AXIS>,
        line: usize,
        positions: [usize; T],
    ) {
        lines.correct(line, positions);
        for position in positions {
            self.flip(AXIS, line, position);
        }
    }
}

/// The bits that a line flips before its second try.
#[derive(Clone, Copy, Default)]
struct Retry {
    count: u8,
    positions: [u16; WEAKEST],
}

/// Writes a trial for each line that is still no codeword, and counts them.
fn make_second_tries<S: Simd>(
    grid: &Grid<S>,
    axis: usize,
    reliabilities: &mut Reliabilities,
    retries: &mut [Retry],
    trials: &mut [u64],
) -> usize {
    let (count, checks) = (grid.dirty_lines(axis, trials), &grid.code.bdd().columns);
    kernel!(grid.simd, {
        for trial in &mut trials[..count] {
            let line = (*trial >> TAG_SHIFT) as usize;
            let Retry { count, positions } = &mut retries[line];
            let positions = &mut positions[..usize::from(*count)];
            reliabilities.find_weakest(axis, line, positions);
            for &position in &*positions {
                *trial ^= checks[usize::from(position)];
            }
        }
    });
    count
}

pub(super) struct Sabm<S, const T: usize> {
    rules: Rules,
    grid: Grid<S>,
    scale: LlrScale,
    reliabilities: Box<Reliabilities>,
    trials: Vec<u64>,
    corrections: Corrections,
    retries: Vec<Retry>,
}

impl<S: Simd, const T: usize> Sabm<S, T> {
    pub fn new(rules: &Rules, simd: S) -> Self {
        let n = rules.code.n();
        let label = |position| {
            if position < n {
                position as u16
            } else {
                u16::MAX
            }
        };
        Self {
            rules: rules.clone(),
            grid: Grid::new(&rules.code, simd),
            scale: LlrScale::default(),
            reliabilities: Box::new(Reliabilities {
                n,
                support: both_axes(n),
                weights: [0; POSITIONS],
                thresholds: [0; POSITIONS],
                labels: std::array::from_fn(label),
                keys: [0; POSITIONS],
            }),
            trials: vec![0; n],
            corrections: Corrections::new(n),
            retries: vec![Retry::default(); n],
        }
    }

    /// Decodes the lines that are no codewords, and counts them.
    fn decode_dirty_lines(&mut self, axis: usize) -> usize {
        let count = self.grid.dirty_lines(axis, &mut self.trials);
        self.decode(count);
        count
    }

    fn decode(&mut self, count: usize) {
        let bdd = self.rules.code.bdd();
        bdd.decode::<S, T>(self.grid.simd, &self.trials[..count], &mut self.corrections);
    }

    fn half<const AXIS: usize>(&mut self, half: u32) {
        let simd = self.grid.simd;
        let count = self.decode_dirty_lines(AXIS);
        let Some(marking) = self.rules.marking(self.scale, half) else {
            return self.grid.correct_all::<AXIS, false, T>(&self.corrections);
        };
        self.reliabilities
            .prepare(simd, &self.grid.syndromes[1 - AXIS], marking);
        kernel!(simd, self.judge_first_tries::<AXIS>(count));
        let count = make_second_tries(
            &self.grid,
            AXIS,
            &mut self.reliabilities,
            &mut self.retries,
            &mut self.trials,
        );
        self.decode(count);
        kernel!(simd, self.judge_second_tries::<AXIS>());
    }

    #[inline(always)]
    fn judge_first_tries<const AXIS: usize>(&mut self, count: usize) {
        let (n, distance) = (self.grid.n(), self.rules.code.distance());
        for trial in &self.trials[..count] {
            self.retries[(trial >> TAG_SHIFT) as usize].count = 1;
        }
        let (mut lines, found) = (self.grid.lines::<AXIS>(), self.corrections.view::<T>());
        for (index, &line) in found.tags.iter().enumerate() {
            let (line, positions) = (usize::from(line), found.positions(index));
            if self.reliabilities.any_marked(AXIS, line, positions) {
                let weight = positions.iter().filter(|&&position| position < n).count();
                self.retries[line].count = (distance - weight - T) as u8;
            } else {
                self.reliabilities.correct(&mut lines, line, positions);
            }
        }
    }

    #[inline(always)]
    fn judge_second_tries<const AXIS: usize>(&mut self) {
        let (mut lines, found) = (self.grid.lines::<AXIS>(), self.corrections.view::<T>());
        for (index, &line) in found.tags.iter().enumerate() {
            let (line, positions) = (usize::from(line), found.positions(index));
            if !self.reliabilities.any_marked(AXIS, line, positions) {
                self.reliabilities.correct(&mut lines, line, positions);
                let retry = &self.retries[line];
                for &position in &retry.positions[..retry.count.into()] {
                    self.reliabilities
                        .correct(&mut lines, line, [position.into()]);
                }
            }
        }
    }
}

impl<S: Simd, const T: usize> FrameDecoder for Sabm<S, T> {
    fn start(&mut self, frame: &Frame) {
        self.grid.load(frame.samples, None);
        self.scale = frame.levels.llr_scale;
        self.reliabilities.load(self.grid.simd, frame.samples);
    }

    fn step(&mut self, _: &Frame, half: u32) {
        if half.is_multiple_of(2) {
            self.half::<ROWS>(half)
        } else {
            self.half::<COLUMNS>(half)
        }
    }

    fn hard_bits(&mut self) -> &mut dyn HardBits {
        &mut self.grid
    }
}
