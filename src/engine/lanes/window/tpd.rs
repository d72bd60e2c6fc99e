//! `tpd` in a window, with the products' Chase decoder. Soft values lie by position and line.

use super::geometry::{BATCH, Geometry, KNOWN};
use super::rule::Rule;
use super::store::Store;
use crate::bits::lanes::{LanePlane, transpose_rows};
use crate::engine::lanes::shared::front::signs_of_group;
use crate::engine::lanes::shared::spots::{Major, Spots};
use crate::engine::lanes::shared::syndromes::{Sum, Syndromes, with_constant_t};
use crate::engine::lanes::tpd::chase::{Chase, Soft};
use crate::engine::lanes::tpd::extrinsic::Extrinsic;
use crate::rules::likelihood::soft_input;
use crate::rules::window::{Arrival, Pass};
use crate::simd::inlined;
use crate::simd::lanes::{Bytes, LaneVector, Lanes, NUMBERS, Table, lane_kernel};

/// A byte for each of some rows of each line of the last steps.
struct Ring {
    bytes: Vec<Bytes>,
    steps: u64,
    step_bytes: usize,
}

impl Ring {
    fn new(steps: u64, rows: usize, width: usize) -> Self {
        Self {
            // Kernels read up to 16 rows and a vector past a step.
            bytes: bytemuck::zeroed_vec((steps as usize * rows + 16) * width / 64 + 1),
            steps,
            step_bytes: rows * width,
        }
    }

    #[inline(always)]
    fn start(&self, step: u64) -> usize {
        (step % self.steps) as usize * self.step_bytes
    }

    /// From a step's first byte on.
    #[inline(always)]
    fn at(&self, step: u64) -> &[u8] {
        &bytemuck::cast_slice(&self.bytes)[self.start(step)..]
    }

    #[inline(always)]
    fn at_mut(&mut self, step: u64) -> &mut [u8] {
        let start = self.start(step);
        &mut bytemuck::cast_slice_mut(&mut self.bytes)[start..]
    }

    /// [`Geometry::hand_over`] into this ring.
    fn receive<L: Lanes, G: Geometry>(
        &mut self,
        store: &Store<L, G>,
        step: u64,
        is_back: bool,
        values: &[u8],
    ) {
        let (steps, step_bytes) = (self.steps, self.step_bytes);
        let start = |step| (step % steps) as usize * step_bytes;
        let ring = bytemuck::cast_slice_mut(&mut self.bytes);
        lane_kernel!(
            store.lanes,
            store
                .geometry
                .hand_over(store.lanes, step, is_back, values, ring, start)
        );
    }
}

pub(super) struct Tpd {
    /// The positions of a line, up to a multiple of 16. Those beyond it stay zero.
    positions: usize,
    channel: Ring,
    /// The channel's LLR plus the other line's last extrinsic value.
    inputs: Ring,
    /// The bits, with a row for each group as in a plane. Its steps are a power of two, since
    /// it is reached by ids, which wrap.
    bits: Ring,
    /// Scratch: the samples of the step that arrives, by line, and room to overrun.
    rows: Vec<Table>,
    /// Scratch: what a stage decides, and what it hands on.
    decisions: Box<LanePlane>,
    outputs: Ring,
    spots: Spots,
    chase: Chase,
    extrinsic: Extrinsic,
}

impl Tpd {
    pub fn new<L: Lanes, G: Geometry>(store: &Store<L, G>) -> Self {
        let (geometry, steps) = (store.geometry, store.rules.delay() + G::MEMORY + 1);
        let (positions, width) = (
            (2 * geometry.front()).next_multiple_of(16),
            geometry.width(),
        );
        let chase = Chase::new(&store.code, store.rules.effort());
        Self {
            positions,
            channel: Ring::new(steps, positions, width),
            inputs: Ring::new(steps, positions, width),
            bits: Ring::new(steps.next_power_of_two(), positions / 8, width),
            rows: bytemuck::zeroed_vec(BATCH * geometry.batches() + 1),
            decisions: bytemuck::zeroed_box(),
            outputs: Ring::new(1, positions, width),
            spots: Spots::new(width * positions),
            extrinsic: Extrinsic::new(width, geometry.t() * chase.candidates.len()),
            chase,
        }
    }

