//! A frame's hard bits, in a plane for each orientation.
//!
//! A line's flips go only into the crossing plane. Its own plane misses them, and an offset to its
//! syndrome makes up for that. So a flip is one store, and the frame is the XOR of the two planes
//! and the channel's decisions. Planes are zero beyond n.

use super::bdd::{Found, LaneCode};
use super::front;
use super::spots::{Major, Spots};
use super::syndromes::{Sum, Syndromes, with_constant_t};
use crate::Code;
use crate::bits::lanes::{
    Extent, LINES, LanePacker, LanePlane, LineMask, VECTORS, transpose_plane,
};
use crate::rules::{Board, COLUMNS, Frame, ROWS};
use crate::simd::Prefetcher;
use crate::simd::lanes::{LaneVector, Lanes, lane_kernel};

/// About how many passes over a plane a frame takes near the threshold.
const PREFETCH_PASSES: usize = 8;

/// A half-iteration's results, by vector.
pub(crate) type Results = [Found; VECTORS];

/// The rows, or the columns.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(crate) struct Side {
    pub plane: LanePlane,
    /// As of the last survey.
    pub syndromes: [Syndromes; VECTORS],
    /// What the lines' own flips add to the sums over `plane`.
    offsets: [Syndromes; VECTORS],
    /// The lines that were not clean at the last survey, and were not accepted since.
    pub dirty: LineMask,
}

impl Side {
    /// Takes the sums over one vector of the plane.
    #[inline(always)]
    pub fn set_sums<L: Lanes>(&mut self, lanes: L, vector: usize, mut sums: Syndromes) {
        sums.add(lanes, u64::MAX, &self.offsets[vector]);
        (self.syndromes[vector], self.dirty[vector]) = (sums, sums.nonzero(lanes));
    }

    pub fn is_clean(&self) -> bool {
        self.dirty == [0; VECTORS]
    }
}

pub(crate) struct Grid<L> {
    pub lanes: L,
    pub extent: Extent,
    pub code: Box<LaneCode>,
    pub sides: Box<[Side; 2]>,
    /// Whether each plane holds the whole frame instead, as a decoder that rewrites them has it.
    pub is_whole: bool,
    /// The channel's hard decisions, by columns.
    received: Box<LanePlane>,
    /// Scratch: the frame, by columns.
    merged: Box<LanePlane>,
    packer: LanePacker,
    /// The next flips.
    pub spots: Spots,
    pub ahead: Prefetcher,
}

impl<L: Lanes> Grid<L> {
    /// A line may flip `flips` bits at a time.
    pub fn new(code: &Code, lanes: L, flips: usize) -> Self {
        Self {
            lanes,
            extent: Extent::new(code.n()),
            code: Box::new(LaneCode::new(code.component())),
            sides: bytemuck::zeroed_box(),
            is_whole: false,
            received: bytemuck::zeroed_box(),
            merged: bytemuck::zeroed_box(),
            packer: LanePacker::new(code.message_offset(), code.k()),
            spots: Spots::new(flips * LINES),
            ahead: Prefetcher::default(),
        }
    }

    /// Takes in a frame, with every line dirty until it is surveyed. The same pass over the
    /// samples can mark the weak bits, by columns.
    pub fn load(&mut self, frame: &Frame, weak: Option<&mut LanePlane>) {
        let (lanes, extent) = (self.lanes, self.extent);
        let steps = PREFETCH_PASSES * extent.groups() * extent.vectors();
        self.ahead = Prefetcher::new(frame.upcoming, steps);
        let samples = (bytemuck::cast_slice(frame.samples), extent.n());
        let weak = weak.map(|plane| (plane, frame.levels.erasure_level));
        front::slice(
            lanes,
            extent,
            samples,
            (&mut self.received, weak),
            &self.ahead,
        );
        self.sides[COLUMNS].plane = *self.received;
        self.mirror(COLUMNS);
        for side in self.sides.iter_mut() {
            (side.offsets, side.dirty) = (bytemuck::Zeroable::zeroed(), extent.lines);
        }
    }

    /// Overwrites the crossing plane with that of `axis`.
    pub fn mirror(&mut self, axis: usize) {
        let [rows, columns] = &mut *self.sides;
        let (from, to) = if axis == ROWS {
            (rows, columns)
        } else {
            (columns, rows)
        };
        transpose_plane(self.lanes, self.extent, &from.plane, &mut to.plane);
    }

