//! Window decoding of stream codes, in two halves that can run on two cores.
//!
//! ```text
//! I/O:     samples -> a row for each line -> a step buffer: syndromes, magnitudes, weak bits
//! stages:  for each wave: decide the open lines of its steps, then flip their crossings
//! I/O:     hard decisions XOR changes -> message
//! ```
//!
//! The stages hold no bits, only syndromes and a plane of changes. They keep what they need of a
//! buffer, and send it back with the changes of the step that leaves. The halves share nothing else.

mod backs;
mod bit_rows;
mod byte_rows;
mod checker;
mod drsd;
mod due;
mod erasures;
mod geometry;
mod ibdd;
pub(crate) mod io;
mod lines;
mod list;
mod nibbles;
mod ring;
mod rule;
mod scores;
mod spots;
pub(crate) mod stages;
pub(crate) mod step_buffer;
mod tpd;
mod trial_decoder;
mod winners;

use crate::Algorithm;
use crate::rules::State;
use crate::rules::window::{Arrival, Outlet, Pass, Splittable, Verdict, Window, WindowRules};
use crate::simd::{AnySimd, Prefetcher};
use io::WindowIo;
use stages::Stages;
use step_buffer::StepBuffer;

pub(crate) struct SparseWindow {
    pub io: WindowIo,
    pub stages: Stages,
    buffer: StepBuffer,
    /// The I/O half prefetches one of this many shares of the input, and the stages the others.
    shares: usize,
    /// `tpd` is not: its soft values take too long to coincide.
    is_splittable: bool,
}

impl SparseWindow {
    pub fn new(rules: &WindowRules, simd: AnySimd) -> Self {
        Self {
            io: WindowIo::new(rules, simd),
            stages: Stages::new(rules, simd),
            buffer: StepBuffer::new(rules),
            shares: if rules.config.algorithm.is_soft() {
                4
            } else {
                2
            },
            is_splittable: rules.config.algorithm != Algorithm::Tpd,
        }
    }
}

impl Window for SparseWindow {
    fn reset(&mut self, joined: bool) {
        self.io.reset();
        self.stages.reset(joined);
    }

    fn advance(&mut self, arrival: Option<&Arrival>) {
        let Some(arrival) = arrival else {
            return self.stages.advance(None, Prefetcher::default());
        };
        // Prefetching stalls if it comes in a burst.
        let (upcoming, later) = arrival
            .upcoming
            .split_at(arrival.upcoming.len() / self.shares);
        let later = Prefetcher::new(later, self.shares * arrival.samples.len().div_ceil(128));
        self.io.admit(
            &Arrival {
                upcoming,
                ..*arrival
            },
            &mut self.buffer,
        );
        self.stages
            .advance(Some((&mut self.buffer, arrival.samples)), later);
    }

    fn run(&mut self, passes: &[Pass]) {
        self.stages.run(passes);
    }

    fn depart(&mut self, outlet: Outlet) -> Verdict {
        self.stages.release(&mut self.buffer);
        self.io.deliver(&self.buffer, outlet)
    }

    fn state(&mut self, step: u64) -> State {
        self.stages.state(step, |step| self.io.hard(step))
    }

    fn splittable(&mut self) -> Option<&mut dyn Splittable> {
        self.is_splittable.then_some(self)
    }
}

impl Splittable for SparseWindow {
    fn join_at(&mut self, origin: u64) {
        self.reset(true);
        self.stages.set_origin(origin);
    }

    fn show_state(&self, visit: &mut dyn FnMut(&[u8])) {
        self.stages.show_state(visit);
    }
}
