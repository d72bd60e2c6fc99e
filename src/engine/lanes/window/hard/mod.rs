//! `ibdd` and `drsd`, with a line in each lane. The dirty lines of a wave's stages are packed
//! into as few vectors as hold them.

mod erasures;
mod scores;
mod soft_aid;
mod wave;

use super::geometry::{BATCH, Geometry};
use super::rule::Rule;
use super::store::Store;
use crate::Algorithm;
use crate::code::coupling::Place;
use crate::engine::lanes::shared::grid::Results;
use crate::engine::lanes::shared::spots::Spots;
use crate::rules::window::{Arrival, Pass};
use crate::simd::inlined;
use crate::simd::lanes::{Lanes, lane_kernel};
use soft_aid::SoftAid;
use wave::{MAX_BATCHES, Wave};

pub(super) struct Hard<G> {
    wave: Wave,
    results: Box<Results>,
    /// Room for each line's corrections and erasures.
    spots: Spots,
    /// What `drsd` adds.
    aid: Option<SoftAid<G>>,
}

impl<G: Geometry> Hard<G> {
    pub fn new<L: Lanes>(store: &Store<L, G>) -> Self {
        Self {
            wave: Wave::new(),
            results: bytemuck::zeroed_box(),
            spots: Spots::new((3 * store.geometry.t() + 2) * BATCH * MAX_BATCHES),
            aid: (store.rules.config.algorithm == Algorithm::Drsd).then(|| SoftAid::new(store)),
        }
    }

    /// Collects the dirty lines of passes that share no bit.
    fn collect<L: Lanes>(&mut self, store: &Store<L, G>, passes: &[Pass]) {
        let (lanes, geometry) = (store.lanes, store.geometry);
        lane_kernel!(lanes, {
            self.wave.clear(store, passes);
            for (index, pass) in passes.iter().enumerate() {
                let Some(step) = store.step_of(pass) else {
                    continue;
                };
                for line in (0..geometry.lines()).step_by(BATCH) {
                    let batch = self
                        .wave
                        .open_batch(store, pass, step, line, index + line / BATCH);
                    if batch.dirty == 0 && self.aid.is_none() {
                        continue;
                    }
                    if let Some(aid) = &mut self.aid {
                        aid.collect(store, pass, step, &batch, &mut self.wave);
                    } else {
                        self.wave.put(store, 0, &batch, store.lines.block(batch.id));
                    }
                    self.wave.close_batch(lanes, &batch);
                }
            }
        });
    }

    fn decide<L: Lanes>(&mut self, store: &mut Store<L, G>, is_scored: bool) {
        let (lanes, wave, results) = (store.lanes, &mut self.wave, &mut *self.results);
        wave.decode(store, 0, results);
        let ids = wave.ids;
        self.spots.clear();
        match &mut self.aid {
            Some(aid) => aid.judge(store, wave, is_scored, results, &mut self.spots),
            None => lane_kernel!(lanes, {
                for (vector, found) in results[..wave.vectors()].iter_mut().enumerate() {
                    wave.respect_known(store, vector, found);
                }
            }),
        }
        lane_kernel!(lanes, {
            for (vector, found) in results[..wave.vectors()].iter().enumerate() {
                wave.list(store, vector, found, &mut self.spots);
            }
            store.lines.flip_spots(
                &self.spots,
                inlined(
                    #[inline(always)]
                    move |tag| ids.of(tag),
                ),
            );
        });
    }
}

impl<L: Lanes, G: Geometry> Rule<L, G> for Hard<G> {
    fn prepare(&mut self, store: &Store<L, G>, step: u64) {
        if let Some(aid) = &mut self.aid {
            aid.prepare(store, step);
        }
    }

    fn arrive(&mut self, store: &mut Store<L, G>, arrival: &Arrival) {
        match &mut self.aid {
            Some(aid) => aid.arrive(store, arrival),
            None => lane_kernel!(store.lanes, {
                store.arrive(
                    arrival,
                    inlined(
                        #[inline(always)]
                        |_, _, _| {},
                    ),
                )
            }),
        }
    }

    fn run(&mut self, store: &mut Store<L, G>, mut passes: &[Pass]) {
        while let Some(first) = passes.first() {
            let count = (first.alike as usize).min(MAX_BATCHES);
            let (now, later) = passes.split_at(count.min(passes.len()));
            self.collect(store, now);
            if self.wave.vectors() > 0 {
                self.decide(store, first.anchor_threshold.is_some());
            }
            passes = later;
        }
    }

    fn show_state(&self, store: &Store<L, G>, step: u64, visit: &mut dyn FnMut(&[u8])) {
        if let Some(aid) = &self.aid {
            aid.show_state(store, step, visit);
        }
    }

    fn marks(&mut self, store: &Store<L, G>, place: Place) -> Option<(bool, u8)> {
        Some(self.aid.as_mut()?.marks(store, place))
    }
}
