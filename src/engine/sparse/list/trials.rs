//! The trials of `drsd-list`: every fill of each line's weakest erasures.

use super::weak_bits::{self, Key, WeakBits};
use crate::component::Component;
use crate::component::bdd::POSITIONS;
use crate::component::trial::TAG_SHIFT;
use crate::engine::sparse::shared::grid::Grid;
use crate::engine::sparse::shared::sweep::{LINE_BITS, cell, fit};
use crate::rules::Frame;
use crate::rules::list::{DEFAULT_EFFORT, MAX_EFFORT, WEAK_PER_LINE, codeword_penalty, is_endgame};
use crate::simd::{Simd, kernel};

/// The magnitudes of a line's tested bits are packed this far apart, so that one product sums them.
const COST_BITS: usize = 10;

/// For each fill, the fields of the bits that it flips.
const COST_MASKS: [u64; 1 << MAX_EFFORT] = {
    let mut masks = [0; 1 << MAX_EFFORT];
    let mut fill: usize = 1;
    while fill < masks.len() {
        let field = ((1 << COST_BITS) - 1) << (COST_BITS * fill.trailing_zeros() as usize);
        masks[fill] = masks[fill & (fill - 1)] | field;
        fill += 1;
    }
    masks
};

/// The bits that a line tries both ways.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(crate) struct Tested {
    /// Position n where the line has fewer. They fill a vector.
    pub positions: [u16; MAX_EFFORT.next_power_of_two()],
    costs: u64,
}

impl Tested {
    /// The summed magnitudes of the bits that `fill` flips.
    #[inline(always)]
    pub fn cost(&self, fill: usize) -> u64 {
        const EACH_FIELD: u64 = COST_MASKS[(1 << MAX_EFFORT) - 1] / ((1 << COST_BITS) - 1);
        let sums = (self.costs & COST_MASKS[fill % (1 << MAX_EFFORT)]).wrapping_mul(EACH_FIELD);
        (sums >> (COST_BITS * (MAX_EFFORT - 1))) % (1 << COST_BITS)
    }
}

/// Writes the trials of one line after another.
#[derive(Clone, Copy)]
pub(crate) struct TrialWriter<'a> {
    checks: &'a [u64; POSITIONS],
    parity: u64,
    wanted_parity: u64,
    none: Key,
    effort: usize,
    paired: bool,
}

impl<'a> TrialWriter<'a> {
    /// Where codewords have even weight (`paired`), the first tested bit only serves to give a
    /// trial the parity of t errors. The other half of the fills would find nothing new.
    #[inline(always)]
    pub fn new(code: &'a Component, effort: usize, paired: bool) -> Self {
        let bdd = code.bdd();
        Self {
            checks: &bdd.columns,
            parity: bdd.parity,
            wanted_parity: bdd.parity * (code.t() as u64 % 2),
            none: weak_bits::key(0, code.n()),
            effort,
            paired,
        }
    }

