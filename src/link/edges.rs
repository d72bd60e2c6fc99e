//! A stream's head and tail, which the code protects less than its steady state.

use crate::stream::{StepReport, StreamCode};

/// What became of some of a stream's steps.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct StepCounts {
    /// How many there are.
    pub steps: u64,
    /// Those that failed.
    pub failed: u64,
    /// Against the messages that were sent.
    pub wrong_bits: u64,
}

/// The counts of a stream, by how well the code protects its steps.
#[derive(Clone, Debug)]
pub struct Edges {
    /// Whether the stream began before the capture, so that its head cannot be expected to decode.
    pub joined: bool,
    /// The [first](StepReport::head) steps.
    pub head: StepCounts,
    /// Those between.
    pub steady: StepCounts,
    /// The [last](StepReport::tail) steps.
    pub tail: StepCounts,
    /// Failures of oFEC's first steps that their unprotected bits explain.
    pub(crate) weak_head_steps: u64,
    most_open_lines: u32,
    message_bits: usize,
    termination_steps: u64,
    /// How many of the latest steps hold zeros, but for errors.
    zero_steps: u64,
}

impl Edges {
    pub(super) fn new(code: &StreamCode, joined: bool) -> Self {
        Self {
            joined,
            head: StepCounts::default(),
            steady: StepCounts::default(),
            tail: StepCounts::default(),
            weak_head_steps: 0,
            // A line's first step holds the whole heads of four encoders.
            most_open_lines: if code.line().is_some() { 64 } else { 7 },
            message_bits: code.message_bits(),
            termination_steps: code.termination_steps() as u64,
            zero_steps: 0,
        }
    }

    /// Notes whether the next step may be one of `encode --terminate`.
    pub(crate) fn observe(&mut self, message: &[u8], report: &StepReport) {
        let ones = message.iter().map(|byte| byte.count_ones() as usize);
        let is_zero = match report.success && !report.tail {
            true => message.iter().all(|&byte| byte == 0),
            false => 8 * ones.sum::<usize>() < self.message_bits,
        };
        self.zero_steps = if is_zero { self.zero_steps + 1 } else { 0 };
    }

    pub(super) fn add(&mut self, report: &StepReport, success: bool, wrong_bits: u64) {
        let part = match report {
            StepReport { head: true, .. } => &mut self.head,
            StepReport { tail: true, .. } => &mut self.tail,
            _ => &mut self.steady,
        };
        part.steps += 1;
        part.failed += u64::from(!success);
        part.wrong_bits += wrong_bits;
        let is_slight = !success && (1..=self.most_open_lines).contains(&report.open_lines);
        self.weak_head_steps += u64::from(report.head && !self.joined && is_slight);
    }

    /// Whether the tail holds only the zeros that follow the message.
    pub fn is_terminated(&self) -> bool {
        self.zero_steps >= self.termination_steps.max(self.tail.steps)
    }
}