    /// Takes the hard decisions of one vector of `soft`, and sums their syndromes.
    fn slice<L: Lanes, G: Geometry, const T: usize>(
        &mut self,
        store: &Store<L, G>,
        step: u64,
        vector: usize,
    ) -> Syndromes {
        let (lanes, width) = (store.lanes, store.geometry.width());
        lane_kernel!(lanes, {
            let (soft, mut sum) = (
                &self.inputs.at(step)[64 * vector..],
                Sum::<L, T>::new(lanes),
            );
            for (pair, checks) in store.code.checks[..self.positions / 8]
                .as_chunks()
                .0
                .iter()
                .enumerate()
            {
                let mut groups = [lanes.splat(0); 2];
                for (group, bits) in (2 * pair..).zip(&mut groups) {
                    *bits = signs_of_group(lanes, &soft[8 * group * width..], width);
                    self.decisions[group][vector] = bits.bytes();
                }
                sum.add(groups, checks);
            }
            sum.finish(store.code.has_parity())
        })
    }

    fn run_stage<L: Lanes, G: Geometry>(
        &mut self,
        store: &mut Store<L, G>,
        pass: &Pass,
        step: u64,
    ) {
        let (lanes, geometry, feedback) = (store.lanes, store.geometry, store.rules.feedback(pass));
        let (width, n) = (geometry.width(), 2 * geometry.front());
        self.spots.clear();
        for vector in 0..geometry.lines().div_ceil(64) {
            let words =
                with_constant_t!(geometry.t(), T => self.slice::<L, G, T>(store, step, vector));
            let soft = Soft {
                values: self.inputs.at(step),
                stride: width,
                n,
            };
            let lines = geometry.present(64 * vector, 64);
            self.chase
                .decode(lanes, &store.code, soft, vector, (&words, lines));
            self.extrinsic
                .note(lanes, &store.code, vector, &self.chase, feedback);
            self.chase
                .list_flips(lanes, &store.code, vector, &mut self.spots);
        }
        self.spots.flip(lanes, &mut self.decisions, Major::Position);
        let (channel, outputs) = (self.channel.at(step), self.outputs.at_mut(0));
        let channel = Soft {
            values: channel,
            stride: width,
            n,
        };
        self.extrinsic
            .write_alongside(lanes, &self.decisions, channel, feedback, outputs);
        for is_back in [false, true] {
            self.inputs.receive(store, step, is_back, outputs);
        }
        self.spots.clear();
        self.apply_decisions(store, step);
    }

