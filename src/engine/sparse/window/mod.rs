//! Window decoding of stream codes, in two halves that can run on two cores.
//!
//! ```text
//! dock:    samples -> a row for each line -> a slab: syndromes, magnitudes, weak bits
//! stages:  for each pass: decide the open lines of one step, then flip their crossings
//! dock:    hard decisions XOR changes -> message
//! ```
//!
//! The stages hold no bits, only syndromes and a plane of changes. A slab goes from one half to the
//! other and back, so that they share no memory.

mod bit_rows;
mod byte_rows;
mod checker;
mod contest;
pub(crate) mod dock;
mod drsd;
mod geometry;
mod ibdd;
mod lines;
mod list;
mod ring;
mod rule;
mod scores;
pub(crate) mod slab;
mod spots;
pub(crate) mod stages;
mod tpd;
mod winner;

use crate::rules::State;
use crate::rules::window::{Arrival, Outlet, Pass, Verdict, Window, WindowRules};
use crate::simd::AnySimd;
use dock::Dock;
use stages::Stages;

pub(crate) struct SparseWindow {
    pub dock: Dock,
    pub stages: Stages,
}

impl SparseWindow {
    pub fn new(rules: &WindowRules, simd: AnySimd) -> Self {
        Self {
            dock: Dock::new(rules, simd),
            stages: Stages::new(rules, simd),
        }
    }
}

impl Window for SparseWindow {
    fn reset(&mut self, joined: bool) {
        self.dock.reset(self.stages.take_slabs());
        self.stages.reset(joined);
    }

    fn advance(&mut self, arrival: Option<&Arrival>) {
        self.stages
            .advance(arrival.map(|arrival| self.dock.admit(arrival)));
    }

    fn run(&mut self, passes: &[Pass]) {
        self.stages.run(passes);
    }

    fn depart(&mut self, outlet: Outlet) -> Verdict {
        self.dock.deliver(self.stages.release(), outlet)
    }

    fn state(&mut self, step: u64) -> State {
        self.stages.state(step)
    }
}
