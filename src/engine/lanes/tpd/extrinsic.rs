//! The next half-iteration's soft values.
//!
//! Nearly all bits get their line's β, in one dense pass. The few on which a rival differs from the
//! best candidate are listed, and written over that.

use super::chase::{Chase, Soft};
use crate::bits::lanes::{LINES, LanePlane, VECTORS};
use crate::engine::lanes::shared::bdd::LaneCode;
use crate::engine::lanes::shared::grid::Grid;
use crate::engine::lanes::shared::spots::{Column, Major, Spots};
use crate::engine::lanes::shared::syndromes::kernel_with_t;
use crate::engine::lanes::shared::trials::MAX_TESTED;
use crate::engine::lanes::shared::wide::Wide;
use crate::rules::comparison::Feedback;
use crate::simd::inlined;
use crate::simd::lanes::{Bytes, LaneVector, Lanes, Table, constant, lane_kernel};

/// A signed byte for each bit, by position and line. −128 counts as −127.
pub(crate) type Square = [Table; LINES];

/// Margins count from here, so that they stay above zero.
const ORIGIN: u8 = 128;
/// In a margin's high byte: the decision is 1.
const NEGATIVE: u8 = 0x80;

pub(crate) struct Extrinsic {
    /// By line: α β, or 0 if it has no candidate.
    betas: Box<Table>,
    /// The bits with a rival. One may be there several times, and its least margin counts.
    rivalled: Spots,
    /// Their extrinsic values in the direction of the decision, as a low and a high byte.
    margins: [Column; 2],
}

impl Extrinsic {
    /// For `lines` with up to `corrections` in all their candidates.
    pub fn new(lines: usize, corrections: usize) -> Self {
        let capacity = lines * (corrections + MAX_TESTED);
        Self {
            betas: bytemuck::zeroed_box(),
            rivalled: Spots::new(capacity),
            margins: [Column::new(capacity), Column::new(capacity)],
        }
    }

    /// Lists the lanes of `mask`. Their `values` are soft ones, and the best candidate has `flipped` some.
    #[inline(always)]
    fn push<L: Lanes>(
        &mut self,
        lanes: L,
        (vector, mask): (usize, u64),
        (positions, values): (&Bytes, &Bytes),
        flipped: u64,
        gap: Wide<L>,
    ) {
        let (values, origin) = (lanes.load(values), lanes.splat(ORIGIN));
        let sizes = lanes.magnitude(values);
        let margin = gap.add(origin.sub(sizes).replace(flipped, origin.add(sizes)));
        let sign = lanes.splat(NEGATIVE).keep(values.signs() ^ flipped);
        self.margins[0].put(self.rivalled.len(), mask, margin.low);
        self.margins[1].put(self.rivalled.len(), mask, margin.high | sign);
        self.rivalled
            .push(lanes, vector, mask, lanes.load(positions));
    }

