//! One search of a capture's head, among a few turns of the signal.

use super::search::{Search, Start, is_blind_to_sign};
use crate::modem::demapper::frames;
use crate::receiver::probe::{Outcome, Prober};
use crate::receiver::{Alignment, Signal, demap};
use crate::{AnyCode, Error};

/// What fitting a constellation to noise costs, in the units of a search's work.
pub(in crate::receiver) const FIT_WORK: usize = 10 << 20;

#[derive(Clone, Copy)]
pub(in crate::receiver) struct Found {
    pub alignment: Alignment,
    pub outcome: Outcome,
}

impl Found {
    pub fn decodes(&self) -> bool {
        self.outcome.decoded > 0
    }
}

/// A search frame by frame looks so many frames far, in steps of a third.
const FRAMES_AHEAD: usize = 4;

pub(super) struct Attempt<'a> {
    prober: &'a mut Prober,
    code: AnyCode,
    signal: &'a Signal,
    head: &'a [f32],
    turns: &'a [Alignment],
    search: Search,
}

impl<'a> Attempt<'a> {
    /// All `turns` have the same gap.
    pub fn new(
        prober: &'a mut Prober,
        signal: &'a Signal,
        head: &'a [f32],
        turns: &'a [Alignment],
    ) -> Result<Self, Error> {
        let code = prober.code().clone();
        let version = |turn| Ok(demap(signal, turn, head)?.samples);
        let versions = turns
            .iter()
            .map(version)
            .collect::<Result<Vec<_>, Error>>()?;
        let fits = turns.len() * usize::from(signal.constellation.is_some());
        prober.search_work = prober.search_work.saturating_sub(fits * FIT_WORK);
        let period = turns[0].period(&code);
        let search = Search::new(&code, &versions, period, &mut prober.search_work);
        Ok(Self {
            prober,
            code,
            signal,
            head,
            turns,
            search,
        })
    }

    /// The alignment of the first frames or steps that decode, or else one that is beyond doubt.
    pub fn run(&mut self, gap_is_known: bool) -> Result<Option<Found>, Error> {
        let (len, period) = (self.search.len(), self.turns[0].period(&self.code));
        let is_product = self.code.product().is_some();
        let whole = match is_product && self.turns[0].gap_bits > 0 {
            true => None,
            false => self.within(len)?,
        };
        if whole.is_some_and(|found| found.outcome.is_steady() && found.outcome.first == 0) {
            return Ok(whole);
        }
        // The head may break, or have gaps, and then the most of it need not speak for its start.
        let early = match self
            .code
            .stream()
            .map(|code| (6 * code.memory() + 4) * period)
        {
            Some(short) if whole.is_some() && 2 * short <= len => self.within(short)?,
            Some(_) => None,
            None => self.frame_by_frame(gap_is_known)?,
        };
        let rank = |found: &Found| {
            let alignment = found.alignment;
            let first =
                alignment.start(self.signal) + found.outcome.first * alignment.period(&self.code);
            (first, usize::MAX - found.outcome.decoded)
        };
        let decoding = [whole, early].into_iter().flatten().filter(Found::decodes);
        Ok(decoding.min_by_key(rank).or(whole))
    }

    fn alignment(&self, start: Start) -> Alignment {
        self.turns[start.version].starting_at(self.signal, start.offset)
    }

    /// From the evidence of all the first `len` samples.
    fn within(&mut self, len: usize) -> Result<Option<Found>, Error> {
        let mut undecoded = None;
        for start in self.search.periodic(len, &mut self.prober.search_work) {
            match self.settle_sign(self.alignment(start), len)? {
                Some(found) if found.decodes() => return Ok(Some(found)),
                found if start.certain => undecoded = undecoded.or(found),
                _ => {}
            }
        }
        Ok(undecoded)
    }

