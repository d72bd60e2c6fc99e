//! A block of 64 axes: one at a time, in vectors, and on lanes. All give the same samples.

use bytemuck::{cast, cast_slice_mut};

use super::distribution::{Distribution, entry};
use super::generator::{InVectors, OnLanes, seeds};
use super::{AXES, AliasSampler, BINARY_COLUMNS, Request, label};
use crate::simd::lanes::{LaneVector, Lanes, Table, constant, dispatch_lanes, lane_kernel};
use crate::simd::{Simd, dispatch, kernel};

impl AliasSampler {
    pub fn fill(&self, request: Request) {
        match (self.distributions.len(), self.lanes) {
            (1, Some(any)) => dispatch_lanes!(any, lanes => self.binary_on_lanes(lanes, request)),
            (2, Some(any)) => dispatch_lanes!(any, lanes => self.pairs_on_lanes(lanes, request)),
            (1, _) => dispatch!(self.simd, simd => self.binary_in_vectors(simd, request)),
            (2, _) => dispatch!(self.simd, simd => self.one_by_one::<_, 2>(simd, request)),
            _ => dispatch!(self.simd, simd => self.one_by_one::<_, 3>(simd, request)),
        }
    }

    pub(super) fn one_by_one<S: Simd, const BITS: usize>(&self, simd: S, request: Request) {
        let last_column = if BITS == 1 { BINARY_COLUMNS - 1 } else { 255 } as u8;
        kernel!(simd, {
            let [mut low, mut high] = InVectors::new(simd, seeds(request.seed, request.frame));
            self.fill_by::<BITS>(
                request,
                #[inline(always)]
                |packed, samples| {
                    let [columns, rows]: [[u8; AXES]; 2] =
                        cast([low.next(), high.next(), low.next(), high.next()]);
                    let mut holes = 0;
                    for axis in (0..AXES).rev() {
                        let label = label::<BITS>(packed, axis);
                        let distribution = self.distribution::<BITS>(label);
                        let chosen = distribution.choose(columns[axis] & last_column, rows[axis]);
                        let mut outcome = [0; 3];
                        for (level, table) in outcome[..BITS].iter_mut().zip(&distribution.outcomes)
                        {
                            *level = entry(table, chosen) as i8;
                        }
                        Self::write::<BITS>(&outcome, label, &mut samples[BITS * axis..]);
                        holes = 2 * holes + u64::from(outcome[0] == 0);
                    }
                    holes
                },
            );
        });
    }

    /// For each column: its limit, and the level of its alias. Also the first column's level.
    fn binary_tables(&self) -> ([[u8; BINARY_COLUMNS]; 2], u8) {
        let own = &self.distributions[0];
        let first = entry(&own.outcomes[0], 0);
        let half = |table: &Table| cast::<_, [u8; BINARY_COLUMNS]>([table[0], table[1]]);
        let levels = half(&own.aliases).map(|alias| alias.wrapping_add(first));
        ([half(&own.limits), levels], first)
    }

    fn binary_in_vectors<S: Simd>(&self, simd: S, request: Request) {
        let ([limits, aliases], first) = self.binary_tables();
        kernel!(simd, {
            let tables = [simd.byte_table(&limits), simd.byte_table(&aliases)];
            let [mut low, mut high] = InVectors::new(simd, seeds(request.seed, request.frame));
            let first = [first; AXES];
            self.fill_by::<1>(
                request,
                #[inline(always)]
                |packed, samples| {
                    let mut columns: [u8; AXES] = cast([low.next(), high.next()]);
                    for column in &mut columns {
                        *column %= BINARY_COLUMNS as u8;
                    }
                    let [limits, mut levels] = simd.pick(&tables, &columns);
                    let rows: [u8; AXES] = cast([low.next(), high.next()]);
                    for (at, level) in levels.iter_mut().enumerate() {
                        let own = columns[at].wrapping_add(first[at]);
                        *level = if rows[at] < limits[at] { own } else { *level };
                    }
                    let [first, second]: [[i8; 32]; 2] = cast(levels);
                    let (bits, samples) = (packed.as_chunks().0, samples.as_chunks_mut().0);
                    samples[0] = simd.negate_where(&first, bits[0]);
                    samples[1] = simd.negate_where(&second, bits[1]);
                    u64::from(simd.within(&first, 0)) | u64::from(simd.within(&second, 0)) << 32
                },
            );
        });
    }

    fn binary_on_lanes<L: Lanes>(&self, lanes: L, request: Request) {
        let (tables, first) = self.binary_tables();
        lane_kernel!(lanes, {
            let [limits, aliases] = [
                [lanes.read(&tables[0]), lanes.read(&tables[0][64..])],
                [lanes.read(&tables[1]), lanes.read(&tables[1][64..])],
            ];
            let (first, zero) = (lanes.splat(first), lanes.splat(0));
            let mut generators = OnLanes::new(lanes, seeds(request.seed, request.frame));
            self.fill_by::<1>(
                request,
                #[inline(always)]
                |packed, samples| {
                    let (columns, rows) = (generators.next(), generators.next());
                    let own = (columns & lanes.splat(BINARY_COLUMNS as u8 - 1)).add(first);
                    let levels = (columns.pick_of_two(aliases[0], aliases[1]))
                        .replace(rows.below(columns.pick_of_two(limits[0], limits[1])), own);
                    let bytes = lanes.splat_word(bytemuck::pod_read_unaligned(packed));
                    let ones = (lanes.load(constant!(|lane| lane / 8)).shuffle(bytes))
                        .meets(lanes.load(constant!(|lane| 0x80 >> (lane % 8))));
                    (levels.replace(ones, zero.sub(levels))).write(cast_slice_mut(samples));
                    levels.equals(zero)
                },
            );
        });
    }

    /// For axes of two bits.
    fn pairs_on_lanes<L: Lanes>(&self, lanes: L, request: Request) {
        let [outer, inner]: &[Distribution; 2] = &self.distributions.as_chunks().0[0];
        lane_kernel!(lanes, {
            let zero = lanes.splat(0);
            let mut generators = OnLanes::new(lanes, seeds(request.seed, request.frame));
            self.fill_by::<2>(
                request,
                #[inline(always)]
                |packed, samples| {
                    let (columns, rows) = (generators.next(), generators.next());
                    let bytes = lanes.join_quarters([&packed.as_chunks().0[0]; 4]);
                    let labels = lanes.load(constant!(|lane| lane / 4)).shuffle(bytes);
                    let negative = labels.meets(lanes.load(constant!(|at| 0x80 >> (at % 4 * 2))));
                    let is_inner = labels.meets(lanes.load(constant!(|at| 0x40 >> (at % 4 * 2))));
                    let limits =
                        lanes.look_up_either(&outer.limits, &inner.limits, is_inner, columns);
                    let chosen = lanes
                        .look_up_either(&outer.aliases, &inner.aliases, is_inner, columns)
                        .replace(rows.below(limits), columns);
                    let ([a, b, _], [c, d, _]) = (&outer.outcomes, &inner.outcomes);
                    let first = lanes.look_up_either(a, c, is_inner, chosen);
                    let second = lanes.look_up_either(b, d, is_inner, chosen);
                    let first = first.replace(negative, zero.sub(first));
                    let in_turn = lanes.load(constant!(|lane| lane / 2 + lane % 2 * 64));
                    let (low, high) = cast_slice_mut(samples).split_at_mut(AXES);
                    in_turn.pick_of_two(first, second).write(low);
                    (in_turn.add(lanes.splat(32)).pick_of_two(first, second)).write(high);
                    second.equals(zero)
                },
            );
        });
    }
}
