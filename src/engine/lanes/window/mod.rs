//! Window decoding of stream codes on lanes.
//!
//! A [`Store`] holds each line's syndromes and flips, and a flip goes straight into the crossing
//! line's. A decoder is a [`Rule`], which keeps what else it needs of a step. oFEC and the
//! staircases differ only in their [`Geometry`].

mod geometry;
mod hard;
#[cfg(any(test, feature = "kernels"))]
pub(crate) mod kernels;
mod lines;
mod list;
mod rule;
mod store;
mod sums;
mod tpd;

use crate::code::coupling::{CouplingKind, Place};
use crate::rules::State;
use crate::rules::window::{Arrival, Outlet, Pass, Splittable, Verdict, Window, WindowRules};
use crate::simd::lanes::{AnyLanes, Lanes, dispatch_lanes};
use crate::{Algorithm, Backend, Error};
use geometry::{Geometry, Ofec, Staircase};
use rule::Rule;
use store::Store;

/// The lanes that run a window with these settings on `backend`, if any do.
pub(crate) fn select(rules: &WindowRules, backend: Backend) -> Result<Option<AnyLanes>, Error> {
    let (coupling, config) = (rules.coupling(), &rules.config);
    let has_rule = config.algorithm != Algorithm::DrsdList || config.limits_costs();
    let fits = coupling.component().m() <= 8;
    // The others do so little for each line that the sparse window is as fast, or faster.
    let is_faster = matches!(config.algorithm, Algorithm::DrsdList | Algorithm::Tpd);
    let is_wanted = is_faster || backend != Backend::Auto;
    Ok(AnyLanes::select(backend)?.filter(|_| has_rule && fits && is_wanted))
}

/// A window on the lanes that [`select`] gave.
pub(crate) fn build(rules: &WindowRules, lanes: AnyLanes) -> Box<dyn Window> {
    dispatch_lanes!(lanes, lanes => match rules.coupling().kind {
        CouplingKind::Ofec(_) => build_on(Store::new(rules, lanes, Ofec)),
        CouplingKind::Staircase(_) | CouplingKind::G709(_) => {
            build_on(Store::new(rules, lanes, Staircase::new(rules.coupling())))
        }
    })
}

fn build_on<L: Lanes, G: Geometry>(store: Store<L, G>) -> Box<dyn Window> {
    match store.rules.config.algorithm {
        Algorithm::DrsdList => LaneWindow::boxed(list::List::new(&store), store),
        Algorithm::Tpd => LaneWindow::boxed(tpd::Tpd::new(&store), store),
        _ => LaneWindow::boxed(hard::Hard::new(&store), store),
    }
}

struct LaneWindow<L, G: Geometry, R> {
    store: Store<L, G>,
    rule: R,
}

impl<L: Lanes, G: Geometry, R: Rule<L, G>> LaneWindow<L, G, R> {
    fn boxed(rule: R, store: Store<L, G>) -> Box<dyn Window> {
        let mut window = Box::new(Self { store, rule });
        window.reset(false);
        window
    }

    fn prepare(&mut self, step: u64) {
        self.store.lines.prepare(self.store.lanes, step);
        self.rule.prepare(&self.store, step);
    }
}

impl<L: Lanes, G: Geometry, R: Rule<L, G>> Window for LaneWindow<L, G, R> {
    fn reset(&mut self, joined: bool) {
        self.store.reset(joined);
        (0..G::MEMORY).for_each(|step| self.prepare(step));
    }

    fn advance(&mut self, arrival: Option<&Arrival>) {
        self.prepare(self.store.ticks + G::MEMORY);
        self.store.ticks += 1;
        if let Some(arrival) = arrival {
            self.rule.arrive(&mut self.store, arrival);
        }
    }

    fn run(&mut self, passes: &[Pass]) {
        self.rule.run(&mut self.store, passes);
    }

    fn depart(&mut self, outlet: Outlet) -> Verdict {
        self.store.depart(outlet)
    }

    fn state(&mut self, step: u64) -> State {
        let (coupling, mut state) = (self.store.rules.coupling(), State::default());
        for line in 0..coupling.lines {
            for position in 0..coupling.n() {
                let place = Place {
                    step,
                    line,
                    position,
                };
                state.bits.push(self.store.bit(place));
                if let Some((is_erased, score)) = self.rule.marks(&self.store, place) {
                    state.erasures.push(is_erased.into());
                    state.scores.push(score);
                }
            }
        }
        state
    }

    /// The soft values of `tpd` take too long to coincide.
    fn splittable(&mut self) -> Option<&mut dyn Splittable> {
        (self.store.rules.config.algorithm != Algorithm::Tpd).then_some(self)
    }
}

impl<L: Lanes, G: Geometry, R: Rule<L, G>> Splittable for LaneWindow<L, G, R> {
    fn join_at(&mut self, origin: u64) {
        self.reset(true);
        self.store.origin = origin;
    }

    fn show_state(&self, visit: &mut dyn FnMut(&[u8])) {
        let store = &self.store;
        for step in store.arrived - store.rules.delay()..store.arrived + G::MEMORY {
            store.lines.show_state(step, visit);
            self.rule.show_state(store, step, visit);
        }
    }
}
