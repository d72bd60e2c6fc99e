//! Takes back the successes that are none: frames that slipped, a stuck input, and the last steps
//! of a lost stream.

mod edges;
mod slips;
mod stuck;
mod tail;

use std::collections::VecDeque;

use self::stuck::StuckWatch;
use self::tail::TailWatch;
use super::Warning;
use crate::link::Verdict;
use crate::{AnyCode, Error, Samples};

pub use edges::SampleDigest;
pub use slips::SlipWatch;

/// Judges the frames or steps of one capture, in order. A verdict may wait for later ones.
#[derive(Clone)]
pub(super) struct Watch {
    slips: SlipWatch,
    stuck: StuckWatch,
    tail: TailWatch,
    /// Of the latest frames, as they stand.
    verdicts: VecDeque<Verdict>,
    may_have_slipped: usize,
}

impl Watch {
    /// A watch at the start of a capture.
    pub fn new(code: &AnyCode) -> Result<Self, Error> {
        Ok(Self {
            slips: SlipWatch::new(code)?,
            stuck: StuckWatch::new(code),
            tail: TailWatch::new(code),
            verdicts: VecDeque::new(),
            may_have_slipped: 0,
        })
    }

    /// What [`Self::judge`] needs of the samples of one frame or step.
    pub fn digest(&self, samples: Samples) -> SampleDigest {
        let mut digest = self.slips.rim(samples);
        digest.glimpse = self.stuck.glimpse(samples);
        digest
    }

    /// Takes the next frame or step: its packed message, its corrected bits if it decoded, and
    /// whether it is in a stream's [tail](crate::stream::StepReport::tail).
    pub fn judge(
        &mut self,
        digest: SampleDigest,
        message: &[u8],
        corrected_bits: Option<u32>,
        tail: bool,
    ) {
        let verdict = corrected_bits.map_or(Verdict::Failed, |_| Verdict::Aligned);
        self.verdicts.push_back(verdict);
        self.stuck
            .judge(digest.glimpse, message, corrected_bits, &mut self.verdicts);
        let corrected = corrected_bits.filter(|_| self.verdicts.back() == Some(&Verdict::Aligned));
        let refuted = self.tail.judge(corrected, tail);
        self.take_back(refuted, Verdict::Failed);
        self.may_have_slipped += 1;
        let verdict = self.slips.judge(digest, message, corrected);
        self.settle_slips(verdict);
    }

    fn settle_slips(&mut self, verdict: Verdict) {
        if verdict == Verdict::Slipped {
            self.take_back(self.may_have_slipped, verdict);
        }
        if verdict != Verdict::Unsettled {
            self.may_have_slipped = 0;
        }
    }

    fn take_back(&mut self, latest: usize, verdict: Verdict) {
        let latest = self.verdicts.iter_mut().rev().take(latest);
        for standing in latest.filter(|standing| **standing == Verdict::Aligned) {
            *standing = verdict;
        }
    }

    /// The verdict on the oldest frame that has had none, once it is final.
    pub fn verdict(&mut self) -> Option<Verdict> {
        let open = self.stuck.open().max(self.tail.open());
        match self.verdicts.len() > open.max(self.may_have_slipped) {
            true => self.verdicts.pop_front(),
            false => None,
        }
    }

    /// Makes all verdicts final: at the end of the capture, or where its alignment changes.
    pub fn finish(&mut self) {
        self.stuck.finish();
        let refuted = self.tail.finish();
        self.take_back(refuted, Verdict::Failed);
        let verdict = self.slips.restart();
        self.settle_slips(verdict);
    }

    /// What to tell the user of the frames so far.
    pub fn warnings(&self) -> Vec<Warning> {
        let slips = self.slips.warning().into_iter();
        slips.chain(self.stuck.warning()).collect()
    }
}
