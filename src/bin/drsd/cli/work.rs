//! What `--count-work` prints.

use std::fmt;

use drsd::Work;
use serde::Serialize;

#[derive(Clone, Copy, Serialize)]
pub struct WorkPerBit {
    bdd_per_bit: f64,
    flow_per_bit: f64,
    /// The message bits that were counted.
    work_bits: u64,
}

impl From<&Work> for WorkPerBit {
    fn from(work: &Work) -> Self {
        Self {
            bdd_per_bit: work.bdd_per_bit(),
            flow_per_bit: work.flow_per_bit(),
            work_bits: work.message_bits,
        }
    }
}

impl fmt::Display for WorkPerBit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{:.4} component decodings and {:.2} bits of flow for each of {} message bits",
            self.bdd_per_bit, self.flow_per_bit, self.work_bits
        )
    }
}
