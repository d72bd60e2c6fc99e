//! `drsd-list` with the rule `costs`. A line's trials fill a quarter of a vector, so one vector
//! decodes four lines, however few of a step's lines are dirty.
//!
//! ```text
//! arrival:  each line's magnitudes, and its weakest bits in order
//! stage:    choose the tested bits -> decode the trials -> price them -> flip the cheapest
//! ```

mod choice;
mod prices;
mod trials;

use super::geometry::{BANDS, BATCH, Geometry};
use super::rule::Rule;
use super::store::Store;
use crate::code::coupling::Place;
use crate::engine::lanes::shared::ranking::Candidates;
use crate::engine::lanes::shared::spots::Column;
use crate::engine::lanes::shared::trials::MAX_TESTED;
use crate::rules::list::{codeword_penalty, is_endgame};
use crate::rules::window::{Arrival, Pass};
use crate::simd::inlined;
use crate::simd::lanes::{LaneVector, Lanes, Table, constant, lane_kernel};
use choice::Ranked;
use prices::{Bands, Prices, Results};
use trials::{Quartet, QuartetTrials};

pub(super) struct List {
    /// The steps from the newest to that of the last stage, which the next two hold in a ring.
    steps: u64,
    /// The last step that arrived, and its place in that ring.
    newest: (u64, u64),
    magnitudes: Vec<Table>,
    ranked: Vec<Ranked>,
    candidates: Vec<Candidates>,
    bands: Box<Bands>,
    /// By pass: the last amplitude that it met, and the bound that follows from that.
    bounds: Vec<(u32, u16)>,
    quartets: Vec<Quartet>,
    trials: QuartetTrials,
    results: Vec<Results>,
    /// The lines and the positions of a stage's flips.
    flips: [Column; 2],
}

impl List {
    pub fn new<L: Lanes, G: Geometry>(store: &Store<L, G>) -> Self {
        let (geometry, steps) = (store.geometry, store.rules.delay() - G::MEMORY + 1);
        let lines = BATCH * geometry.batches();
        let flips = lines * (MAX_TESTED + geometry.t());
        Self {
            steps,
            newest: (0, 0),
            magnitudes: bytemuck::zeroed_vec(steps as usize * lines),
            ranked: bytemuck::zeroed_vec(steps as usize * lines),
            candidates: bytemuck::zeroed_vec(geometry.batches()),
            bands: bytemuck::zeroed_box(),
            bounds: vec![(u32::MAX, 0); store.rules.passes.len()],
            quartets: bytemuck::zeroed_vec(lines / 4),
            trials: QuartetTrials::new(&store.code, store.rules.effort(), lines / 4),
            results: bytemuck::zeroed_vec(lines / 4),
            flips: [Column::new(flips), Column::new(flips)],
        }
    }

    /// Where a step's lines are in the rings.
    #[inline(always)]
    fn lines_of(&self, geometry: impl Geometry, step: u64) -> std::ops::Range<usize> {
        let lines = BATCH * geometry.batches();
        let slot = self.newest.1 + self.steps - (self.newest.0 - step);
        let first = slot.min(slot.wrapping_sub(self.steps)) as usize * lines;
        first..first + lines
    }

    #[inline(always)]
    fn bound<L: Lanes, G: Geometry>(&mut self, store: &Store<L, G>, pass: &Pass, step: u64) -> u16 {
        let (levels, known) = (store.levels(step), &mut self.bounds[pass.number as usize]);
        if known.0 != levels.amplitude {
            *known = (
                levels.amplitude,
                prices::bound(store.rules.cost_limit(pass, levels)),
            );
        }
        known.1
    }

    /// Puts a step's dirty lines into quartets, with their tested bits, and counts those.
    #[inline(always)]
    fn choose<L: Lanes, G: Geometry>(
        &mut self,
        store: &Store<L, G>,
        pass: &Pass,
        step: u64,
    ) -> usize {
        let (lanes, geometry, bound) = (store.lanes, store.geometry, self.bound(store, pass, step));
        let (own, effort, mut count) = (self.lines_of(geometry, step), store.rules.effort(), 0);
        let (magnitudes, ranked, bands) = (
            &self.magnitudes[own.clone()],
            &self.ranked[own],
            &mut *self.bands,
        );
        store.lines.open_entries(lanes, step, &mut bands.open);
        for (band, entries) in bands.open.iter().enumerate() {
            let (first, mut dirty, mut rank) = (band * geometry.band(), bands.dirty[band], 0);
            if dirty == 0 {
                continue;
            }
            let open = choice::count_open(lanes, entries);
            let few = match is_endgame(open, 2 * geometry.front()) {
                true => Some(choice::list_open(lanes, entries)),
                false => None,
            };
            bands.bounds[band] = if few.is_some() {
                prices::bound(None)
            } else {
                bound
            };
            while dirty != 0 {
                let (present, mut lines) =
                    (!u64::MAX.unbounded_shl(16 * dirty.count_ones()), [0; 4]);
                for line in &mut lines {
                    *line = (first + dirty.trailing_zeros() as usize % geometry.band()) as u8;
                    dirty &= dirty.wrapping_sub(1);
                }
                let quarters = lanes.load(constant!(|lane| lane / 16));
                let numbers = quarters.shuffle(lanes.splat_quad(u32::from_le_bytes(lines)));
                let twists = numbers & lanes.splat(G::TWIST);
                let tested = match few {
                    Some(listed) => choice::among_open(
                        lanes,
                        magnitudes,
                        lines,
                        listed ^ twists,
                        open.min(effort),
                        open,
                    ),
                    None => choice::among_weak(lanes, ranked, lines, entries, twists, effort),
                };
                self.quartets[count] = Quartet {
                    positions: tested.positions.bytes(),
                    magnitudes: tested.magnitudes.bytes(),
                    numbers: numbers.bytes(),
                    lines,
                    lanes: present,
                    band,
                    rank,
                };
                (count, rank) = (count + 1, rank + 4);
            }
        }
        count
    }