    /// Sums the syndromes of all lines of `axis`.
    pub fn survey(&mut self, axis: usize) {
        (0..self.extent.vectors()).for_each(|vector| self.survey_vector(axis, vector));
    }

    /// Surveys the rows, and the columns if the frame may be a codeword.
    pub fn survey_first(&mut self) {
        self.survey(ROWS);
        if self.sides[ROWS].is_clean() {
            self.survey(COLUMNS);
        }
    }

    pub fn survey_vector(&mut self, axis: usize, vector: usize) {
        with_constant_t!(self.code.t(), T => self.sum::<T>(axis, vector))
    }

    fn sum<const T: usize>(&mut self, axis: usize, vector: usize) {
        let (lanes, side, code) = (self.lanes, &mut self.sides[axis], &*self.code);
        lane_kernel!(lanes, {
            let (groups, vector) = (self.extent.groups(), vector % VECTORS);
            let (mut sum, mut steps) = (Sum::<L, T>::new(lanes), self.ahead.take(groups));
            let pairs = side.plane[..groups].as_chunks::<2>().0;
            for ([first, second], checks) in pairs.iter().zip(code.checks.as_chunks().0) {
                sum.add(
                    [lanes.load(&first[vector]), lanes.load(&second[vector])],
                    checks,
                );
                steps.step();
                steps.step();
            }
            side.set_sums(lanes, vector, sum.finish(code.has_parity()));
        });
    }

    /// Makes each decoded line a codeword: by its corrections, and by what `self.spots` holds or
    /// the caller puts into the crossing plane.
    pub fn accept(&mut self, axis: usize, results: &Results) {
        let (lanes, side) = (self.lanes, &mut self.sides[axis]);
        lane_kernel!(lanes, {
            for (vector, found) in results[..self.extent.vectors()].iter().enumerate() {
                self.spots.push_found(lanes, vector, found, self.code.t());
                side.offsets[vector].add(lanes, found.decoded, &side.syndromes[vector]);
                side.dirty[vector] &= !found.decoded;
            }
        });
        self.spots
            .flip(lanes, &mut self.sides[1 - axis].plane, Major::Line);
        self.spots.clear();
    }

    /// Writes the frame by columns, and counts the bits that differ from the channel's.
    fn merge(
        lanes: L,
        (extent, is_whole): (Extent, bool),
        (sides, received): (&[Side; 2], &LanePlane),
        merged: &mut LanePlane,
    ) -> u32 {
        if !is_whole {
            transpose_plane(lanes, extent, &sides[ROWS].plane, merged);
        }
        lane_kernel!(lanes, {
            let mut corrected = 0;
            for vector in 0..extent.vectors() {
                // A lane's count stays within a byte for half of the groups.
                let mut counts = [lanes.splat(0); 2];
                for pair in 0..extent.groups() / 2 {
                    for (group, count) in (2 * pair..).zip(&mut counts) {
                        let hard = lanes.load(&received[group][vector]);
                        let rows = if is_whole {
                            hard
                        } else {
                            lanes.load(&merged[group][vector])
                        };
                        let changed = rows ^ lanes.load(&sides[COLUMNS].plane[group][vector]);
                        merged[group][vector] = (hard ^ changed).bytes();
                        *count = count.add(changed.count_ones());
                    }
                }
                for count in counts {
                    for count in count.bytes().0 {
                        corrected += u32::from(count);
                    }
                }
            }
            corrected
        })
    }
}

impl<L: Lanes> Board for Grid<L> {
    fn is_codeword(&self) -> bool {
        self.sides.iter().all(Side::is_clean)
    }

    fn finish(&mut self, message: &mut [u8]) -> u32 {
        let planes = (&*self.sides, &*self.received);
        let corrected = Self::merge(
            self.lanes,
            (self.extent, self.is_whole),
            planes,
            &mut self.merged,
        );
        self.packer
            .pack(self.lanes, self.extent, &self.merged, message);
        corrected
    }

    fn bits(&self) -> Vec<u8> {
        let (mut merged, planes) = (bytemuck::zeroed_box(), (&*self.sides, &*self.received));
        Self::merge(
            self.lanes,
            (self.extent, self.is_whole),
            planes,
            &mut merged,
        );
        self.extent.to_bytes(&merged)
    }
}