    /// Flips each bit that differs from its decision, but for the known ones.
    fn apply_decisions<L: Lanes, G: Geometry>(&mut self, store: &mut Store<L, G>, step: u64) {
        let (lanes, geometry, known) =
            (store.lanes, store.geometry, usize::from(store.known(step)));
        lane_kernel!(lanes, {
            let (width, first) = (geometry.width(), geometry.first(step));
            for (vector, line) in (0..geometry.lines()).step_by(64).enumerate() {
                let (present, bits) = (geometry.present(line, 64), self.bits.at_mut(step));
                for (group, decisions) in self.decisions[..self.positions / 8].iter().enumerate() {
                    let free = u8::MAX.unbounded_shr(known.saturating_sub(8 * group) as u32);
                    let bits = &mut bits[group * width + line..];
                    let mut changes = (lanes.load(&decisions[vector]) ^ lanes.read(bits))
                        .keep(present)
                        & lanes.splat(free);
                    (lanes.read(bits) ^ changes).write(bits);
                    // Each turn takes the last change of each line's group.
                    loop {
                        let (changed, below) = (changes.nonzero(), changes.sub(lanes.splat(1)));
                        let positions = lanes
                            .splat(8 * group as u8)
                            .add((changes | lanes.splat(0).sub(changes)).count_ones());
                        self.spots
                            .push(lanes, vector, changed, positions.sub(lanes.splat(1)));
                        changes = changes & below;
                        if changes.nonzero() == 0 {
                            break;
                        }
                    }
                }
            }
            store.lines.flip_spots(
                &self.spots,
                inlined(
                    #[inline(always)]
                    |line: u8| first as u32 + u32::from(line),
                ),
            );
            let (last, step_bytes) = (self.bits.steps as usize - 1, self.bits.step_bytes);
            let bits: &mut [u8] = bytemuck::cast_slice_mut(&mut self.bits.bytes);
            for (line, position) in self.spots.iter() {
                if let Some((id, position)) = store
                    .lines
                    .crossing(first + usize::from(line), position.into())
                {
                    let start = (id >> width.ilog2() & last) * step_bytes;
                    bits[start + position / 8 * width + (id & (width - 1))] ^=
                        0x80 >> (position % 8);
                }
            }
        });
    }
}

impl<L: Lanes, G: Geometry> Rule<L, G> for Tpd {
    fn prepare(&mut self, store: &Store<L, G>, step: u64) {
        let (known, len) = (
            usize::from(store.known(step)) * store.geometry.width(),
            self.bits.step_bytes,
        );
        self.bits.at_mut(step)[..len].fill(0);
        self.channel.at_mut(step)[..known].fill(KNOWN);
        self.inputs.at_mut(step)[..known].fill(KNOWN);
    }

    fn arrive(&mut self, store: &mut Store<L, G>, arrival: &Arrival) {
        let (lanes, geometry, step) = (store.lanes, store.geometry, store.arrived);
        let (width, front) = (geometry.width(), geometry.front());
        let (back, own) = (front * width..2 * front * width, self.outputs.at_mut(0));
        lane_kernel!(lanes, {
            let (rows, gain) = (&mut self.rows[..], arrival.levels.llr_scale.gain());
            let take = inlined(
                #[inline(always)]
                |line: usize, word: usize, samples: L::Vector| rows[line][word] = samples.bytes(),
            );
            store.arrive(arrival, take);
            let backs = &bytemuck::cast_slice(rows)[front..];
            transpose_rows(
                lanes,
                [geometry.lines(), front],
                backs,
                size_of::<Table>(),
                &mut own[back.start..],
                width,
            );
            let mut inputs = NUMBERS;
            for sample in bytemuck::bytes_of_mut(&mut inputs) {
                *sample = soft_input(*sample as i8, gain) as u8;
            }
            for samples in own[back.clone()].as_chunks_mut::<64>().0 {
                lanes.look_up(&inputs, lanes.read(samples)).write(samples);
            }
        });
        for ring in [&mut self.channel, &mut self.inputs] {
            ring.at_mut(step)[back.clone()].copy_from_slice(&own[back.clone()]);
            ring.receive(store, step, true, own);
        }
        lane_kernel!(lanes, {
            let (channel, bits) = (self.channel.at(step), self.bits.at_mut(step));
            for group in 0..self.positions / 8 {
                for line in (0..geometry.lines()).step_by(64) {
                    let signs = signs_of_group(lanes, &channel[8 * group * width + line..], width);
                    let bits = &mut bits[group * width + line..];
                    (lanes.read(bits) ^ signs.keep(geometry.present(line, 64))).write(bits);
                }
            }
        });
    }

    fn run(&mut self, store: &mut Store<L, G>, passes: &[Pass]) {
        for pass in passes {
            if let Some(step) = store.step_of(pass) {
                self.run_stage(store, pass, step);
            }
        }
    }
}
