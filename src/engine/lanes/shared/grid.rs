//! A frame's hard bits, in a plane for each orientation.
//!
//! The columns' plane is the frame. The rows' plane misses the rows' own flips, and an offset to
//! their syndromes makes up for that. Planes are zero beyond n.

use super::bdd::{Found, LaneCode};
use super::flips::{CHUNKS, FlipList, UNROLL};
use super::front;
use super::syndromes::{Sum, Syndromes, kernel_with_t, with_constant_t};
use crate::Code;
use crate::bits::lanes::{Extent, LanePacker, LanePlane, LineMask, VECTORS, transpose_plane};
use crate::rules::{COLUMNS, Frame, HardBits, ROWS};
use crate::simd::lanes::{LaneVector, Lanes, lane_kernel};
use crate::simd::{Prefetcher, prefetch};

/// A half-iteration's results, by vector.
pub(crate) type Results = [Found; VECTORS];

/// The rows, or the columns.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(crate) struct Side {
    /// As of the last survey.
    pub syndromes: [Syndromes; VECTORS],
    /// What the lines' own flips add to the sums over their plane.
    offsets: [Syndromes; VECTORS],
    /// The lines that were not clean at the last survey, and were not accepted since.
    pub dirty: LineMask,
}

impl Side {
    /// Takes the sums over one vector of the plane.
    #[inline(always)]
    pub fn set_sums<L: Lanes, const T: usize>(&mut self, lanes: L, vector: usize, sums: Syndromes) {
        let mut any = lanes.splat(0);
        for (part, sum) in sums.0[..=T].iter().enumerate() {
            let sum = lanes.load(sum) ^ lanes.load(&self.offsets[vector].0[part]);
            (self.syndromes[vector].0[part], any) = (sum.bytes(), any | sum);
        }
        self.dirty[vector] = any.nonzero();
    }

    /// Notes that the flips of some `lines` of one vector have made them codewords.
    #[inline(always)]
    pub fn settle<L: Lanes>(&mut self, lanes: L, axis: usize, vector: usize, lines: u64, t: usize) {
        if axis == ROWS {
            for (offset, part) in self.offsets[vector].0[..=t]
                .iter_mut()
                .zip(&self.syndromes[vector].0)
            {
                *offset = (lanes.load(offset) ^ lanes.load(part).keep(lines)).bytes();
            }
        }
        self.dirty[vector] &= !lines;
    }

    #[inline(always)]
    pub fn is_clean(&self) -> bool {
        self.dirty.iter().all(|&lines| lines == 0)
    }
}

/// All that a half-iteration stores into. In one allocation, it takes one register to address.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(crate) struct Cells {
    /// These two are by axis.
    pub planes: [LanePlane; 2],
    pub sides: [Side; 2],
    pub flips: FlipList,
}

pub(crate) struct Grid<L> {
    pub lanes: L,
    pub extent: Extent,
    pub code: Box<LaneCode>,
    pub cells: Box<Cells>,
    /// The channel's hard decisions, by columns.
    received: Box<LanePlane>,
    packer: LanePacker,
    pub ahead: Prefetcher,
}

impl<L: Lanes> Grid<L> {
    pub fn new(code: &Code, lanes: L) -> Self {
        Self {
            lanes,
            extent: Extent::new(code.n()),
            code: Box::new(LaneCode::new(code.component())),
            cells: bytemuck::zeroed_box(),
            received: bytemuck::zeroed_box(),
            packer: LanePacker::new(code.message_offset(), code.k()),
            ahead: Prefetcher::default(),
        }
    }

    /// Takes in a frame, with every line dirty until it is surveyed. The same pass over the
    /// samples can mark the weak bits, by columns.
    pub fn load(&mut self, frame: &Frame, weak: Option<&mut LanePlane>) {
        let (lanes, extent, cells) = (self.lanes, self.extent, &mut *self.cells);
        self.ahead.restart(frame.upcoming);
        let samples = (bytemuck::cast_slice(frame.samples), extent.n());
        let weak = weak.map(|plane| (plane, frame.levels.erasure_level));
        front::slice(
            lanes,
            extent,
            samples,
            &mut self.received,
            weak,
            &self.ahead,
        );
        lane_kernel!(lanes, {
            for (to, from) in cells.planes[COLUMNS]
                .iter_mut()
                .zip(&self.received[..extent.groups()])
            {
                for (to, from) in to.iter_mut().zip(from) {
                    *to = lanes.load(from).bytes();
                }
            }
            for offsets in &mut cells.sides[ROWS].offsets {
                for part in &mut offsets.0 {
                    *part = lanes.splat(0).bytes();
                }
            }
        });
        cells
            .sides
            .iter_mut()
            .for_each(|side| side.dirty = extent.lines);
        self.mirror(COLUMNS);
    }

