//! What became of one frame or step.

use crate::Report;
use crate::stream::StepReport;

/// What is known of a frame or step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Nothing speaks against it.
    Aligned,
    /// Later frames will tell: a burst on one edge looks like a slip, but does not last.
    Unsettled,
    /// If it decoded, then to a wrong message.
    Slipped,
    /// Its samples are those of a stuck or dead input.
    Stuck,
    /// It did not decode, or no better than noise would have.
    Failed,
}

/// A decoder's report, for a code of either shape.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum UnitReport {
    /// On a product code's frame.
    Frame(Report),
    /// On a stream's step.
    Step(StepReport),
}

impl UnitReport {
    /// How many bits differ from the channel's hard decisions.
    pub(crate) fn corrected_bits(self) -> u32 {
        match self {
            Self::Frame(report) => report.corrected_bits,
            Self::Step(report) => report.corrected_bits,
        }
    }

    /// The corrected bits, if it decoded.
    pub(crate) fn corrected_if_decoded(self) -> Option<u32> {
        let (Self::Frame(Report { success, .. }) | Self::Step(StepReport { success, .. })) = self;
        success.then(|| self.corrected_bits())
    }

    pub(crate) fn is_head(self) -> bool {
        matches!(self, Self::Step(report) if report.head)
    }

    pub(crate) fn is_tail(self) -> bool {
        matches!(self, Self::Step(report) if report.tail)
    }

    /// As a plain failure, in the midst of the capture.
    pub(crate) fn failed(mut self) -> Self {
        match &mut self {
            Self::Frame(report) => report.success = false,
            Self::Step(report) => (report.success, report.head) = (false, false),
        }
        self
    }
}
