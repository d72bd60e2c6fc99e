//! The work of a point's first frames.

use super::error::{Result, require};
use super::{CodeType, Limits, Observer, Settings, Simulation};
use crate::Work;
use crate::schedule::Plan;

/// The reference decoders count the work, and take seconds for so much.
const MOST_FRAMES: u64 = 100;
const MOST_CHAIN_BITS: u64 = 500_000;

impl<C: CodeType> Settings<C> {
    /// Counts the work of the first `frames` at `ebn0_db`, but of no more than 100. Of a stream
    /// code it takes the first chain, up to 5e5 message bits.
    pub fn work(
        &self,
        ebn0_db: f64,
        frames: u64,
        plan: &Plan,
        observer: &mut Observer,
    ) -> Result<Work> {
        require(
            self.frame.is_none(),
            "work is counted without a frame, which does not change it",
        )?;
        let mut settings = self.clone();
        settings.decoder.count_work = true;
        settings.chain_bits = self.chain_bits.map(|bits| bits.min(MOST_CHAIN_BITS));
        let frames = self.chain_bits.map_or(frames.min(MOST_FRAMES), |_| 1);
        let mut simulation = Simulation::new(settings);
        let limits = Limits::new(None, Some(frames), None);
        simulation.run(&[ebn0_db], limits, plan, observer)?;
        Ok(simulation.results().points()[0].counts.work)
    }
}