    /// From a line's plain trial and its `count` erasures, weakest first. Returns how many it
    /// wrote.
    #[inline(always)]
    pub fn write(
        self,
        plain: u64,
        (erased, count): (&[Key; WEAK_PER_LINE], usize),
        tested: &mut Tested,
        trials: &mut [u64],
    ) -> usize {
        let (effort, skipped) = (self.effort, usize::from(self.paired));
        let (mut toggles, mut costs) = ([0; MAX_EFFORT], 0);
        for (slot, toggle) in toggles[..effort].iter_mut().enumerate() {
            let key = std::hint::select_unpredictable(slot < count, erased[slot], self.none);
            tested.positions[slot] = weak_bits::position(key) as u16;
            costs |= weak_bits::cost(key) << (COST_BITS * slot);
            *toggle =
                self.checks[weak_bits::position(key)] | 1 << (TAG_SHIFT + LINE_BITS + slot as u32);
        }
        tested.costs = costs;
        let first = if self.paired { toggles[0] } else { 0 };
        let out = &mut trials[..1 << (effort - skipped)];
        out[0] =
            plain ^ first & u64::from(plain & self.parity != self.wanted_parity).wrapping_neg();
        for (level, toggle) in toggles[skipped..effort].iter().enumerate() {
            for index in 0..1 << level {
                out[index + (1 << level)] = out[index] ^ toggle ^ first;
            }
        }
        1 << count.min(effort).saturating_sub(skipped)
    }
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct ListTrials {
    pub weak: WeakBits,
    /// By position: 1 where the crossing line is no codeword.
    pub open: [u8; POSITIONS],
    /// By position: a mask for a flip's magnitude, and what it costs on top. Position n is free.
    pub prices: [[u8; 2]; POSITIONS],
    pub effort: usize,
    /// Whether so few crossing lines are open that all their bits count as erased.
    pub endgame: bool,
    /// By line.
    pub tested: [Tested; POSITIONS],
    /// The plain trials of the lines that are no codewords.
    lines: [u64; POSITIONS],
    /// For each of those lines: its erasures, weakest first, and how many it has.
    erased: [[Key; WEAK_PER_LINE]; POSITIONS],
    counts: [u8; POSITIONS],
}

impl ListTrials {
    /// Writes the trials of every line that is no codeword, and counts them.
    pub fn make<S: Simd, const AXIS: usize, const NARROW: bool>(
        &mut self,
        grid: &Grid<S>,
        frame: &Frame,
        effort: usize,
        trials: &mut [u64],
    ) -> usize {
        let n = grid.n();
        let open = n - grid.mark_codewords(1 - AXIS, &mut self.open);
        let penalty = codeword_penalty(&frame.levels);
        for (open, price) in self.open[..n].iter_mut().zip(&mut self.prices) {
            (*open, *price) = (*open ^ 1, [u8::MAX, open.wrapping_neg() & penalty]);
        }
        self.effort = effort;
        self.open[n] = 0;
        self.endgame = is_endgame(open, n);
        let lines = grid.dirty_lines(AXIS, &mut self.lines);
        if self.endgame {
            self.erase_all_open::<AXIS>(frame.samples, n, lines);
        } else {
            self.erase_weak::<S, NARROW>(grid.simd, lines);
        }
        match (effort, grid.code.component().has_even_weight()) {
            // With constants the loops unroll.
            (DEFAULT_EFFORT, true) => kernel!(
                grid.simd,
                self.fill(grid, lines, DEFAULT_EFFORT, true, trials)
            ),
            (_, paired) => kernel!(grid.simd, self.fill(grid, lines, effort, paired, trials)),
        }
    }

    fn erase_weak<S: Simd, const NARROW: bool>(&mut self, simd: S, lines: usize) {
        kernel!(simd, {
            let Self {
                weak,
                open,
                lines: plain,
                erased,
                counts,
                ..
            } = self;
            for (index, plain) in plain[..lines].iter().enumerate() {
                counts[index] = weak.select::<NARROW>(
                    fit::<NARROW>((plain >> TAG_SHIFT) as usize),
                    open,
                    &mut erased[index],
                ) as u8;
            }
        });
    }

    fn erase_all_open<const AXIS: usize>(&mut self, samples: &[i8], n: usize, lines: usize) {
        let (mut open, mut count) = ([0; WEAK_PER_LINE + 1], 0);
        for (position, &is_open) in self.open[..n].iter().enumerate() {
            open[count] = position;
            count += usize::from(is_open);
        }
        self.counts[..lines].fill(count as u8);
        for (plain, erased) in self.lines[..lines].iter().zip(&mut self.erased) {
            for (key, &position) in erased.iter_mut().zip(&open[..count]) {
                let (row, column) = cell::<AXIS>((plain >> TAG_SHIFT) as usize, position);
                *key = weak_bits::key(samples[row * n + column], position);
            }
            erased[..count].sort_unstable();
        }
    }

    #[inline(always)]
    fn fill<S: Simd>(
        &mut self,
        grid: &Grid<S>,
        lines: usize,
        effort: usize,
        paired: bool,
        trials: &mut [u64],
    ) -> usize {
        let (writer, mut len) = (TrialWriter::new(grid.code.component(), effort, paired), 0);
        for (index, &plain) in self.lines[..lines].iter().enumerate() {
            let erased = (&self.erased[index], self.counts[index].into());
            let tested = &mut self.tested[(plain >> TAG_SHIFT) as usize];
            len += writer.write(plain, erased, tested, &mut trials[len..]);
        }
        len
    }
}
