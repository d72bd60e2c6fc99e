//! Frames that are all in memory.

use std::sync::Mutex;

use super::{Claim, Feed, Pool};
use crate::decoder::Input;
use crate::threads::lock;
use crate::{Code, Decoder, Error, Report, Samples};

/// Consecutive frames, by the places for their results.
#[derive(Default)]
struct Run<'a> {
    first: usize,
    messages: &'a mut [u8],
    reports: &'a mut [Report],
}

impl Run<'_> {
    fn take(&mut self, frames: usize, message_bytes: usize) -> Self {
        let Self {
            first,
            messages,
            reports,
        } = std::mem::take(self);
        let (messages, later_messages) = messages.split_at_mut(frames * message_bytes);
        let (reports, later_reports) = reports.split_at_mut(frames);
        *self = Self {
            first: first + frames,
            messages: later_messages,
            reports: later_reports,
        };
        Self {
            first,
            messages,
            reports,
        }
    }
}

struct Batch<'a, Length> {
    code: Code,
    samples: Samples<'a>,
    first_index: u64,
    unclaimed: Mutex<Run<'a>>,
    run_length: Length,
}

impl<'a, Length: Fn(usize) -> usize + Sync> Feed for Batch<'a, Length> {
    type Job = Run<'a>;

    fn job(&self) -> Run<'a> {
        Run::default()
    }

    fn claim(&self, run: &mut Run<'a>) -> Claim {
        if run.reports.is_empty() {
            let mut unclaimed = lock(&self.unclaimed);
            let frames = (self.run_length)(unclaimed.reports.len());
            *run = unclaimed.take(frames, self.code.message_bytes());
        }
        if run.reports.is_empty() {
            Claim::End
        } else {
            Claim::Frame
        }
    }

    fn input<'b>(&'b self, run: &'b Run<'a>) -> Input<'b> {
        let index = self.first_index.wrapping_add(run.first as u64);
        Input {
            upcoming: self.samples.frame(&self.code, run.first + 1).bytes(),
            ..Input::new(self.samples.frame(&self.code, run.first), index)
        }
    }

    fn deliver(&self, run: &mut Run<'a>, decoder: &mut Decoder) {
        let frame = run.take(1, self.code.message_bytes());
        frame.reports[0] = decoder.finish(frame.messages);
    }
}

impl Pool {
    /// Decodes a whole number of frames, numbered from `first_index`, into packed messages.
    pub fn decode_batch<'a>(
        &mut self,
        samples: impl Into<Samples<'a>>,
        first_index: u64,
        messages: &mut [u8],
    ) -> Result<Vec<Report>, Error> {
        self.refuse_genie()?;
        let (code, samples) = (self.code().clone(), samples.into());
        let frames = samples.frames(&code)?;
        Error::check_length(
            "the messages in bytes",
            frames * code.message_bytes(),
            messages.len(),
        )?;
        let mut reports = vec![Report::default(); frames];
        let unclaimed = Mutex::new(Run {
            first: 0,
            messages,
            reports: &mut reports,
        });
        self.run(&Batch {
            code,
            samples,
            first_index,
            unclaimed,
            run_length: self.run_length(),
        });
        Ok(reports)
    }
}
