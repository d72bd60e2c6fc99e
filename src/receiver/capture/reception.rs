//! What a whole capture decodes to, and what can be said of it.

use std::collections::VecDeque;
use std::ops::Range;

use super::holdback::Holdback;
use super::reader::Capture;
use super::recorder::{Recorder, Sink};
use super::rewindable::Rewindable;
use super::source::Source;
use crate::Error;
use crate::gaussian::q_inverse;
use crate::link::{AnyDecoder, Edges, Tally};
use crate::modem::demapper::Estimate;
use crate::receiver::expected::messages::ExpectedMessages;
use crate::receiver::follow::{Break, Follower};
use crate::receiver::watch::Watch;
use crate::receiver::{Warning, WarningKind, needs_diagnosis};

/// The result of [`Capture::decode`].
#[non_exhaustive]
pub struct Reception {
    /// The counts.
    pub tally: Tally,
    /// The first hundred, if the alignment was searched for.
    pub breaks: Option<Vec<Break>>,
    /// On breaks, slips and a stuck input.
    pub warnings: Vec<Warning>,
    /// How many samples were NaN.
    pub nan_samples: u64,
    /// The scale and the noise of the first symbols, if there is a constellation.
    pub symbols: Option<Estimate>,
    /// From those, or else from the corrected bits or the samples' moments.
    pub esn0_db: Option<f64>,
    /// The same for a message bit.
    pub ebn0_db: Option<f64>,
    /// Whether the tally is clean, and the capture whole, unbroken and of a known row.
    pub is_clean: bool,
}

impl<S: Source> Capture<S> {
    fn follower(&self) -> Result<Follower, Error> {
        let signal = &self.options.signal;
        Follower::new(&self.code, &self.config, signal, self.alignment)
    }

    /// Decodes all of it, with a decoder of its code. No frame may have been read.
    pub fn decode(
        &mut self,
        decoder: &mut AnyDecoder,
        expected: Option<&mut ExpectedMessages<S::Error>>,
        sink: &mut dyn Sink<S::Error>,
    ) -> Result<Reception, S::Error> {
        self.values.records = self.options.sync && !self.source().can_reopen();
        let mut holdback = Holdback {
            recorder: Recorder {
                sink,
                expected,
                watch: Watch::new(&self.code)?,
                unsettled: VecDeque::new(),
                tally: Tally::new(&self.code, self.alignment.mid_stream),
            },
            follower: self.options.sync.then(|| self.follower()).transpose()?,
            held: Vec::new(),
        };
        match self.is_i8() {
            true => holdback.decode(decoder, self, Self::read_i8)?,
            false => holdback.decode(decoder, self, Self::read_f32)?,
        }
        let (follower, Recorder { watch, tally, .. }) = (holdback.follower, holdback.recorder);
        let on_breaks = follower.iter().flat_map(Follower::warnings);
        let breaks = follower.as_ref().map(|follower| follower.breaks.clone());
        let (esn0_db, bits_per_symbol) = match self.estimate {
            Some(fit) => (Some(fit.esn0_db), self.options.signal.bits_per_symbol()),
            None => (self.binary_esn0_db(&tally), 1),
        };
        let message_bits_db = 10.0 * (self.code.rate() * bits_per_symbol as f64).log10();
        Ok(Reception {
            is_clean: tally.is_clean()
                && breaks.as_ref().is_none_or(Vec::is_empty)
                && self.dropped_samples().is_none()
                && !self.alignment.any_row,
            warnings: on_breaks.chain(watch.warnings()).collect(),
            nan_samples: self.statistics.nan_samples(),
            symbols: self.estimate,
            esn0_db,
            ebn0_db: esn0_db.map(|esn0_db| esn0_db - message_bits_db),
            tally,
            breaks,
        })
    }

    fn binary_esn0_db(&self, tally: &Tally) -> Option<f64> {
        // The frames that decode are the luckier ones, so they only speak for all if most do.
        let is_most = tally.decoded as f64 >= 0.9 * tally.units as f64;
        let ber = tally
            .input_ber(&self.code)
            .filter(|&ber| ber > 0.0 && is_most);
        let ratio = ber.map(|ber| q_inverse(ber).powi(2));
        Some(10.0 * (ratio.or(self.statistics.signal_to_noise())? / 2.0).log10())
    }

    /// Where no search has followed the capture: what to tell of its runs of failures.
    pub fn explain(&self, tally: &Tally) -> Result<Vec<Warning>, S::Error> {
        if self.options.sync || tally.misaligned > 0 || tally.decoded == 0 {
            return Ok(Vec::new());
        }
        let mut opened: Option<Rewindable<S>> = None;
        let look = |range: Range<u64>| {
            let values = match opened.take().filter(|it| it.tape.start <= range.start) {
                Some(values) => opened.insert(values),
                None => opened.insert(self.values.reopen()?),
            };
            values
                .tape
                .forget_before(range.start.min(values.tape.end()));
            values.look(range)
        };
        let look = self.source().can_reopen().then_some(look);
        self.follower()?
            .explain(&tally.failed_runs, self.units_read, look)
    }

    /// Whether a mistake is likelier than noise, or the samples would decode to wrong messages
    /// without failing. A [`Diagnosis`](crate::receiver::Diagnosis) of the head then pays.
    pub fn needs_diagnosis(&self, tally: &Tally) -> bool {
        let unexplained = tally
            .failed
            .saturating_sub(tally.stuck + tally.excused().failed);
        needs_diagnosis(tally.units, unexplained) && (!self.options.sync || tally.decoded == 0)
            || self.statistics.is_one_sided()
            || self.head_statistics.wrap_warning().is_some()
    }
}

impl Reception {
    /// Why a stream whose steady state has no fault is not clean.
    pub fn warnings_on_edges(&self) -> Vec<Warning> {
        let is_sound = |edges: &&Edges| edges.steady.failed + edges.steady.wrong_bits == 0;
        let Some(edges) = self.tally.edges.as_ref().filter(is_sound) else {
            return Vec::new();
        };
        let (head, tail) = (edges.head, edges.tail);
        let remarks = [
            (
                !edges.joined
                    && head.failed == edges.weak_head_steps
                    && head.failed + head.wrong_bits > 0,
                "oFEC leaves some bits of its first seven steps on one line only, and a few of those \
                 may be wrong: send nothing that matters there",
            ),
            (
                !edges.is_terminated()
                    && tail.failed + tail.wrong_bits > 0
                    && self.tally.decoded > 0,
                "the stream has faults in its tail, which lacks the lines of later steps: `encode \
                 --terminate` protects the end of a message",
            ),
        ];
        Warning::those_that_apply(WarningKind::WeakEdge, remarks)
    }
}