    /// Overwrites the crossing plane with that of `axis`.
    pub fn mirror(&mut self, axis: usize) {
        let [rows, columns] = &mut self.cells.planes;
        let (from, to) = if axis == ROWS {
            (rows, columns)
        } else {
            (columns, rows)
        };
        transpose_plane(self.lanes, self.extent, from, to);
    }

    /// Sums the syndromes of all lines of `axis`.
    pub fn survey(&mut self, axis: usize) {
        (0..self.extent.vectors().div_ceil(2)).for_each(|pair| self.survey_pair(axis, pair));
    }

    /// Surveys the rows, and the columns if the frame may be a codeword.
    pub fn survey_first(&mut self) {
        self.survey(ROWS);
        if self.cells.sides[ROWS].is_clean() {
            self.survey(COLUMNS);
        }
    }

    /// Surveys two vectors, which share each load of the checks.
    pub fn survey_pair(&mut self, axis: usize, pair: usize) {
        with_constant_t!(self.code.t(), T => self.sum::<T>(axis % 2, 2 * (pair % 2)))
    }

    fn sum<const T: usize>(&mut self, axis: usize, first: usize) {
        let (lanes, cells, code) = (self.lanes, &mut *self.cells, &*self.code);
        lane_kernel!(lanes, {
            let (groups, axis, first) = (self.extent.groups(), axis % 2, first & 2);
            let (mut sums, mut steps) = ([Sum::<L, T>::new(lanes); 2], self.ahead.take(2 * groups));
            let pairs = cells.planes[axis][..groups].as_chunks::<2>().0;
            for ([even, odd], checks) in pairs.iter().zip(code.checks.as_chunks().0) {
                for (vector, sum) in (first..).zip(&mut sums) {
                    sum.add(
                        [lanes.load(&even[vector]), lanes.load(&odd[vector])],
                        checks,
                    );
                    steps.step();
                    steps.step();
                }
            }
            for (vector, sum) in (first..).zip(sums) {
                cells.sides[axis].set_sums::<L, T>(lanes, vector, sum.finish(code.has_parity()));
            }
        });
    }

    /// Makes each decoded line a codeword: by its corrections, by the first `listed` entries of the
    /// list of flips, and by what the caller puts into the planes.
    pub fn accept(&mut self, axis: usize, results: &[Found], listed: usize) {
        let (lanes, cells) = (self.lanes, &mut *self.cells);
        kernel_with_t!(lanes, self.code, t => {
            let Cells {
                planes,
                sides,
                flips,
            } = cells;
            let (axis, mut len) = (axis % 2, listed);
            for (vector, found) in results.iter().take(self.extent.vectors()).enumerate() {
                flips.push_found(lanes, &mut len, vector, u64::MAX, found, t);
                sides[axis].settle(lanes, axis, vector, found.decoded, t);
            }
            let len = len.min(64 * CHUNKS);
            for chunk in 0..len.div_ceil(64) {
                flips.aim(lanes, axis, chunk, FlipList::before(len, chunk));
            }
            let mut steps = self.ahead.take(len.div_ceil(UNROLL));
            for turn in 0..len.div_ceil(UNROLL) {
                flips.apply(axis, turn, planes);
                steps.step();
            }
        });
    }

    /// Packs the message of a frame that is given by `columns`, or else is the grid's, and counts
    /// the bits that differ from the channel's.
    pub fn finish_from(&mut self, columns: Option<&LanePlane>, message: &mut [u8]) -> u32 {
        let (lanes, extent) = (self.lanes, self.extent);
        let columns = columns.unwrap_or(&self.cells.planes[COLUMNS]);
        prefetch(message);
        let corrected = lane_kernel!(lanes, {
            let (ones, mut counts) = (lanes.splat(1), lanes.splat(0));
            for (now, before) in columns[..extent.groups()].iter().zip(&*self.received) {
                let mut changed = lanes.splat(0);
                for (now, before) in now.iter().zip(before) {
                    changed = changed.add((lanes.load(now) ^ lanes.load(before)).count_ones());
                }
                counts = counts.add_pairs(changed.dot_pairs(ones));
            }
            let mut corrected = 0;
            for count in bytemuck::cast::<_, [u16; 32]>(counts.bytes()) {
                corrected += u32::from(count);
            }
            corrected
        });
        self.packer
            .pack(lanes, extent, columns, message, &self.ahead);
        corrected
    }
}

impl<L: Lanes> HardBits for Grid<L> {
    fn is_codeword(&self) -> bool {
        self.cells.sides.iter().all(Side::is_clean)
    }

    fn finish(&mut self, message: &mut [u8]) -> u32 {
        self.finish_from(None, message)
    }

    fn bits(&self) -> Vec<u8> {
        self.extent.to_bytes(&self.cells.planes[COLUMNS])
    }
}
