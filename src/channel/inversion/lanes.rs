//! The sampler's table look-ups, 64 at a time.
//!
//! The cells are cut into 256 runs, which fit the vectors. Most runs hold one level, or two with
//! one shared cell between them. The others, in the tails, go to the full table one by one.

use super::{BATCH, SHARED};
use crate::simd::lanes::{Bytes, LaneVector, Lanes, NUMBERS, Table, lane_kernel};

const RUN: usize = 128;

/// A run's entry lies at its cells' high byte, plus the top bit of their low byte.
pub(super) struct Runs {
    /// The level before the cut and the level after it, or [`SHARED`] for the full table's.
    levels: [Table; 2],
    /// The low byte of a cell that is left to the full table. It may lie outside the run.
    cuts: Table,
}

impl Runs {
    pub fn new(cells: &[i8]) -> Self {
        let (mut levels, mut cuts) = ([[SHARED; 256]; 2], [0; 256]);
        for (number, run) in cells.chunks(RUN).take(256).enumerate() {
            let (entry, first_low) = (number / 2 + RUN * (number % 2), RUN * (number % 2));
            let cut = run.iter().position(|&level| level != run[0]);
            let rest = &run[cut.map_or(0, |cut| cut + 1)..];
            cuts[entry] = cut.map_or(first_low ^ RUN, |cut| first_low + cut) as u8;
            if rest.iter().all(|&level| level == run[RUN - 1]) {
                (levels[0][entry], levels[1][entry]) = (run[0], run[RUN - 1]);
            }
        }
        Self {
            levels: bytemuck::cast(levels),
            cuts: bytemuck::cast(cuts),
        }
    }

    /// Writes `cells[drawn]` for each draw.
    pub fn look_up<L: Lanes>(
        &self,
        lanes: L,
        cells: &[i8; 1 << 16],
        drawn: &[u16; BATCH],
        levels: &mut [i8; BATCH],
    ) {
        const EVEN: Bytes = {
            let (mut even, mut lane) = (Bytes::ZERO, 0);
            while lane < 64 {
                even.0[lane] = 2 * lane as u8;
                lane += 1;
            }
            even
        };
        lane_kernel!(lanes, {
            let (even, one, shared) =
                (lanes.load(&EVEN), lanes.splat(1), lanes.splat(SHARED as u8));
            // A byte numbers 256 draws.
            for (drawn, levels) in drawn
                .as_chunks::<256>()
                .0
                .iter()
                .zip(levels.as_chunks_mut::<256>().0)
            {
                let (bytes, mut left, mut count): (&[u8], _, _) =
                    (bytemuck::cast_slice(drawn), [0; 256 + 64], 0);
                for (vector, numbers) in NUMBERS.iter().enumerate() {
                    let (first, second) = (
                        lanes.read(&bytes[128 * vector..]),
                        lanes.read(&bytes[128 * vector + 64..]),
                    );
                    let low = even.pick_of_two(first, second);
                    let entry = even.add(one).pick_of_two(first, second) | low & lanes.splat(0x80);
                    let cut = lanes.look_up(&self.cuts, entry);
                    let level = lanes
                        .look_up(&self.levels[0], entry)
                        .replace(cut.below(low), lanes.look_up(&self.levels[1], entry));
                    level.write(bytemuck::cast_slice_mut(&mut levels[64 * vector..]));
                    let unsettled = level.equals(shared) | low.equals(cut);
                    lanes
                        .load(numbers)
                        .compress(unsettled)
                        .write(&mut left[count..]);
                    count += unsettled.count_ones() as usize;
                }
                for &index in &left[..count] {
                    levels[usize::from(index)] = cells[usize::from(drawn[usize::from(index)])];
                }
            }
        });
    }
}
