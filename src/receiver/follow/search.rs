//! Looks at the values of one run of failures for its cause.

use std::ops::Range;

use super::{Break, Follower};
use crate::Error;
use crate::modem::demapper::frames;
use crate::receiver::Alignment;
use crate::receiver::probe::{Prober, SEARCH_WORK};
use crate::receiver::sync::{self, Bridge, bridge, is_blind_to_sign};

/// A smaller turn, in degrees, is no cause of failures.
const SLIGHT_TURN: f64 = 2.0;

const LONG_STEP: usize = 1 << 17;
/// The most that a search among short frames or steps takes.
const USUAL_WORK: usize = 1 << 27;

/// The values around a run.
struct Surroundings {
    values: Vec<f32>,
    /// The bits of the capture before them.
    start: u64,
    /// The first whole frame among them.
    first: u64,
}

/// How far `new` is turned from `old`, from −180° to 180°.
fn turn(old: &Alignment, new: &Alignment) -> f64 {
    180.0 - (180.0 - new.angle() + old.angle()).rem_euclid(360.0)
}

impl Follower {
    /// The break that caused `run`, which either `lasts` or has ended with a frame that decoded.
    pub(super) fn find_break<E: From<Error>>(
        &mut self,
        run: Range<u64>,
        lasts: bool,
        mut look: impl FnMut(Range<u64>) -> Result<Vec<f32>, E>,
    ) -> Result<Option<Break>, E> {
        let (first, width) = (self.before(run.start), self.signal.values_per_symbol());
        let further = match self.code.stream() {
            _ if !lasts => 0,
            Some(_) => 6 * self.reach() + 4,
            None => 2,
        };
        let (from, to) = (self.place(first), self.place(run.end + further));
        let mut values = look(self.value_of(from)..self.value_of(to) + width as u64)?;
        values.truncate(values.len() / width * width);
        let start = from - from % self.signal.bits_per_symbol() as u64;
        let around = Surroundings {
            values,
            start,
            first,
        };

        let mut resumed = run.start + self.lead();
        let mut found = if lasts {
            self.search(&around, resumed)?
        } else {
            None
        };
        let (old, mut shift) = (self.alignment, 0);
        if let Some((new, place)) = found {
            shift = self.shift(place, resumed);
            let is_turned = turn(&old, &new).abs() > SLIGHT_TURN || new.mirrored != old.mirrored;
            found = found.filter(|_| shift != 0 || is_turned);
        }
        let mut new = found.map_or(old.opposite(&self.signal), |found| found.0);
        let mut frame = self.trouble_start + self.code.stream().map_or(0, |_| self.lead() - 1);
        if found.is_none() || shift == 0 && !new.sign_known {
            match self.find_cut(&around, &run, new, found.is_some())? {
                (Bridge::Cut(cut), turned) => {
                    frame = around.first + (cut / self.code.codeword_bits()) as u64;
                    resumed = (frame + 1).clamp(run.start + 1, run.end);
                    new = Alignment {
                        sign_known: true,
                        ..turned
                    };
                }
                _ if found.is_some() => {}
                (Bridge::Broken, _) if self.code.stream().is_some() && !lasts => {
                    self.unbridged
                        .get_or_insert(self.trouble_start..run.end - 1);
                    return Ok(None);
                }
                _ => return Ok(None),
            }
        }
        let place = |follower: &Self, frame| follower.place(frame).saturating_add_signed(shift);
        // A break between two frames spoils neither.
        if found.is_some() && run.start > self.origin && self.code.product().is_some() {
            let samples = self.samples(&around, new, place(self, run.start), 1)?;
            resumed -= self.prober()?.probe(&samples)?.decoded as u64;
        }
        Ok(Some(Break {
            frame: frame.min(resumed),
            resumed,
            shift_bits: shift,
            degrees: turn(&old, &new).round() as i32,
            mirrored: new.mirrored != old.mirrored,
            alignment: Alignment {
                mid_stream: self.code.stream().is_some(),
                any_row: false,
                ..new.starting_at(&self.signal, place(self, resumed) as usize)
            },
        }))
    }

    fn prober(&mut self) -> Result<&mut Prober, Error> {
        Ok(match &mut self.prober {
            Some(prober) => prober,
            none => none.insert(Prober::new(&self.code, &self.config)?),
        })
    }

    /// The turn with which the frames from about `frame` on decode, and the bits before one.
    fn search(
        &mut self,
        around: &Surroundings,
        frame: u64,
    ) -> Result<Option<(Alignment, u64)>, Error> {
        let (old, signal) = (self.alignment, self.signal.clone());
        // Long steps take seconds to search, and their lines fit at no other offset.
        if self.code.stream().is_some() && self.code.codeword_bits() > LONG_STEP {
            let later = self.samples(around, old, self.place(frame + 2), 3)?;
            if sync::fits(&self.code, &later) {
                return Ok(None);
            }
        }
        let early = self.place(frame) - old.period(&self.code) as u64 / 2;
        let early = early - early % signal.bits_per_symbol() as u64;
        let skipped = (self.value_of(early - around.start) as usize).min(around.values.len());
        let prober = self.prober()?;
        prober.search_work = SEARCH_WORK;
        let values = &around.values[skipped..];
        let found = sync::find(prober, &signal, values, Some(old.gap_bits))?;
        let spent = SEARCH_WORK - prober.search_work;
        self.vain_searches += (spent / USUAL_WORK) as u64;
        Ok(found.filter(sync::Found::decodes).map(|found| {
            let mut new = found.alignment;
            let place = early + new.start(&signal) as u64;
            if !new.sign_known && turn(&old, &new).abs() > 90.0 {
                new = new.opposite(&signal);
            }
            (new, place)
        }))
    }

    /// The least distance in bits from where `frame` was expected, to a grid through `place`.
    fn shift(&self, place: u64, frame: u64) -> i64 {
        let period = self.alignment.period(&self.code) as i64;
        (place as i64 - self.place(frame) as i64 + period / 2).rem_euclid(period) - period / 2
    }

    /// Up to `count` frames or steps that start after `place` bits, with the turn of `alignment`.
    fn samples(
        &self,
        around: &Surroundings,
        alignment: Alignment,
        place: u64,
        count: u64,
    ) -> Result<Vec<f32>, Error> {
        let alignment = alignment.starting_at(&self.signal, (place - around.start) as usize);
        let mut samples = frames(&self.code, &self.signal, &alignment, &around.values)?;
        samples.truncate(count as usize * self.code.codeword_bits());
        Ok(samples)
    }

    /// Where within `run` the turn of `new` takes over, or else its opposite if that may be.
    fn find_cut(
        &self,
        around: &Surroundings,
        run: &Range<u64>,
        new: Alignment,
        either_sign: bool,
    ) -> Result<(Bridge, Alignment), Error> {
        if !is_blind_to_sign(&self.code) {
            return Ok((Bridge::Intact, new));
        }
        let (place, count) = (self.place(around.first), run.end - around.first);
        let before = self.samples(around, self.alignment, place, count)?;
        let with = |turned| {
            let after = self.samples(around, turned, place, count)?;
            Ok::<_, Error>((bridge(&self.code, &before, &after), turned))
        };
        let outcome = with(new)?;
        if !either_sign {
            return Ok(outcome);
        }
        Ok(match (outcome, with(new.opposite(&self.signal))?) {
            ((Bridge::Broken, _), only) | (only, (Bridge::Broken, _)) => only,
            _ => (Bridge::Broken, new),
        })
    }
}
