//! Trials on several threads.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use super::graph::{Graph, TrialDecoder};
use super::mixture::Mixture;
use super::trial::{Outcome, Trials};
use crate::Error;

use crate::threads::{Plan, Workers, lock};

pub(super) struct TrialPool<'a> {
    workers: Workers,
    states: Vec<Mutex<Worker<'a>>>,
}

/// What one thread works with.
struct Worker<'a> {
    decoder: Box<dyn TrialDecoder + 'a>,
    samples: Vec<i8>,
    outcomes: Vec<(u64, Result<Outcome, Error>)>,
}

impl<'a> TrialPool<'a> {
    pub fn new(graph: &'a dyn Graph, plan: &Plan) -> Result<Self, Error> {
        let count = Workers::wanted(plan)?;
        let state = |_| {
            Ok(Mutex::new(Worker {
                decoder: graph.decoder()?,
                samples: vec![0; graph.sent().len()],
                outcomes: Vec::new(),
            }))
        };
        Ok(Self {
            states: (0..count).map(state).collect::<Result<_, Error>>()?,
            workers: Workers::new(count, plan.pin)?,
        })
    }

    pub fn size(&self) -> u64 {
        self.states.len() as u64
    }

    /// The outcomes are in order, so that their sums round alike at any thread count.
    pub fn run(
        &mut self,
        trials: &Trials,
        mixture: &Mixture,
        indices: Range<u64>,
    ) -> Result<Vec<Outcome>, Error> {
        let (proposal, next) = (trials.proposal(mixture), AtomicU64::new(indices.start));
        self.workers.run(|thread, _| {
            let state = &mut *lock(&self.states[thread]);
            let claims = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            for index in claims.take_while(|index| indices.contains(index)) {
                let outcome = trials.run(&proposal, &mut *state.decoder, &mut state.samples, index);
                state.outcomes.push((index, outcome));
            }
        });
        let take = |state| std::mem::take(&mut lock::<Worker>(state).outcomes);
        let mut outcomes: Vec<_> = self.states.iter().flat_map(take).collect();
        outcomes.sort_by_key(|&(index, _)| index);
        outcomes.into_iter().map(|(_, outcome)| outcome).collect()
    }
}
