//! How many workers there are, and how they share the work.

use crate::named::named_enum;

named_enum! {
    /// How frames are shared out.
    #[derive(Default)]
    pub enum Schedule: "schedule" {
        /// Each worker takes whole frames.
        #[default]
        Frames = "frames",
        /// Workers pair up: one runs the row half-iterations and the other the column ones, with
        /// several frames in flight. A worker without a partner takes whole frames.
        Pipeline = "pipeline",
    }
}

/// The workers of a [`Pool`](crate::schedule::Pool).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// How many; by default one for each core that the process may use.
    pub threads: Option<usize>,
    /// How they share the work.
    pub schedule: Schedule,
    /// Whether each stays on one of the calling thread's cores. Fewer workers than cores take those
    /// that no other pool has, and stay unpinned if too few are left or there is a CPU quota.
    pub pin: bool,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            threads: None,
            schedule: Schedule::default(),
            pin: true,
        }
    }
}

impl Plan {
    /// Whether it asks for one unpinned thread, which the caller's own can be.
    pub fn stays_on_caller(&self) -> bool {
        self.threads == Some(1) && !self.pin
    }
}
