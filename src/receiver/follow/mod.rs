//! Finds the alignment again where a capture breaks: after lost or repeated samples, a flip of the
//! sign or a turn.
//!
//! The decoder runs ahead as if nothing were wrong, and only its failures start a search:
//!
//! ```text
//! a run of failures that lasts:  search the values there for another offset or turn     (sync)
//! a run that ends by itself:     if either sign decodes, look for a flip within the run (bridge)
//! ```

mod breaks;
mod hindsight;
mod search;

use std::ops::Range;

use super::probe::Prober;
use super::sync::is_blind_to_sign;
use super::{Alignment, SampleDigest, Signal, SlipWatch, Verdict, Warning, WarningKind};
use crate::link::UnitReport;
use crate::{AnyCode, Config, Error};

pub use breaks::Break;

/// How many breaks are kept, and how many of them get a warning.
const KEPT_BREAKS: usize = 100;
const TOLD_BREAKS: usize = 8;

/// What to do with a decoded frame or step, and with those that are held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cue {
    /// Keep them back: they may have to be decoded again.
    Hold,
    /// They stand.
    Release,
    /// Those before `frame` have failed, and all later ones are void. Decode on from `frame`, which
    /// starts at `alignment`.
    Resume { frame: u64, alignment: Alignment },
}

/// Follows the frames or steps of one capture, in order.
///
/// Its methods take `look`, which gives the capture's values in a range, or as many as there are.
pub(super) struct Follower {
    code: AnyCode,
    config: Config,
    /// Made when it is first needed.
    prober: Option<Prober>,
    signal: Signal,
    /// Of frame `origin`.
    alignment: Alignment,
    origin: u64,
    slips: SlipWatch,
    held: Range<u64>,
    /// Whether one of those failed, or surely slipped.
    is_troubled: bool,
    /// How many steps a stream has in all, once that is known. Its last may fail without a cause.
    pub end: u64,
    /// The frame after the last that was in order.
    trouble_start: u64,
    /// Since the last long stretch that was in order. A costly one counts as several.
    vain_searches: u64,
    next_search: u64,
    last_failure: u64,
    /// The first hundred.
    pub breaks: Vec<Break>,
    break_count: usize,
    /// The first run of failures that no line of a stream reaches across.
    unbridged: Option<Range<u64>>,
}

impl Follower {
    /// `alignment` is that of the first frame, and its offset counts from the capture's start.
    pub fn new(
        code: &AnyCode,
        config: &Config,
        signal: &Signal,
        alignment: Alignment,
    ) -> Result<Self, Error> {
        Ok(Self {
            code: code.clone(),
            config: config.clone(),
            prober: None,
            signal: signal.clone(),
            alignment,
            origin: 0,
            slips: SlipWatch::new(code)?,
            held: 0..0,
            end: u64::MAX,
            is_troubled: false,
            trouble_start: 0,
            vain_searches: 0,
            next_search: 0,
            last_failure: 0,
            breaks: Vec::new(),
            break_count: 0,
            unbridged: None,
        })
    }

    /// How many frames or steps back a line reaches, or one.
    fn reach(&self) -> u64 {
        self.code.stream().map_or(1, |code| code.memory() as u64)
    }

    /// From the first failure that a break causes, to the first frame or step after the break.
    fn lead(&self) -> u64 {
        self.code.stream().map_or(1, |_| 2 * self.reach())
    }

    /// After so many failures in a row, noise is not taken for the cause.
    fn patience(&self) -> u64 {
        self.code.stream().map_or(4, |_| 4 * self.reach() + 4)
    }

    /// The bits before a frame or step.
    fn place(&self, frame: u64) -> u64 {
        let period = self.alignment.period(&self.code) as u64;
        self.alignment.start(&self.signal) as u64 + (frame - self.origin) * period
    }

    /// The number of the first value that holds this bit.
    fn value_of(&self, bit: u64) -> u64 {
        bit / self.signal.bits_per_symbol() as u64 * self.signal.values_per_symbol() as u64
    }

