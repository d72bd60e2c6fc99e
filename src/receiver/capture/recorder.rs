//! Compares, judges and counts each decoded frame or step, and hands it on.

use std::collections::VecDeque;

use crate::Error;
use crate::link::{Tally, UnitReport, Verdict};
use crate::receiver::expected::messages::ExpectedMessages;
use crate::receiver::watch::{SampleDigest, Watch};

/// Takes a capture's frames or steps, in order.
pub trait Sink<E>: Send {
    /// A packed message.
    fn message(&mut self, message: &[u8]) -> Result<(), E>;
    /// What became of it, which may be known only some messages later. Unlike the report's,
    /// `success` is false where it slipped or the input was stuck.
    fn outcome(
        &mut self,
        report: UnitReport,
        success: bool,
        wrong_bits: Option<u64>,
    ) -> Result<(), E>;
}

pub(super) struct Recorder<'a, E> {
    pub sink: &'a mut dyn Sink<E>,
    pub expected: Option<&'a mut ExpectedMessages<E>>,
    pub watch: Watch,
    /// Those that wait for its verdict, with their wrong bits.
    pub unsettled: VecDeque<(UnitReport, Option<u64>)>,
    pub tally: Tally,
}

impl<E: From<Error>> Recorder<'_, E> {
    /// How many frames or steps it has had.
    pub fn count(&self) -> u64 {
        self.tally.units + self.unsettled.len() as u64
    }

    pub fn add(
        &mut self,
        message: &[u8],
        report: UnitReport,
        digest: SampleDigest,
    ) -> Result<(), E> {
        let (corrected, expected) = (report.corrected_if_decoded(), self.expected.as_mut());
        let wrong = expected.map(|sent| sent.compare(message, corrected.is_some()));
        self.unsettled.push_back((report, wrong.transpose()?));
        self.sink.message(message)?;
        if let (UnitReport::Step(report), Some(edges)) = (report, &mut self.tally.edges) {
            edges.observe(message, &report);
        }
        self.watch
            .judge(digest, message, corrected, report.is_tail());
        self.record()
    }

    fn record(&mut self) -> Result<(), E> {
        while let Some(verdict) = self.watch.verdict()
            && let Some((report, wrong)) = self.unsettled.pop_front()
        {
            self.sink
                .outcome(report, verdict == Verdict::Aligned, wrong)?;
            self.tally.add(report, verdict, wrong);
        }
        Ok(())
    }

    /// At the end, or at a break, which may have swallowed or repeated some messages.
    pub fn settle(&mut self) -> Result<(), E> {
        self.expected.iter_mut().for_each(|sent| sent.doubt_place());
        self.watch.finish();
        self.record()
    }
}
