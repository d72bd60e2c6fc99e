//! A frame's hard bits, with the syndrome of every line kept up to date.

use super::front;
use super::sweep::{Bits, fit};
use crate::Code;
use crate::bits::{Packer, Plane, byte_per_bit, transpose, transpose_strip};
use crate::component::bdd::{Bdd, Corrections, POSITIONS};
use crate::component::trial::TAG_SHIFT;
use crate::rules::HardBits;
use crate::simd::{Block, Prefetcher, Simd, Vector, kernel};

pub(crate) struct Grid<S> {
    pub simd: S,
    pub code: Code,
    pub bits: Plane,
    /// The channel's hard decisions.
    pub received: Plane,
    transposed: Plane,
    /// For rows and for columns. Zero from line n on.
    pub syndromes: Box<[[u64; POSITIONS]; 2]>,
    packer: Packer,
    pub ahead: Prefetcher,
}

fn column_syndromes<S: Simd>(
    simd: S,
    bdd: &Bdd,
    plane: &Plane,
    syndromes: &mut [u64; POSITIONS],
    ahead: &Prefetcher,
) {
    kernel!(simd, {
        let (n, mut sums) = (plane.n(), [Block::default(); 64]);
        for column in 0..n.div_ceil(256) {
            bdd.checks.combine(simd, plane, column, &mut sums, ahead);
            transpose_strip(
                simd,
                (&sums, 1),
                (&mut syndromes[256 * column..], 1),
                n.div_ceil(64) - 4 * column,
                ahead,
            );
        }
        syndromes[n..n.next_multiple_of(64)].fill(0);
    });
}

impl<S: Simd> Grid<S> {
    pub fn new(code: &Code, simd: S) -> Self {
        // Builds the code's tables now, and not in the first frame.
        code.bdd();
        Self {
            simd,
            code: code.clone(),
            bits: Plane::new(code.n()),
            received: Plane::new(code.n()),
            transposed: Plane::new(code.n()),
            syndromes: bytemuck::zeroed_box(),
            ahead: Prefetcher::default(),
            packer: Packer::new(code.message_offset(), code.k()),
        }
    }

    #[inline(always)]
    pub fn n(&self) -> usize {
        self.bits.n()
    }

    /// Takes in a frame. The same pass over the samples can mark erasures up to a level.
    pub fn load(&mut self, samples: &[i8], erasures: Option<(&mut Plane, u8)>) {
        front::slice(self.simd, samples, &mut self.bits, erasures);
        self.received.copy_from(&self.bits);
        self.compute_syndromes();
    }

    pub fn compute_syndromes(&mut self) {
        let (simd, bdd, ahead, [rows, columns]) = (
            self.simd,
            self.code.bdd(),
            &self.ahead,
            &mut *self.syndromes,
        );
        column_syndromes(simd, bdd, &self.bits, columns, ahead);
        if let Some(multiplier) = simd.carryless() {
            kernel!(simd, bdd.division.rows(multiplier, &self.bits, rows, ahead));
        } else {
            transpose(simd, &self.bits, &mut self.transposed, ahead);
            column_syndromes(simd, bdd, &self.transposed, rows, ahead);
        }
    }

    /// Writes 1 for each line that is a codeword and 0 for the others, and counts the former.
    pub fn mark_codewords(&self, axis: usize, marks: &mut [u8; POSITIONS]) -> usize {
        let n = self.n();
        kernel!(self.simd, {
            let mut count = 0;
            for (group, marks) in marks.as_chunks_mut().0[..n.div_ceil(64)]
                .iter_mut()
                .enumerate()
            {
                let dirty = self.dirty_group(axis, group);
                *marks = byte_per_bit(!dirty);
                count += dirty.count_ones() as usize;
            }
            n - count
        })
    }

    /// One bit for each of 64 lines, set if it is no codeword.
    #[inline(always)]
    pub fn dirty_group(&self, axis: usize, group: usize) -> u64 {
        let syndromes = &self.syndromes[axis].as_chunks::<64>().0[group];
        let mut dirty = u64::MAX;
        for (index, four) in syndromes.as_chunks::<4>().0.iter().enumerate() {
            dirty ^= u64::from(self.simd.load(four).zero_lanes()) << (4 * index);
        }
        dirty
    }

