//! Chains on pinned workers, counted in order.

use std::collections::BTreeMap;
use std::ops::{ControlFlow, Range};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::chain::{ChainPoint, ChainRunner};
use super::error::{Result, require};
use super::settings::INDEX_BITS;
use super::{Counts, Settings};
use crate::AnyCode;
use crate::threads::{Plan, Workers, lock};

const HEARTBEAT: Duration = Duration::from_millis(50);

/// Takes each chain's counts in order, and `None` now and then while it waits.
pub(super) type Receiver<'a> = dyn FnMut(Option<Counts>) -> Result<ControlFlow<()>> + 'a;

pub(super) struct Chains {
    settings: Settings<AnyCode>,
    workers: Workers,
    runners: Vec<Mutex<ChainRunner>>,
}

impl Chains {
    pub fn new(settings: Settings<AnyCode>, plan: &Plan) -> Result<Self> {
        let (workers, link) = (
            Workers::new(Workers::wanted(plan)?, plan.pin)?,
            settings.link(),
        );
        let runners = (0..workers.count()).map(|_| ChainRunner::new(&link).map(Mutex::new));
        Ok(Self {
            runners: runners.collect::<Result<_>>()?,
            settings,
            workers,
        })
    }

    /// Runs `chains` until `receive` breaks. Chains that are under way then are dropped.
    pub fn run(&self, ebn0_db: f64, chains: Range<u64>, receive: &mut Receiver) -> Result<()> {
        let (end, link) = (chains.end.min(1 << INDEX_BITS), &self.settings.link());
        let channel = link.frame.is_none().then(|| link.channel_at(ebn0_db));
        let point = &ChainPoint {
            link,
            ebn0_db,
            channel: channel.transpose()?,
            input_errors: self.settings.channel_ber(ebn0_db) * link.message_bits() as f64,
            counted_steps: self.settings.frame_bits() / link.message_bits() as u64,
            stop: AtomicBool::new(false),
        };
        let (unclaimed, (sender, finished)) = (&AtomicU64::new(chains.start), mpsc::channel());
        let work = move |worker: usize, panicked: &AtomicBool| {
            let mut runner = lock(&self.runners[worker]);
            while let index = unclaimed.fetch_add(1, Relaxed)
                && index < end
                && !panicked.load(Relaxed)
                && let Some(counts) = runner.run(point, index).transpose()
                && sender.send((index, counts)).is_ok()
            {}
        };
        std::thread::scope(|scope| {
            scope.spawn(move || self.workers.run(work));
            let _stop = Stop(&point.stop);
            let (mut early, mut next) = (BTreeMap::new(), chains.start);
            loop {
                let counts = early.remove(&next);
                if counts.is_some() {
                    next += 1;
                } else {
                    match finished.recv_timeout(HEARTBEAT) {
                        Ok((index, counts)) => drop(early.insert(index, counts?)),
                        Err(RecvTimeoutError::Timeout) => {}
                        Err(RecvTimeoutError::Disconnected) => {
                            return require(end == chains.end, "a point has at most 2^32 chains");
                        }
                    }
                }
                if receive(counts)?.is_break() {
                    return Ok(());
                }
            }
        })
    }
}

/// Tells the workers to stop when it is dropped.
struct Stop<'a>(&'a AtomicBool);

impl Drop for Stop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}
