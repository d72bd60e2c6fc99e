//! Which positions of a stage's lines are open.
//!
//! The lines of a *bundle* cross the same lines. A staircase's cross them in the same order, and
//! oFEC's at positions that differ by XOR with their row.

use crate::code::coupling::Coupling;
use crate::component::bdd::POSITIONS;
use crate::engine::sparse::list::weak_bits::{self, Key, LANES};
use crate::engine::sparse::window::ring::{Lines, Stage};
use crate::rules::list::{WEAK_PER_LINE, is_endgame};
use crate::simd::Simd;

#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Bundle {
    /// By position XOR twist: all ones where it is open. Zero from n on.
    pub open: [i8; POSITIONS],
    /// Whether so few are open that all count as erased.
    pub endgame: bool,
}

pub(super) struct Openness {
    bundles: Box<[Bundle; 2]>,
    is_ofec: bool,
    /// The first line of the second bundle.
    split: usize,
    /// In a staircase: the first position and the length of each run of neighbouring crossings.
    runs: Vec<(usize, usize)>,
}

impl Openness {
    pub fn new(coupling: &Coupling) -> Self {
        let mut runs = vec![(0, coupling.front)];
        for column in 0..coupling.back {
            if column == 0 || coupling.line_of(column) != coupling.line_of(column - 1) + 1 {
                runs.push((coupling.front + column, 0));
            }
            let last = runs.len() - 1;
            runs[last].1 += 1;
        }
        Self {
            bundles: bytemuck::zeroed_box(),
            is_ofec: coupling.is_ofec(),
            split: 0,
            runs,
        }
    }

    /// Looks at the crossings of the lines from `first` to `last`.
    #[inline(always)]
    pub fn survey<S: Simd>(
        &mut self,
        simd: S,
        stage: &Stage,
        lines: &Lines,
        (first, last): (usize, usize),
    ) {
        let n = stage.shape.n;
        self.split = if self.is_ofec { 16 } else { stage.known_lines };
        for number in usize::from(first >= self.split)..=usize::from(last >= self.split) {
            let (bundle, line) = (&mut self.bundles[number], number * self.split);
            if self.is_ofec {
                for (group, open) in bundle.open.as_chunks_mut::<16>().0[..16]
                    .iter_mut()
                    .enumerate()
                {
                    open.copy_from_slice(
                        &lines.flags[stage.crossing_index(line, 16 * group)..][..16],
                    );
                }
            } else {
                for &(start, len) in &self.runs {
                    bundle.open[start..][..len]
                        .copy_from_slice(&lines.flags[stage.crossing_index(line, start)..][..len]);
                }
            }
            if line < stage.known_lines {
                bundle.open[..stage.shape.front].fill(0);
            }
            let mut open = 0;
            for flags in bundle.open[..stage.shape.row_len].as_chunks::<32>().0 {
                open += simd.negative(flags).count_ones();
            }
            bundle.endgame = is_endgame(open as usize, n);
        }
    }

    /// A line's bundle and its twist.
    #[inline(always)]
    pub fn of(&self, line: usize) -> (&Bundle, usize) {
        (
            &self.bundles[usize::from(line >= self.split)],
            line & (15 * usize::from(self.is_ofec)),
        )
    }

    /// Writes a line's erased bits, weakest first, and counts them.
    #[inline(always)]
    pub fn select(&self, stage: &Stage, line: usize, erased: &mut [Key; WEAK_PER_LINE]) -> usize {
        let (bundle, twist) = self.of(line);
        if bundle.endgame {
            return select_all_open(bundle, twist, &stage.row(line)[..stage.shape.n], erased);
        }
        let mut count = 0usize;
        for rank in &stage.slab.weak[line / LANES] {
            let key = rank[line % LANES];
            erased[count % WEAK_PER_LINE] = key;
            count = count.wrapping_sub(bundle.open[weak_bits::position(key) ^ twist] as usize);
        }
        count
    }
}

#[cold]
fn select_all_open(
    bundle: &Bundle,
    twist: usize,
    row: &[i8],
    erased: &mut [Key; WEAK_PER_LINE],
) -> usize {
    let mut count = 0;
    for (eighth, flags) in bundle.open.as_chunks::<8>().0[..row.len().div_ceil(8)]
        .iter()
        .enumerate()
    {
        let mut open = u64::from_le_bytes(bytemuck::cast(*flags)) & (u64::MAX / 255);
        while open != 0 {
            let position = (8 * eighth + open.trailing_zeros() as usize / 8) ^ twist;
            erased[count] = weak_bits::key(row[position], position);
            count += 1;
            open &= open - 1;
        }
    }
    erased[..count].sort_unstable();
    count
}