    /// Writes a trial, tagged with its line, for each line that is no codeword, and counts them.
    pub fn dirty_lines(&self, axis: usize, trials: &mut [u64]) -> usize {
        kernel!(self.simd, {
            let groups = self.syndromes[axis].as_chunks::<64>().0;
            let mut count = 0;
            for (group, syndromes) in groups[..self.n().div_ceil(64)].iter().enumerate() {
                let mut dirty = self.dirty_group(axis, group);
                let mut steps = self.ahead.take(dirty.count_ones() as usize);
                while dirty != 0 {
                    steps.step();
                    let bit = dirty.trailing_zeros() as usize;
                    trials[count] = syndromes[bit] | ((64 * group + bit) as u64) << TAG_SHIFT;
                    count += 1;
                    dirty &= dirty - 1;
                }
            }
            count
        })
    }

    /// Opens the rows or the columns for changes.
    #[inline(always)]
    pub fn sweep<const AXIS: usize, const NARROW: bool>(&mut self) -> Lines<'_, AXIS, NARROW> {
        let (n, checks) = (self.n(), &self.code.bdd().columns);
        Lines {
            n,
            bits: Bits::of_mut(&mut self.bits),
            syndromes: &mut self.syndromes,
            checks,
        }
    }

    /// [`Self::sweep`], for any n.
    #[inline(always)]
    pub fn lines<const AXIS: usize>(&mut self) -> Lines<'_, AXIS> {
        self.sweep()
    }

    /// Accepts every result. Their tags are their lines.
    pub fn correct_all<const AXIS: usize, const NARROW: bool, const T: usize>(
        &mut self,
        results: &Corrections,
    ) {
        kernel!(self.simd, {
            let mut steps = self.ahead.take(results.len());
            let (mut lines, results) = (self.sweep::<AXIS, NARROW>(), results.view::<T>());
            for (index, &line) in results.tags.iter().enumerate() {
                lines.correct(line.into(), results.positions(index));
                steps.step();
            }
        });
    }
}

impl<S: Simd> HardBits for Grid<S> {
    fn is_codeword(&self) -> bool {
        let is_zero = |syndromes: &[u64]| syndromes.iter().fold(0, |any, next| any | next) == 0;
        self.syndromes
            .iter()
            .all(|syndromes| syndromes[..self.n()].chunks(32).all(is_zero))
    }

    fn finish(&mut self, message: &mut [u8]) -> u32 {
        self.packer
            .pack(self.simd, &self.bits, message, &self.ahead);
        kernel!(self.simd, self.bits.distance(&self.received, &self.ahead))
    }

    fn bits(&self) -> Vec<u8> {
        self.bits.to_bytes()
    }
}

/// The lines of one half-iteration.
pub(crate) struct Lines<'a, const AXIS: usize, const NARROW: bool = false> {
    n: usize,
    bits: Bits<&'a mut [u64], AXIS, NARROW>,
    syndromes: &'a mut [[u64; POSITIONS]; 2],
    checks: &'a [u64; POSITIONS],
}

impl<const AXIS: usize, const NARROW: bool> Lines<'_, AXIS, NARROW> {
    /// What a flip on `line` does to the crossing line's syndrome.
    #[inline(always)]
    pub fn check(&self, line: usize) -> u64 {
        self.checks[fit::<NARROW>(line)]
    }

    /// Flips a bit if `flip` is 1. It updates the crossing line's syndrome, not the line's own.
    #[inline(always)]
    pub fn flip_if(&mut self, line: usize, position: usize, flip: u64) {
        let check = self.check(line);
        self.syndromes[1 - AXIS][fit::<NARROW>(position)] ^= check & flip.wrapping_neg();
        self.bits.flip_if(line, position, flip);
    }

    /// Flips the positions that make `line` a codeword. Position n stands for none.
    #[inline(always)]
    pub fn correct<const T: usize>(&mut self, line: usize, positions: [usize; T]) {
        for position in positions {
            self.flip_if(line, position, 1);
        }
        self.syndromes[AXIS][fit::<NARROW>(line)] = 0;
    }
}

impl<const AXIS: usize, const NARROW: bool> Drop for Lines<'_, AXIS, NARROW> {
    #[inline(always)]
    fn drop(&mut self) {
        self.syndromes[1 - AXIS][self.n] = 0;
    }
}
