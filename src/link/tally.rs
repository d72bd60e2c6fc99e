//! Adds up the reports of frames or steps.

use std::ops::Range;

use super::edges::{Edges, StepCounts};
use super::outcome::{UnitReport, Verdict};
use crate::stream::StepReport;
use crate::{AnyCode, Report, Work};

/// In how many bits two packed messages differ.
pub fn wrong_bits(sent: &[u8], decoded: &[u8]) -> u64 {
    // Most are equal, and this is far quicker.
    if sent == decoded {
        return 0;
    }
    let differing = |(sent, decoded): (&u8, &u8)| u64::from((sent ^ decoded).count_ones());
    sent.iter().zip(decoded).map(differing).sum()
}

/// The differences from the messages that were sent.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ErrorCounts {
    /// Wrong bits.
    pub bits: u64,
    /// Frames or steps with any.
    pub units: u64,
    /// Those of them that decoded.
    pub undetected: u64,
}

/// The totals of a run of frames or steps.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Tally {
    /// Frames or steps.
    pub units: u64,
    /// Those that decoded, with nothing against them.
    pub decoded: u64,
    /// With the misaligned and the stuck ones, but without the head of a joined stream.
    pub failed: u64,
    /// Those that [slipped](Verdict::Slipped).
    pub misaligned: u64,
    /// Those of a [stuck](Verdict::Stuck) input.
    pub stuck: u64,
    /// Frames that the fallback took.
    pub fallback: u64,
    /// Of all frames.
    pub iterations: u64,
    /// In all, the failed ones too.
    pub corrected_bits: u64,
    corrected_in_decoded: u64,
    /// `None` for a product code.
    pub edges: Option<Edges>,
    /// The first [`Self::MAX_RUNS`] runs of failures, and the latest.
    pub failed_runs: Vec<Range<u64>>,
    /// `None` if nothing was compared.
    pub errors: Option<ErrorCounts>,
    /// `None` unless the decoder counts it.
    pub work: Option<Work>,
}

impl Tally {
    /// How many runs of failures it keeps.
    pub const MAX_RUNS: usize = 100;

    /// `joined` says that a stream began before its first step.
    pub(crate) fn new(code: &AnyCode, joined: bool) -> Self {
        Self {
            edges: code.stream().map(|code| Edges::new(code, joined)),
            ..Self::default()
        }
    }

    /// Counts the next frame or step.
    pub(crate) fn add(&mut self, unit: UnitReport, verdict: Verdict, wrong_bits: Option<u64>) {
        let (success, mut is_unconfirmed) = (verdict == Verdict::Aligned, false);
        match (unit, &mut self.edges) {
            (UnitReport::Frame(report), _) => {
                self.iterations += u64::from(report.iterations);
                self.fallback += u64::from(report.fallback);
            }
            (UnitReport::Step(report), Some(edges)) => {
                edges.add(&report, success, wrong_bits.unwrap_or(0));
                is_unconfirmed = report.head && edges.joined;
            }
            (UnitReport::Step(_), None) => {}
        }
        let (number, corrected) = (self.units, u64::from(unit.corrected_bits()));
        let (UnitReport::Frame(Report { work, .. }) | UnitReport::Step(StepReport { work, .. })) =
            unit;
        self.work = work.map(|work| work + self.work.unwrap_or_default());
        self.units += 1;
        self.corrected_bits += corrected;
        if success {
            self.decoded += 1;
            self.corrected_in_decoded += corrected;
        } else if !is_unconfirmed {
            self.failed += 1;
            self.misaligned += u64::from(verdict == Verdict::Slipped);
            self.stuck += u64::from(verdict == Verdict::Stuck);
            match self.failed_runs.last_mut() {
                Some(run) if run.end == number => run.end += 1,
                _ => {
                    self.failed_runs.truncate(Self::MAX_RUNS);
                    self.failed_runs.push(number..number + 1);
                }
            }
        }
        if let Some(wrong) = wrong_bits {
            let errors = self.errors.get_or_insert_default();
            errors.bits += wrong;
            errors.units += u64::from(wrong > 0);
            errors.undetected += u64::from(wrong > 0 && success);
        }
    }

    /// The share of corrected bits in those that decoded, if any did.
    pub fn input_ber(&self, code: &AnyCode) -> Option<f64> {
        let bits = self.decoded as f64 * code.codeword_bits() as f64;
        (self.decoded > 0).then(|| self.corrected_in_decoded as f64 / bits)
    }

    /// The failures and wrong bits that an undamaged stream has too, outside its message or where
    /// the code leaves that unprotected.
    pub(crate) fn excused(&self) -> StepCounts {
        let Some(edges) = &self.edges else {
            return StepCounts::default();
        };
        let mut excused = if edges.is_terminated() {
            edges.tail
        } else {
            StepCounts::default()
        };
        excused.failed += edges.weak_head_steps;
        excused
    }

    /// Whether all other frames or steps decoded, and none differs from the one expected.
    pub(crate) fn is_clean(&self) -> bool {
        let excused = self.excused();
        self.decoded + excused.failed == self.units
            && self
                .errors
                .is_none_or(|errors| errors.bits == excused.wrong_bits)
    }
}