    /// Takes the results of one vector.
    pub fn note<L: Lanes>(
        &mut self,
        lanes: L,
        code: &LaneCode,
        vector: usize,
        chase: &Chase,
        feedback: Feedback,
    ) {
        let (best, tested) = (&*chase.best, &*chase.tested);
        kernel_with_t!(lanes, code, t => {
            let effort = chase.effort.min(MAX_TESTED);
            let (least, pattern) = (Wide::load(lanes, &best.metric), lanes.load(&best.pattern));
            // The least gap of a rival: at each tested bit, and at each other flip of the best.
            let none = Wide::splat(lanes, u16::MAX);
            let (mut at_tested, mut at_flips) = ([none; MAX_TESTED], [none; 4]);
            for rival in &chase.candidates {
                let gap = Wide::load(lanes, &rival.metric).sub_wide(least);
                let differences = (lanes.load(&rival.pattern) ^ pattern).keep(rival.others.decoded);
                for (slot, least) in at_tested[..effort].iter_mut().enumerate() {
                    *least = least.replace(
                        differences.meets(lanes.splat(1 << slot)) & gap.below(*least),
                        gap,
                    );
                }
                let mut unshared = best.others.used;
                for slot in 0..t {
                    let (positions, mut own) =
                        (&rival.others.positions[slot], rival.others.used[slot]);
                    for (theirs, unshared) in best.others.positions[..t].iter().zip(&mut unshared) {
                        let shared =
                            own & *unshared & lanes.load(positions).equals(lanes.load(theirs));
                        (own, *unshared) = (own ^ shared, *unshared ^ shared);
                    }
                    self.push(
                        lanes,
                        (vector, own),
                        (positions, &rival.values[slot]),
                        0,
                        gap,
                    );
                }
                for (least, unshared) in at_flips[..t].iter_mut().zip(unshared) {
                    *least =
                        least.replace(rival.others.decoded & unshared & gap.below(*least), gap);
                }
            }
            for (slot, &gap) in at_tested[..effort].iter().enumerate() {
                let (bits, flipped) = (
                    (&tested.positions[slot], &chase.values[slot]),
                    pattern.meets(lanes.splat(1 << slot)),
                );
                self.push(lanes, (vector, gap.below(none)), bits, flipped, gap);
            }
            for (slot, &gap) in at_flips[..t].iter().enumerate() {
                let bits = (&best.others.positions[slot], &best.values[slot]);
                self.push(lanes, (vector, gap.below(none)), bits, u64::MAX, gap);
            }
            let weakness = tested
                .add_inverted(
                    lanes,
                    Wide::splat(lanes, 0),
                    lanes.splat(u8::MAX),
                    MAX_TESTED,
                )
                .bytes();
            let mut betas = Bytes::ZERO;
            for (lane, beta) in betas.0.iter_mut().enumerate() {
                let [weakness, metric] = [word(&weakness, lane), word(&best.metric, lane)];
                *beta = feedback.weigh(feedback.beta(weakness, metric)) as u8;
            }
            self.betas[vector % VECTORS] = lanes.load(&betas).keep(best.others.decoded).bytes();
        });
    }

    /// Writes the soft values for the lines of `axis`, whose plane holds the decisions.
    pub(super) fn write<L: Lanes>(
        &mut self,
        grid: &Grid<L>,
        axis: usize,
        channel: &Square,
        feedback: Feedback,
        soft: &mut Square,
    ) {
        let (lanes, extent, decisions) = (grid.lanes, grid.extent, &grid.cells.planes[axis]);
        lane_kernel!(lanes, {
            let betas = &bytemuck::bytes_of(&*self.betas)[..extent.n()];
            let mut steps = grid.ahead.take(betas.len());
            for (position, &beta) in betas.iter().enumerate() {
                let (beta, bit) = (lanes.splat(beta), lanes.splat(0x80 >> (position % 8)));
                for vector in 0..extent.vectors() {
                    let ones = lanes.load(&decisions[position / 8][vector]).meets(bit);
                    let signed = beta.replace(ones, lanes.splat(0).sub(beta));
                    soft[position][vector] = lanes
                        .load(&channel[position][vector])
                        .saturating_add_signed(signed)
                        .bytes();
                }
                steps.step();
            }
        });
        self.rivalled
            .read(lanes, bytemuck::bytes_of(channel), Major::Line, LINES);
        self.overwrite(lanes, feedback, bytemuck::bytes_of_mut(soft));
    }

