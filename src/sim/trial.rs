//! Simulated frames: a random message, the encoder, the channel and the decoder.

use std::ops::Range;
use std::sync::Mutex;

use super::error::Result;
use super::{Counts, Settings};
use crate::bits::Aligned;
use crate::channel::{Channel, matched_config};
use crate::decoder::Input;
use crate::link::{Link, Sender, wrong_bits};
use crate::schedule::{Claim, Feed, Pool};
use crate::threads::{Plan, lock};
use crate::{Decoder, Samples};

/// Runs frames on pinned workers. An outcome is a pure function of the code, the settings, the
/// channel and the frame's index.
pub(super) struct Frames {
    pool: Pool,
    link: Link,
}

impl Frames {
    pub fn new(settings: Settings, plan: &Plan) -> Result<Self> {
        let pool = Pool::new(&settings.code, &matched_config(&settings.decoder), plan)?;
        let link = settings.link();
        Ok(Self { pool, link })
    }

    pub fn threads(&self) -> usize {
        self.pool.threads()
    }

    /// The counts of each frame.
    pub fn run(&mut self, ebn0_db: f64, frames: Range<u64>) -> Result<Vec<Counts>> {
        let mut outcomes =
            vec![Counts::default(); frames.end.saturating_sub(frames.start) as usize];
        self.pool.run(&Round {
            link: &self.link,
            channel: self.link.channel_at(ebn0_db)?,
            unclaimed: Mutex::new((frames.start, &mut outcomes)),
            run_length: self.pool.run_length(),
        });
        Ok(outcomes)
    }
}

struct Round<'a, Length> {
    link: &'a Link,
    channel: Channel,
    /// The index of the first frame that no job has, and the outcomes from there on.
    unclaimed: Mutex<(u64, &'a mut [Counts])>,
    run_length: Length,
}

struct Job<'a> {
    index: u64,
    outcomes: &'a mut [Counts],
    sender: Sender,
    samples: Aligned<i8>,
    decoded: Vec<u8>,
}

impl<'a, Length: Fn(usize) -> usize + Sync> Feed for Round<'a, Length> {
    type Job = Job<'a>;

    fn job(&self) -> Job<'a> {
        Job {
            index: 0,
            outcomes: &mut [],
            sender: self.link.sender().expect("the decoders have this back end"),
            samples: Aligned::zeroed(self.link.code.codeword_bits()),
            decoded: vec![0; self.link.code.message_bytes()],
        }
    }

    fn claim(&self, job: &mut Job<'a>) -> Claim {
        if job.outcomes.is_empty() {
            let (next, outcomes) = &mut *lock(&self.unclaimed);
            let frames = (self.run_length)(outcomes.len());
            (job.outcomes, *outcomes) = std::mem::take(outcomes).split_at_mut(frames);
            job.index = std::mem::replace(next, *next + frames as u64);
        }
        if job.outcomes.is_empty() {
            return Claim::End;
        }
        let sent = job.sender.draw(job.index).send();
        (self.channel.transmit_i8(sent, job.index, &mut job.samples))
            .expect("the buffers were sized for this code");
        Claim::Frame
    }

    fn input<'b>(&'b self, job: &'b Job<'a>) -> Input<'b> {
        Input {
            sent: job.sender.sent(),
            ..Input::new(Samples::I8(&job.samples), job.index)
        }
    }

    fn deliver(&self, job: &mut Job<'a>, decoder: &mut Decoder) {
        let report = decoder.finish(&mut job.decoded);
        let bit_errors = wrong_bits(job.sender.message(), &job.decoded);
        job.outcomes[0] = Counts {
            total_iterations: report.iterations.into(),
            fallback_frames: report.fallback.into(),
            work: report.work.unwrap_or_default(),
            ..Counts::of_trial(bit_errors, report.success)
        };
        job.outcomes = &mut std::mem::take(&mut job.outcomes)[1..];
        job.index += 1;
    }
}