    fn before(&self, frame: u64) -> u64 {
        frame.saturating_sub(self.reach()).max(self.origin)
    }

    /// No value before this one will be looked at any more.
    pub fn earliest_value(&self) -> u64 {
        self.value_of(self.place(self.before(self.held.start)))
    }

    /// Takes the next frame or step, and its packed message.
    pub fn judge<E: From<Error>>(
        &mut self,
        digest: SampleDigest,
        message: &[u8],
        report: UnitReport,
        look: impl FnMut(Range<u64>) -> Result<Vec<f32>, E>,
    ) -> Result<Cue, E> {
        self.held.end += 1;
        let (corrected_bits, head) = (report.corrected_if_decoded(), report.is_head());
        let verdict = self.slips.judge(digest, message, corrected_bits);
        let is_last = self.code.stream().is_some() && self.held.end + 3 * self.reach() > self.end;
        if head || is_last || corrected_bits.is_some() && verdict == Verdict::Aligned {
            let lasts = corrected_bits.is_none();
            let is_suspect = match lasts {
                true => self.held.end - self.held.start > self.lead(),
                false => self.may_hide_flip(&self.held),
            };
            let cue = self.conclude(self.is_troubled && is_suspect, lasts, look)?;
            self.trouble_start = self.held.end;
            return Ok(cue);
        }
        if self.held.end > self.last_failure + 8 * self.patience() {
            (self.vain_searches, self.next_search) = (0, 0);
        }
        self.last_failure = self.held.end;
        self.is_troubled |= corrected_bits.is_none() || self.slips.is_alarmed();
        match self.held.end - self.held.start < self.patience() {
            true => Ok(Cue::Hold),
            false => self.conclude(self.is_troubled, true, look),
        }
    }

    /// Ends the capture. Unless it says to resume, that is final.
    pub fn finish<E: From<Error>>(
        &mut self,
        look: impl FnMut(Range<u64>) -> Result<Vec<f32>, E>,
    ) -> Result<Cue, E> {
        self.conclude(self.is_troubled, true, look)
    }

    /// Whether a flip of the sign could cause this run, whose last frame decoded.
    fn may_hide_flip(&self, run: &Range<u64>) -> bool {
        run.end - run.start > self.reach().div_ceil(2) && is_blind_to_sign(&self.code)
    }

    /// Settles the frames that are held.
    fn conclude<E: From<Error>>(
        &mut self,
        is_suspect: bool,
        lasts: bool,
        look: impl FnMut(Range<u64>) -> Result<Vec<f32>, E>,
    ) -> Result<Cue, E> {
        let run = self.held.clone();
        (self.held.start, self.is_troubled) = (run.end, false);
        if !is_suspect || run.end < self.next_search {
            return Ok(Cue::Release);
        }
        let Some(found) = self.find_break(run.clone(), lasts, look)? else {
            // Noise may be the cause, and then the searches must not take over.
            self.vain_searches += 1;
            self.next_search = run.end + self.vain_searches / 4 * self.patience();
            return Ok(Cue::Release);
        };
        let (frame, alignment) = (found.resumed, found.alignment);
        (self.origin, self.alignment, self.held) = (frame, alignment, frame..frame);
        (self.trouble_start, self.end) = (frame, u64::MAX);
        (self.vain_searches, self.next_search) = (0, 0);
        self.slips.restart();
        self.break_count += 1;
        if self.breaks.len() < KEPT_BREAKS {
            self.breaks.push(found);
        }
        Ok(Cue::Resume { frame, alignment })
    }

    /// What to tell the user of the frames so far.
    pub fn warnings(&self) -> Vec<Warning> {
        let told = self.breaks.iter().take(TOLD_BREAKS);
        let mut warnings: Vec<_> = told.map(|found| found.mended(&self.code)).collect();
        if let more @ 1.. = self.break_count.saturating_sub(TOLD_BREAKS) {
            let text = format!("the capture breaks in {more} more places");
            warnings.push(Warning::plain(WarningKind::Break, text));
        }
        warnings.extend(self.unbridged.as_ref().map(breaks::unbridged));
        warnings
    }
}
