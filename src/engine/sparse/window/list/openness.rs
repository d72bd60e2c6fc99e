//! Which positions of a stage's lines are open.
//!
//! The lines of a *bundle* cross the same lines. A staircase's cross them in the same order, and
//! oFEC's at positions that differ by XOR with their row.

use bytemuck::cast_mut;

use super::stage::Stage;
use crate::bits::{bit_at, list_ones};
use crate::code::coupling::Coupling;
use crate::code::ofec::{self, GROUPS};
use crate::component::field::MAX_SIZE;
use crate::engine::sparse::list::weak_bits::{self, Key, LANES};
use crate::engine::sparse::window::lines::Lines;
use crate::rules::list::{WEAK_PER_LINE, is_endgame};
use crate::simd::Simd;

#[derive(Clone, Copy, Default)]
pub(super) struct Bundle {
    /// A bit by position XOR twist. Zero from n on.
    pub open: [u64; MAX_SIZE / 64 + 1],
    /// Whether so few are open that all count as erased.
    pub endgame: bool,
}

impl Bundle {
    #[inline(always)]
    pub fn is_open(&self, position: usize, twist: usize) -> bool {
        bit_at(&self.open, position ^ twist)
    }

    /// The first 256 positions.
    #[inline(always)]
    pub fn bitmap(&self) -> &[[u8; 16]; 2] {
        bytemuck::cast_ref(&self.open.as_chunks::<4>().0[0])
    }
}

pub(super) struct Openness {
    pub bundles: [Bundle; 2],
    /// The first line of the second bundle.
    pub split: usize,
    /// The bits of a line's number that are its twist.
    pub twist: usize,
    /// In a staircase: the first position, the first line and the length of each run of
    /// neighbouring crossings,
    runs: Vec<(usize, usize, usize)>,
    /// and their flags by position.
    flags: Vec<i8>,
}

impl Openness {
    pub fn new(coupling: &Coupling) -> Self {
        let mut runs = vec![(0, 0, coupling.front)];
        for column in 0..coupling.back {
            if column == 0 || coupling.line_of(column) != coupling.line_of(column - 1) + 1 {
                runs.push((coupling.front + column, coupling.line_of(column), 0));
            }
            let last = runs.len() - 1;
            runs[last].2 += 1;
        }
        Self {
            bundles: Default::default(),
            split: 16,
            twist: if coupling.is_ofec() { 15 } else { 0 },
            runs,
            flags: vec![0; coupling.n().next_multiple_of(32)],
        }
    }

    #[inline(always)]
    pub fn survey<S: Simd>(&mut self, simd: S, stage: &Stage, lines: &Lines) {
        let (shape, [first, second]) = (stage.shape, &mut self.bundles);
        let (slot, last_slot) = (
            stage.base >> shape.step_shift,
            shape.mask >> shape.step_shift,
        );
        let known_lines = shape.known_lines(slot);
        if self.twist != 0 {
            let flags = &lines.flags.as_chunks::<32>().0[..=last_slot];
            let (first, second): (&mut [u16; 68], &mut [u16; 68]) =
                (cast_mut(&mut first.open), cast_mut(&mut second.open));
            for group in 0..2 * GROUPS {
                let delay = ofec::delay(group % GROUPS);
                let crossing = if group < GROUPS {
                    slot.wrapping_sub(delay)
                } else {
                    slot + delay
                };
                // Each block row crosses those of the other parity.
                let open = simd.negative(&flags[crossing & last_slot]);
                (first[group], second[group]) = ((open >> 16) as u16, open as u16);
            }
            for group in 0..GROUPS * usize::from(known_lines > 0) {
                (first[group], second[group]) = (0, 0);
                // These bits lie on one line only.
                if slot + ofec::delay(group) < ofec::MEMORY {
                    (first[GROUPS + group], second[GROUPS + group]) = (u16::MAX, u16::MAX);
                }
            }
        } else {
            self.split = known_lines;
            for &(start, line, len) in &self.runs {
                let crossing = if start == 0 {
                    slot.wrapping_sub(1)
                } else {
                    slot + 1
                };
                let base = (crossing & last_slot) << shape.step_shift;
                self.flags[start..][..len].copy_from_slice(&lines.flags[base + line..][..len]);
            }
            for (open, flags) in cast_mut::<_, [u32; 34]>(&mut second.open)
                .iter_mut()
                .zip(self.flags.as_chunks().0)
            {
                *open = simd.negative(flags);
            }
            if known_lines > 0 {
                first.open = second.open;
                first.open[..shape.front / 64].fill(0);
                first.open[shape.front / 64] &= u64::MAX << (shape.front % 64);
            }
        }
        for bundle in &mut self.bundles {
            let mut open = 0;
            for pair in bundle.open[..shape.row_len() / 64].as_chunks::<2>().0 {
                open += pair[0].count_ones() + pair[1].count_ones();
            }
            bundle.endgame = is_endgame(open as usize, shape.n);
        }
    }

    /// A line's bundle and its twist.
    #[inline(always)]
    pub fn of(&self, line: usize) -> (&Bundle, usize) {
        (
            &self.bundles[usize::from(line >= self.split)],
            line & self.twist,
        )
    }

    /// Writes a line's erased bits, weakest first, and counts them.
    #[inline(always)]
    pub fn select(&self, stage: &Stage, line: usize, erased: &mut [Key; WEAK_PER_LINE]) -> usize {
        let (bundle, twist) = self.of(line);
        if bundle.endgame {
            return select_all_open(bundle, twist, stage.row(line), erased);
        }
        let mut count = 0;
        for rank in &stage.weak[line / LANES] {
            let key = rank[line % LANES];
            erased[count % WEAK_PER_LINE] = key;
            count += usize::from(bundle.is_open(weak_bits::position(key), twist));
        }
        count
    }
}

#[inline(never)]
fn select_all_open(
    bundle: &Bundle,
    twist: usize,
    row: &[i8],
    erased: &mut [Key; WEAK_PER_LINE],
) -> usize {
    let mut positions = [0; WEAK_PER_LINE + 1];
    let count = list_ones::<1, _>(&bundle.open[..row.len() / 64], &mut positions, |position| {
        position ^ twist
    });
    for (key, &position) in erased.iter_mut().zip(&positions[..count]) {
        *key = weak_bits::key(row[position], position);
    }
    erased[..count].sort_unstable();
    count
}
