//! The noise `v1`: quantised samples, by inverting their distribution.

mod lanes;

use rand::Rng;

use super::levels::Steps;
use crate::gaussian::q;
use crate::simd::lanes::{AnyLanes, dispatch_lanes};
use crate::simd::{Block, Simd, Vector, kernel};
use lanes::Runs;

/// With this many, the table fits the first-level cache.
const CELL_BITS: u32 = 15;
const CELL_MASK: u64 = 0x0001_0001_0001_0001 * ((1 << CELL_BITS) - 1);
/// Marks a cell that more than one level shares. No level is −128.
const SHARED: i8 = i8::MIN;
/// How many samples' random bits are drawn at once.
const BATCH: usize = 1024;

/// Inverts the distribution at a uniform 64-bit number. Its top 15 bits nearly always settle the
/// level, by one look-up, and the rest are drawn only when they do not. So the tails are exact
/// down to 2⁻⁶⁴.
pub(super) struct InversionSampler {
    levels: Vec<i8>,
    /// The first uniform number of each level after the first.
    thresholds: Vec<u64>,
    /// Twice as long as it need be, so that any `u16` is in range.
    cells: Box<[i8; 1 << 16]>,
    on_lanes: Option<(AnyLanes, Box<Runs>)>,
}

/// Four xoshiro256++ generators (Blackman and Vigna), one in each lane.
struct Generators<V>([V; 4]);

impl<V: Vector> Generators<V> {
    #[inline(always)]
    fn next(&mut self) -> V {
        let [a, b, c, d] = self.0;
        let sum = a.add(d);
        let (c, d) = (c ^ a, d ^ b);
        self.0 = [a ^ d, b ^ c, c ^ b.shl(17), d.shl(45) | d.shr(19)];
        (sum.shl(23) | sum.shr(41)).add(a)
    }
}

impl InversionSampler {
    pub fn new(steps: &Steps, lanes: Option<AnyLanes>) -> Self {
        let levels: Vec<i8> = steps.outcomes.iter().map(|outcome| outcome[0]).collect();
        let scaled_tail = |x: f64| (q(x) * 2f64.powi(64)) as u64;
        let thresholds = (steps.edges.iter())
            .map(|&edge| {
                if edge < 0.0 {
                    scaled_tail(-edge)
                } else {
                    u64::MAX - scaled_tail(edge)
                }
            })
            .collect();
        let mut sampler = Self {
            levels: levels.clone(),
            thresholds,
            cells: bytemuck::zeroed_box(),
            on_lanes: None,
        };
        let cell_of = |uniform: u64| (uniform >> (64 - CELL_BITS)) as usize;
        let mut first = 0;
        for (&level, &end) in levels.iter().zip(&sampler.thresholds) {
            sampler.cells[first.min(cell_of(end))..cell_of(end)].fill(level);
            sampler.cells[cell_of(end)] = SHARED;
            first = cell_of(end) + 1;
        }
        sampler.cells[first..].fill(levels[levels.len() - 1]);
        sampler.on_lanes = lanes.map(|lanes| (lanes, Box::new(Runs::new(&*sampler.cells))));
        sampler
    }

    #[inline(always)]
    fn look_up(&self, drawn: &[u16; BATCH], levels: &mut [i8; BATCH]) {
        let cells = &*self.cells;
        if let Some((any, runs)) = &self.on_lanes {
            return dispatch_lanes!(*any, lanes => runs.look_up(lanes, cells, drawn, levels));
        }
        for (levels, drawn) in levels
            .as_chunks_mut::<16>()
            .0
            .iter_mut()
            .zip(drawn.as_chunks::<16>().0)
        {
            for (level, &cell) in levels.iter_mut().zip(drawn) {
                *level = cells[usize::from(cell)];
            }
        }
    }

    #[inline(always)]
    fn level(&self, uniform: u64) -> i8 {
        self.levels[self
            .thresholds
            .partition_point(|&threshold| threshold <= uniform)]
    }

    pub fn fill<S: Simd>(&self, simd: S, generator: &mut impl Rng, samples: &mut [i8]) {
        kernel!(simd, {
            let mut generators = Generators([simd.splat(0); 4]);
            for state in &mut generators.0 {
                *state = simd.load(&[(); 4].map(|()| generator.next_u64()));
            }
            let mut random = [Block::default(); BATCH / 16];
            let mut drawn_levels = [0; BATCH];
            for batch in samples.chunks_mut(BATCH) {
                for block in &mut random {
                    *block = (generators.next() & simd.splat(CELL_MASK)).block();
                }
                let drawn: &[u16; BATCH] = bytemuck::cast_ref(&random);
                self.look_up(drawn, &mut drawn_levels);
                let mut shared = [0; BATCH / 32];
                let mut groups = 0u32;
                for (group, levels) in drawn_levels.as_chunks::<32>().0.iter().enumerate() {
                    shared[group] = !simd.within(levels, 127);
                    groups |= u32::from(shared[group] != 0) << group;
                }
                while groups != 0 {
                    let group = groups.trailing_zeros() as usize;
                    let index = 32 * group + shared[group].trailing_zeros() as usize;
                    let rest = generator.next_u64() >> CELL_BITS;
                    drawn_levels[index] =
                        self.level(u64::from(drawn[index]) << (64 - CELL_BITS) | rest);
                    shared[group] &= shared[group] - 1;
                    groups ^= u32::from(shared[group] == 0) << group;
                }
                batch.copy_from_slice(&drawn_levels[..batch.len()]);
            }
        });
    }
}