    /// Finds each line's cheapest result, if it is within the limit.
    #[inline(always)]
    fn decide<L: Lanes, G: Geometry>(
        &mut self,
        store: &Store<L, G>,
        step: u64,
        count: usize,
        rounds: usize,
    ) {
        let (lanes, geometry, first) = (store.lanes, store.geometry, store.geometry.first(step));
        for (index, quartet) in self.quartets[..count].iter().enumerate() {
            let in_block = lanes.load(&quartet.numbers).add(lanes.splat(first as u8));
            let block = store
                .lines
                .block(first + quartet.band * (geometry.band() & 64));
            self.trials
                .make(store, index * rounds, rounds, quartet, block, in_block);
        }
        self.trials.decode(store, count * rounds);
        let prices = Prices {
            lanes,
            geometry,
            magnitudes: &self.magnitudes[self.lines_of(geometry, step)],
            flips: store.lines.flips(first, BATCH * geometry.batches()),
            penalty: codeword_penalty(store.levels(step)),
            bands: &self.bands,
        };
        for (index, (quartet, results)) in self.quartets[..count]
            .iter()
            .zip(&mut self.results)
            .enumerate()
        {
            *results = prices.cheapest(quartet, &self.trials, index * rounds, rounds);
        }
    }

    #[inline(always)]
    fn accept<L: Lanes, G: Geometry>(&mut self, store: &mut Store<L, G>, step: u64, count: usize) {
        let (lanes, geometry) = (store.lanes, store.geometry);
        let (first, known) = (geometry.first(step), store.known(step));
        let ([lines, positions], mut len, mut accepted) = (&mut self.flips, 0, [0; BANDS]);
        for (quartet, results) in self.quartets[..count].iter().zip(&mut self.results) {
            if known > 0 {
                results.respect_known(lanes, known);
            }
            lines.put(len, results.flipped, lanes.load(&quartet.numbers));
            positions.put(len, results.flipped, lanes.load(&results.positions));
            len += results.flipped.count_ones() as usize;
            accepted[quartet.band % BANDS] |= results.accepted_lines() << quartet.rank;
        }
        for (band, accepted) in accepted.into_iter().enumerate() {
            let id = first + band * geometry.band();
            let lines = lanes
                .spread(accepted)
                .expand(self.bands.dirty[band] << (id % 64));
            store.lines.settle(lanes, id, lines.signs());
        }
        let id = inlined(
            #[inline(always)]
            |line: u8| first as u32 + u32::from(line),
        );
        store.lines.flip::<false>(len, &lines.0, &positions.0, id);
    }

    #[inline(always)]
    fn run_stages<L: Lanes, G: Geometry>(
        &mut self,
        store: &mut Store<L, G>,
        passes: &[Pass],
        rounds: usize,
    ) {
        let (lanes, band) = (store.lanes, store.geometry.band());
        for pass in passes {
            let Some(step) = store.step_of(pass) else {
                continue;
            };
            let dirty = [
                store.lines.dirty(lanes, step, 0, band),
                store.lines.dirty(lanes, step, band, band),
            ];
            if dirty[0] | dirty[1] != 0 {
                self.bands.dirty = dirty;
                let count = self.choose(store, pass, step);
                self.decide(store, step, count, rounds);
                self.accept(store, step, count);
            }
        }
    }
}

impl<L: Lanes, G: Geometry> Rule<L, G> for List {
    fn arrive(&mut self, store: &mut Store<L, G>, arrival: &Arrival) {
        self.newest = (store.arrived, store.arrived % self.steps);
        let (lanes, own) = (store.lanes, self.lines_of(store.geometry, store.arrived));
        let (magnitudes, level) = (
            &mut self.magnitudes[own.clone()],
            arrival.levels.erasure_level,
        );
        let candidates = &mut self.candidates[..];
        lane_kernel!(lanes, {
            let (bound, batches) = (lanes.splat(level + 1), store.geometry.batches());
            let (rows, candidates) = (
                &mut magnitudes[..BATCH * batches],
                &mut candidates[..batches],
            );
            let take = inlined(
                #[inline(always)]
                |line: usize, word: usize, samples| {
                    let sizes = lanes.magnitude(samples);
                    rows[line][word] = sizes.bytes();
                    candidates[line / BATCH].mark(lanes, line % BATCH, word, sizes.below(bound));
                },
            );
            store.arrive(arrival, take);
        });
        let batches = magnitudes
            .as_chunks()
            .0
            .iter()
            .zip(self.ranked[own].as_chunks_mut().0);
        for (candidates, (magnitudes, ranked)) in candidates.iter().zip(batches) {
            lane_kernel!(
                lanes,
                Ranked::write(lanes, candidates.rank(lanes, magnitudes, level), ranked)
            );
        }
    }

    fn run(&mut self, store: &mut Store<L, G>, passes: &[Pass]) {
        // The usual single round is worth a kernel of its own.
        match self.trials.rounds.len() {
            1 => lane_kernel!(store.lanes, self.run_stages(store, passes, 1)),
            rounds => lane_kernel!(store.lanes, self.run_stages(store, passes, rounds)),
        }
    }

    fn marks(&mut self, store: &Store<L, G>, place: Place) -> Option<(bool, u8)> {
        let line = &self.magnitudes[self.lines_of(store.geometry, place.step)][place.line];
        let magnitude = bytemuck::bytes_of(line)[place.position];
        let is_weak = magnitude <= store.levels(place.step).erasure_level;
        Some((is_weak, store.initial_score(place, magnitude)))
    }
}
