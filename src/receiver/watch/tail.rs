//! Few lines cross a stream's last steps, so that even noise decodes there.

use crate::AnyCode;
use crate::decoder::stream::joining::is_beyond_chance;
use crate::stream::StreamCode;

/// Once a stream is lost, believes its tail only if more steps succeed in a row than go unchecked.
#[derive(Clone)]
pub(super) struct TailWatch {
    code: Option<StreamCode>,
    any_success: bool,
    failures_in_a_row: usize,
    doubted: usize,
}

impl TailWatch {
    pub fn new(code: &AnyCode) -> Self {
        Self {
            code: code.stream().cloned(),
            any_success: false,
            failures_in_a_row: 0,
            doubted: 0,
        }
    }

    /// Takes the next step, and returns how many of the latest have turned out to be failures.
    pub fn judge(&mut self, corrected_bits: Option<u32>, tail: bool) -> usize {
        let Some(code) = &self.code else { return 0 };
        let Some(corrected) = corrected_bits else {
            self.failures_in_a_row += self.doubted + 1;
            return std::mem::take(&mut self.doubted) + 1;
        };
        let enough = if self.any_success {
            2 * code.memory() + 1
        } else {
            1
        };
        let is_doubtful = tail && self.failures_in_a_row >= enough;
        if is_doubtful && self.doubted < code.memory() && !is_beyond_chance(code, corrected) {
            self.doubted += 1;
        } else {
            (self.any_success, self.failures_in_a_row, self.doubted) = (true, 0, 0);
        }
        0
    }

    /// How many of the latest steps wait for a verdict.
    pub fn open(&self) -> usize {
        self.doubted
    }

    /// Returns those, as failures.
    pub fn finish(&mut self) -> usize {
        std::mem::take(&mut self.doubted)
    }
}