    /// The first frame from sample `from` on that decodes alone.
    fn next_frame(&mut self, from: usize) -> Result<Option<Found>, Error> {
        let (frame, gap) = (self.code.codeword_bits(), self.turns[0].gap_bits as usize);
        let end = self.search.len().min(from + FRAMES_AHEAD * frame + gap);
        for inside in (from + frame / 3..end).step_by(frame / 3) {
            let starts = self
                .search
                .frame_around(inside, &mut self.prober.search_work);
            for start in starts
                .into_iter()
                .filter(|start| start.certain && start.offset >= from)
            {
                let found = self.settle_sign(self.alignment(start), start.offset + frame)?;
                if found.is_some_and(|found| found.decodes()) {
                    return Ok(found);
                }
            }
        }
        Ok(None)
    }

    /// Finds one frame, and from the next one any gap.
    fn frame_by_frame(&mut self, gap_is_known: bool) -> Result<Option<Found>, Error> {
        let Some(mut first) = self.next_frame(0)? else {
            return Ok(None);
        };
        let (signal, given) = (self.signal, first.alignment);
        let (start, frame) = (given.start(signal), self.code.codeword_bits());
        let spaced = |period: usize| Alignment {
            gap_bits: (period - frame) as u64,
            ..given.starting_at(signal, start % period)
        };
        let next = (!gap_is_known).then(|| self.next_frame(start + frame));
        let next = next.transpose()?.flatten();
        let distance = next.map_or(0, |next| next.alignment.start(signal) - start);
        // The frames between the two may have failed.
        for frames in (1..=distance / frame)
            .rev()
            .filter(|frames| distance % frames == 0)
        {
            let alignment = spaced(distance / frames);
            let outcome = self.probe(alignment, usize::MAX)?;
            if outcome.is_most() && outcome.decoded >= outcome.tried.min(3) {
                return Ok(Some(Found { alignment, outcome }));
            }
        }
        first.alignment = spaced(given.period(&self.code));
        let outcome = self.probe(first.alignment, usize::MAX)?;
        first.outcome.first = start / given.period(&self.code);
        first.outcome.tried = outcome.tried;
        first.outcome.decoded = outcome.decoded.max(1);
        Ok(Some(first))
    }

    /// Decodes what lies before sample `end`.
    fn probe(&mut self, alignment: Alignment, end: usize) -> Result<Outcome, Error> {
        let symbols = end.div_ceil(self.signal.bits_per_symbol());
        let len = symbols.saturating_mul(self.signal.values_per_symbol());
        let head = &self.head[..len.min(self.head.len())];
        self.prober
            .probe(&frames(&self.code, self.signal, &alignment, head)?)
    }

    /// Decodes with both signs, since the complement of a codeword may be one. Nothing, if the
    /// frames decode only by a cyclic shift.
    fn settle_sign(&mut self, alignment: Alignment, end: usize) -> Result<Option<Found>, Error> {
        let other = alignment.opposite(self.signal);
        let (this, that) = (self.probe(alignment, end)?, self.probe(other, end)?);
        if this.slipped || that.slipped && this.decoded == 0 {
            return Ok(None);
        }
        // Each sign may have its part of the head. The first part counts.
        let precedes = |a: Outcome, b: Outcome| a.decoded.min(b.decoded) > 0 && a.last < b.first;
        let flips = !is_blind_to_sign(&self.code) && (precedes(this, that) || precedes(that, this));
        // A stream starts from zeros, and so its start tells the sign.
        let starts_turned = that.decoded > 0 && this.mid_stream && !that.mid_stream;
        let is_other = match flips {
            true => precedes(that, this),
            false => starts_turned || that.decoded > 2 * this.decoded,
        };
        let (alignment, outcome, rival) = match is_other {
            true => (other, that, this),
            false => (alignment, this, that),
        };
        let differ = 2 * rival.decoded < outcome.decoded || outcome.mid_stream != rival.mid_stream;
        let alignment = Alignment {
            sign_known: outcome.decoded > 0 && (flips || differ),
            mid_stream: outcome.mid_stream,
            ..alignment
        };
        Ok(Some(Found { alignment, outcome }))
    }
}
