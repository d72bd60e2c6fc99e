//! Adds up the reports of frames or steps.

use drsd::Report;
use drsd::stream::StepReport;

/// The summary lists this many runs of failed steps. `--report` has them all.
const MAX_RUNS: usize = 100;

#[derive(Clone, Copy)]
pub enum Unit {
    Frame(Report),
    Step(StepReport),
}

impl Unit {
    pub fn success(self) -> bool {
        match self {
            Self::Frame(report) => report.success,
            Self::Step(report) => report.success,
        }
    }

    pub fn corrected_bits(self) -> u32 {
        match self {
            Self::Frame(report) => report.corrected_bits,
            Self::Step(report) => report.corrected_bits,
        }
    }
}

/// Against `--expect`.
#[derive(Clone, Copy, Default)]
pub struct Errors {
    pub bits: u64,
    pub units: u64,
    pub undetected: u64,
    pub head_bits: u64,
    pub tail_bits: u64,
}

#[derive(Default)]
pub struct Tally {
    /// Whether a stream began before the capture, so that its head cannot be expected to decode.
    pub joined: bool,
    pub units: u64,
    pub decoded: u64,
    /// With the misaligned ones, but without the head of a joined stream.
    pub failed: u64,
    pub misaligned: u64,
    pub fallback: u64,
    pub iterations: u64,
    pub corrected_bits: u64,
    pub corrected_in_decoded: u64,
    pub head: u64,
    pub failed_in_head: u64,
    pub tail: u64,
    pub failed_in_tail: u64,
    /// The first and the last number of each run of failures.
    pub failed_runs: Vec<[u64; 2]>,
    pub errors: Option<Errors>,
}

impl Tally {
    /// `success` is the decoder's word, unless the frame slipped.
    pub fn add(&mut self, unit: Unit, success: bool, wrong_bits: Option<u64>) {
        let (head, tail) = match unit {
            Unit::Frame(report) => {
                self.iterations += u64::from(report.iterations);
                self.fallback += u64::from(report.fallback);
                (false, false)
            }
            Unit::Step(report) => (report.head, report.tail && !report.head),
        };
        let (number, corrected) = (self.units, u64::from(unit.corrected_bits()));
        self.units += 1;
        self.corrected_bits += corrected;
        self.head += u64::from(head);
        self.failed_in_head += u64::from(head && !success);
        self.tail += u64::from(tail);
        if success {
            self.decoded += 1;
            self.corrected_in_decoded += corrected;
        } else if !(head && self.joined) {
            self.failed += 1;
            self.misaligned += u64::from(unit.success());
            self.failed_in_tail += u64::from(tail);
            let has_room = self.failed_runs.len() < MAX_RUNS;
            match self.failed_runs.last_mut() {
                Some([_, last]) if *last + 1 == number => *last = number,
                _ if has_room => self.failed_runs.push([number; 2]),
                _ => {}
            }
        }
        if let Some(wrong) = wrong_bits {
            let errors = self.errors.get_or_insert_default();
            errors.bits += wrong;
            errors.units += u64::from(wrong > 0);
            errors.undetected += u64::from(wrong > 0 && success);
            errors.head_bits += if head { wrong } else { 0 };
            errors.tail_bits += if tail { wrong } else { 0 };
        }
    }

    /// Whether every frame or step decoded, and none differs from the one expected.
    pub fn is_clean(&self) -> bool {
        self.decoded == self.units && self.errors.is_none_or(|errors| errors.units == 0)
    }
}
