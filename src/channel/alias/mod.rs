//! The noise `v2`: the quantised samples of each axis, drawn straight from their distribution.
//!
//! Two random bytes pick a cell of a [`Distribution`], for 64 axes at once. The few holes that this
//! leaves are filled one by one. An axis's first bit only mirrors it, and its other bits choose
//! the distribution.

mod distribution;
mod generator;
mod kernels;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use super::levels::{Outcome, Steps};
use crate::rules::random::{Draw, seed_for, splitmix};
use crate::simd::AnySimd;
use crate::simd::lanes::AnyLanes;
use distribution::{Distribution, HOLE, Rare};

/// The axes of a block, and the blocks whose holes are filled together.
const AXES: usize = 64;
const BATCH: usize = 256;
/// A binary sample has this many columns, which hold consecutive levels.
const BINARY_COLUMNS: usize = 128;

pub(super) struct AliasSampler {
    /// By the label of an axis whose first bit is 0.
    distributions: Vec<Distribution>,
    simd: AnySimd,
    lanes: Option<AnyLanes>,
}

/// Some whole blocks of a frame.
struct Blocks<'a> {
    first_axis: usize,
    packed: &'a [u8],
    samples: &'a mut [i8],
}

fn probabilities(steps: &Steps) -> BTreeMap<Outcome, f64> {
    let mut sums = BTreeMap::new();
    for (outcome, mass) in steps.probabilities() {
        *sums.entry(outcome).or_default() += mass;
    }
    sums
}

/// The likeliest run of binary levels that has zero, the hole, among them.
fn likeliest_run(chances: &BTreeMap<Outcome, f64>) -> Vec<Outcome> {
    let run = |first: i8| (first..=first + (BINARY_COLUMNS - 1) as i8).map(|at| [at, 0, 0]);
    let chance = |level| chances.get(&[level, 0, 0]).copied().unwrap_or(0.0);
    let by_level: Vec<f64> = (-i8::MAX..=i8::MAX).map(chance).collect();
    let masses = (-i8::MAX..=0).zip(
        by_level
            .windows(BINARY_COLUMNS)
            .map(|run| run.iter().sum::<f64>()),
    );
    let best = masses.max_by(|a, b| a.1.total_cmp(&b.1));
    run(best.map_or(0, |(first, _)| first)).collect()
}

/// The likeliest outcomes, and the hole.
fn likeliest(chances: &BTreeMap<Outcome, f64>) -> Vec<Outcome> {
    let mut common: Vec<Outcome> = chances.keys().copied().collect();
    common.sort_by(|a, b| chances[b].total_cmp(&chances[a]));
    common.truncate(255);
    common.resize(256, HOLE);
    common
}

/// The `BITS` bits of an axis, the first highest.
#[inline(always)]
fn label<const BITS: usize>(packed: &[u8], axis: usize) -> usize {
    let (byte, skipped) = (axis * BITS / 8, axis * BITS % 8);
    if 8 % BITS == 0 {
        return usize::from(packed[byte]) >> (8 - BITS - skipped) & ((1 << BITS) - 1);
    }
    let next = packed.get(byte + 1).copied().unwrap_or(0);
    usize::from(u16::from_be_bytes([packed[byte], next]) << skipped >> (16 - BITS))
}

impl AliasSampler {
    /// `steps` are those of the labels whose first bit is 0, on an axis of up to three bits.
    pub fn new(steps: &[Steps], simd: AnySimd, lanes: Option<AnyLanes>) -> Self {
        let distribution = |own: &Steps| {
            let chances = probabilities(own);
            let common = match steps.len() {
                1 => likeliest_run(&chances),
                _ => likeliest(&chances),
            };
            Distribution::new(&chances, &common)
        };
        Self {
            distributions: steps.iter().map(distribution).collect(),
            simd,
            lanes,
        }
    }

    /// Writes an axis's `outcome`, which is that of its label with a first bit of 0.
    #[inline(always)]
    fn write<const BITS: usize>(outcome: &Outcome, label: usize, samples: &mut [i8]) {
        samples[..BITS].copy_from_slice(&outcome[..BITS]);
        let mirror = -((label >> (BITS - 1)) as i8);
        samples[0] = (outcome[0] ^ mirror).wrapping_sub(mirror);
    }

    #[inline(always)]
    fn distribution<const BITS: usize>(&self, label: usize) -> &Distribution {
        &self.distributions[label % (1 << (BITS - 1))]
    }

    /// The loop of every kernel. `draw` takes the packed bits of one block,
    /// writes its samples, and gives a bit for each hole.
    #[inline(always)]
    fn fill_by<const BITS: usize>(
        &self,
        request: Request,
        mut draw: impl FnMut(&[u8], &mut [i8]) -> u64,
    ) {
        let Request {
            seed,
            frame,
            packed,
            samples,
        } = request;
        let (block, key) = (AXES * BITS, seed_for(seed, frame, Draw::Holes));
        let (whole, rest) = samples.split_at_mut(samples.len() / block * block);
        let (mut last_packed, mut last) = ([0; 3 * AXES / 8], [0; 3 * AXES]);
        let left = &packed[whole.len() / 8..];
        last_packed[..left.len()].copy_from_slice(left);
        let batches = (packed.chunks(BATCH * block / 8)).zip(whole.chunks_mut(BATCH * block));
        let padded = (!rest.is_empty()).then_some((&last_packed[..], &mut last[..block]));
        let (mut first_axis, mut holes) = (0, [0; BATCH]);
        for (packed, samples) in batches.chain(padded) {
            let holes = &mut holes[..samples.len() / block];
            let blocks = (packed.chunks_exact(block / 8)).zip(samples.chunks_exact_mut(block));
            for ((packed, samples), holes) in blocks.zip(&mut *holes) {
                *holes = draw(packed, samples);
            }
            let blocks = Blocks {
                first_axis,
                packed,
                samples,
            };
            first_axis += AXES * holes.len();
            self.fill_holes::<BITS>(key, blocks, holes);
        }
        rest.copy_from_slice(&last[..rest.len()]);
    }

    /// Fills one hole of each block that has any, again and again, so that few branches surprise.
    #[inline(always)]
    fn fill_holes<const BITS: usize>(&self, key: u64, blocks: Blocks, holes: &mut [u64]) {
        let (mut open, mut count) = ([0u8; BATCH], 0);
        for (block, &holes) in holes.iter().enumerate() {
            open[count % BATCH] = block as u8;
            count += usize::from(holes != 0);
        }
        // Locals, which the stores below cannot be taken to change.
        let rare: [Rare; 4] = std::array::from_fn(|at| self.distribution::<BITS>(at).rare());
        while count > 0 {
            for index in 0..std::mem::take(&mut count) {
                let block = usize::from(open[index % BATCH]);
                let axis = AXES * block + holes[block].trailing_zeros() as usize;
                let label = label::<BITS>(blocks.packed, axis);
                let uniform = splitmix(key, (blocks.first_axis + axis) as u64);
                let outcome = rare[label % (1 << (BITS - 1))].draw(uniform);
                Self::write::<BITS>(outcome, label, &mut blocks.samples[BITS * axis..]);
                holes[block] &= holes[block] - 1;
                open[count % BATCH] = block as u8;
                count += usize::from(holes[block] != 0);
            }
        }
    }
}

/// A frame to send, and where its samples go.
pub(super) struct Request<'a> {
    pub seed: u64,
    pub frame: u64,
    pub packed: &'a [u8],
    pub samples: &'a mut [i8],
}