    /// Writes the soft values in the order of `channel`, which is that of the lines just decoded.
    pub fn write_alongside<L: Lanes>(
        &mut self,
        lanes: L,
        decisions: &LanePlane,
        channel: Soft,
        feedback: Feedback,
        soft: &mut [u8],
    ) {
        lane_kernel!(lanes, {
            let (len, groups) = (
                channel.n.next_multiple_of(8) * channel.stride,
                channel.n.div_ceil(8),
            );
            let (inputs, outputs) = (
                channel.values[..len].as_chunks::<64>().0,
                soft[..len].as_chunks_mut::<64>().0,
            );
            // With 32 lines, a vector holds two positions.
            let is_narrow = channel.stride == 32;
            let (lines, first_bits) = match is_narrow {
                true => (
                    constant!(|lane| lane % 32),
                    constant!(|lane| 0x80 >> (lane / 32)),
                ),
                false => (constant!(|lane| lane), constant!(|_lane| 0x80)),
            };
            let (vectors, turns) = (channel.stride.div_ceil(64), if is_narrow { 4 } else { 8 });
            for (vector, betas) in self.betas[..vectors].iter().enumerate() {
                let betas = lanes.load(lines).pick(lanes.load(betas));
                for (group, decisions) in decisions[..groups].iter().enumerate() {
                    let mut bits = lanes.load(lines).pick(lanes.load(&decisions[vector]));
                    for turn in turns * group..turns * (group + 1) {
                        let signed = betas.replace(
                            bits.meets(lanes.load(first_bits)),
                            lanes.splat(0).sub(betas),
                        );
                        let at = turn * vectors + vector;
                        lanes
                            .read(&inputs[at])
                            .saturating_add_signed(signed)
                            .write(&mut outputs[at]);
                        bits = bits.shift_pairs_left(lanes.splat_pair(1 + u16::from(is_narrow)));
                    }
                }
            }
        });
        self.rivalled
            .read(lanes, channel.values, Major::Position, channel.stride);
        self.overwrite(lanes, feedback, soft);
    }

    fn overwrite<L: Lanes>(&mut self, lanes: L, feedback: Feedback, soft: &mut [u8]) {
        let (spots, [lows, highs]) = (&mut self.rivalled, &mut self.margins);
        lane_kernel!(lanes, {
            let (len, soft) = (spots.len(), &mut *soft);
            let margins = lows.chunks(len).iter().zip(highs.0.as_chunks_mut::<64>().0);
            for (values, (&lows, highs)) in spots
                .values
                .0
                .as_chunks_mut::<64>()
                .0
                .iter_mut()
                .zip(margins)
            {
                let (channel, tops) = (*values, *highs);
                for lane in 0..64 {
                    let margin = i16::from_le_bytes([lows[lane], tops[lane] & !NEGATIVE]);
                    let weighed = feedback.weigh_narrow(margin.wrapping_sub(ORIGIN.into()));
                    let sign = i16::from(tops[lane] as i8 >> 7);
                    let sum = i16::from(channel[lane] as i8)
                        .wrapping_add((weighed ^ sign).wrapping_sub(sign));
                    // XOR with this orders the values as bytes, the least margin first.
                    highs[lane] = sign as u8 ^ 0x80;
                    values[lane] = sum.clamp(-127, 127) as u8;
                }
            }
            let (indices, values, orders) =
                (spots.indices(), &spots.values.0[..len], &highs.0[..len]);
            in_turns(
                indices,
                values,
                orders,
                inlined(
                    #[inline(always)]
                    |index, value, _| soft[index] = value,
                ),
            );
            in_turns(
                indices,
                values,
                orders,
                inlined(
                    #[inline(always)]
                    |index: usize, value: u8, order: u8| {
                        soft[index] = (soft[index] ^ order).min(value ^ order) ^ order;
                    },
                ),
            );
        });
        self.rivalled.clear();
    }
}

/// Shows `store` each index with its two bytes. A turn's loads come before its stores.
#[inline(always)]
fn in_turns(indices: &[u16], values: &[u8], orders: &[u8], mut store: impl FnMut(usize, u8, u8)) {
    let (turns, done) = (indices.as_chunks::<4>().0, indices.len() / 4 * 4);
    for ((&indices, &values), &orders) in turns
        .iter()
        .zip(values.as_chunks::<4>().0)
        .zip(orders.as_chunks::<4>().0)
    {
        for entry in 0..4 {
            store(indices[entry].into(), values[entry], orders[entry]);
        }
    }
    for entry in done..indices.len() {
        store(indices[entry].into(), values[entry], orders[entry]);
    }
}

#[inline(always)]
fn word([low, high]: &[Bytes; 2], lane: usize) -> i32 {
    u16::from_le_bytes([low.0[lane], high.0[lane]]).into()
}
