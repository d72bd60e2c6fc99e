//! Trials on several threads.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use super::link::{Link, Receiver};
use super::mixture::Mixture;
use super::trial::{Outcome, Trials};
use crate::Error;

use crate::schedule::{Plan, Workers, lock};

pub(super) struct Team<'a> {
    workers: Workers,
    desks: Vec<Mutex<Desk<'a>>>,
}

/// What one thread works with.
struct Desk<'a> {
    receiver: Box<dyn Receiver + 'a>,
    samples: Vec<i8>,
    outcomes: Vec<(u64, Result<Outcome, Error>)>,
}

impl<'a> Team<'a> {
    pub fn new(link: &'a dyn Link, plan: &Plan) -> Result<Self, Error> {
        let count = Workers::wanted(plan)?;
        let desk = |_| {
            Ok(Mutex::new(Desk {
                receiver: link.receiver()?,
                samples: vec![0; link.sent().len()],
                outcomes: Vec::new(),
            }))
        };
        Ok(Self {
            desks: (0..count).map(desk).collect::<Result<_, Error>>()?,
            workers: Workers::new(count, plan.pin)?,
        })
    }

    pub fn size(&self) -> u64 {
        self.desks.len() as u64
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
            let desk = &mut *lock(&self.desks[thread]);
            let claims = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            for index in claims.take_while(|index| indices.contains(index)) {
                let outcome = trials.run(&proposal, &mut *desk.receiver, &mut desk.samples, index);
                desk.outcomes.push((index, outcome));
            }
        });
        let take = |desk| std::mem::take(&mut lock::<Desk>(desk).outcomes);
        let mut outcomes: Vec<_> = self.desks.iter().flat_map(take).collect();
        outcomes.sort_by_key(|&(index, _)| index);
        outcomes.into_iter().map(|(_, outcome)| outcome).collect()
    }
}
