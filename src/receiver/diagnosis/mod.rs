//! Tries the likely mistakes on the head of a capture that does not decode. A remedy is given
//! only after most of the head has decoded with it.

mod candidates;
mod labels;
mod layouts;
mod remedy;

use self::candidates::candidates;
use super::probe::{Outcome, Prober};
use super::statistics::MIN_SIGN_SHARE;
use super::{Alignment, Signal, sync};
use crate::modem::demapper::frames;
use crate::{Algorithm, AnyCode, Config, Error};

pub use remedy::Remedy;

/// Between them, these bound a whole diagnosis to about two seconds: the work of all searches for
/// an offset, and the samples that are decoded.
const SEARCH_WORK: usize = 3 << 28;
const DECODED_SAMPLES: usize = 1 << 25;
/// Fitting the modulations takes as long as decoding so many.
const CANDIDATES_AS_SAMPLES: usize = 1 << 21;
/// From the weakest to the strongest.
const STRONGER: [Algorithm; 3] = [Algorithm::Drsd, Algorithm::DrsdList, Algorithm::Tpd];

/// Looks for another sign, DC offset, modulation, alignment or decoder with which a capture decodes.
pub struct Diagnosis {
    prober: Prober,
    code: AnyCode,
    config: Config,
    given: Signal,
    skipped: u64,
    samples_left: usize,
}

/// Priors belong to one constellation, and a diagnosis tries others.
fn without_priors(signal: &Signal) -> Signal {
    Signal {
        priors: None,
        ..signal.clone()
    }
}

impl Diagnosis {
    /// `skipped` is the number of samples or symbols that the user had dropped from the start.
    pub fn new(
        code: &AnyCode,
        config: &Config,
        given: &Signal,
        skipped: u64,
    ) -> Result<Self, Error> {
        let mut prober = Prober::new(code, config)?;
        prober.search_work = SEARCH_WORK;
        Ok(Self {
            prober,
            code: code.clone(),
            config: config.clone(),
            given: without_priors(given),
            skipped,
            samples_left: DECODED_SAMPLES,
        })
    }

    /// Goes on with another reading of the same capture, in the time that is left.
    pub fn read_as(&mut self, given: &Signal) {
        self.given = without_priors(given);
    }

    /// Tries everything on the first `values`, the quickest first.
    pub(super) fn run(&mut self, values: &[f32]) -> Result<Option<Remedy>, Error> {
        for attempt in [Self::in_place, Self::realigned] {
            if let Some(remedy) = attempt(self, values)? {
                return Ok(Some(remedy));
            }
        }
        self.rearranged(values)
    }

    /// Tries all that is quick on the first `values`, which is all but a search for the alignment.
    pub fn in_place(&mut self, values: &[f32]) -> Result<Option<Remedy>, Error> {
        if self.samples_left == 0 {
            return Ok(None);
        }
        let given = self.given.clone();
        let candidates = candidates(&self.code, &given, values)?;
        self.samples_left = self.samples_left.saturating_sub(CANDIDATES_AS_SAMPLES);
        let first = candidates[0].clone();
        let before = self.probe(&first, values)?;
        if before.slipped {
            // Then all else is right, and the watch for slips speaks even if no whole frame is left.
            return Ok(Some(self.align(&first, values)?.unwrap_or_default()));
        }
        let failed = |outcome: Outcome| 1.0 - outcome.decoded as f64 / outcome.tried.max(1) as f64;
        let mut best = (failed(before), first.clone());
        for signal in &candidates {
            for negate in [given.negate, !given.negate] {
                let signal = Signal {
                    negate,
                    ..signal.clone()
                };
                if best.0 > 0.0 && signal != first {
                    let outcome = self.probe(&signal, values)?;
                    if outcome.is_most() && 2.0 * failed(outcome) <= best.0 {
                        best = (failed(outcome), signal);
                    }
                }
            }
        }
        if best.0 <= 0.5 && (best.1 != first || before.is_steady()) {
            return Ok(Some(Remedy::new(&given, &best.1)));
        }
        // The lines can tell what is right where the decoder is too weak to.
        for signal in &candidates {
            let Some(samples) = self.samples(signal, values)? else {
                continue;
            };
            let signs =
                sync::readings_that_fit(&self.code, &samples, 2, |sign, index| (index, sign == 1));
            if let Some(&sign) = signs.first() {
                let signal = Signal {
                    negate: signal.negate ^ (sign == 1),
                    ..signal.clone()
                };
                let remedy = Remedy::new(&given, &signal);
                let alignment = signal.unmoved(&self.code);
                // Lines that are a little off fit too, so only a search may blame the noise.
                let stronger = self.strengthen(remedy, &signal, alignment, values)?;
                if stronger.as_ref().is_some_and(|remedy| !remedy.too_noisy) {
                    return Ok(stronger);
                }
            }
        }
        // A gap leaves the first frame right, but no run of frames.
        let is_read_rightly = before.is_steady() || before.decoded > 2;
        Ok(is_read_rightly.then(Remedy::default))
    }

    /// Tries the same at every offset and turn.
    pub fn realigned(&mut self, values: &[f32]) -> Result<Option<Remedy>, Error> {
        if self.prober.search_work == 0 {
            return Ok(None);
        }
        self.prober.search_work = self.prober.search_work.saturating_sub(3 * sync::FIT_WORK);
        for signal in &candidates(&self.code, &self.given, values)? {
            if let Some(remedy) = self.align(signal, values)? {
                return Ok(Some(remedy));
            }
        }
        Ok(None)
    }

    fn align(&mut self, signal: &Signal, values: &[f32]) -> Result<Option<Remedy>, Error> {
        if self.prober.search_work == 0 || self.samples(signal, values)?.is_none() {
            return Ok(None);
        }
        let gap = signal.gap.map(|_| signal.gap_bits(&self.code));
        let Some(found) = sync::find(&mut self.prober, signal, values, gap)? else {
            return Ok(None);
        };
        let (alignment, outcome) = (found.alignment, found.outcome);
        let is_moved = alignment.turns()
            || alignment.start(signal) > 0
            || alignment.gap_bits != gap.unwrap_or(0);
        let mut from_start = alignment;
        from_start.offset += self.skipped;
        let remedy = |holds| match is_moved {
            true => Remedy::new(&self.given, signal).aligned(from_start, signal, holds),
            false => Remedy::new(&self.given, signal),
        };
        let (whole, partial) = (remedy(true), remedy(false));
        if outcome.is_most() {
            return Ok(Some(whole));
        }
        // Where some frames decode as they are, the capture breaks or fades, and nothing is misread.
        let is_telling = outcome.decoded > usize::from(partial.changes() > 0);
        let stronger = self.strengthen(whole, signal, alignment, values)?;
        Ok(stronger.or(is_telling.then_some(partial)))
    }

    /// For a reading that fits the code's lines: adds the weakest decoder that gets through.
    fn strengthen(
        &self,
        mut remedy: Remedy,
        signal: &Signal,
        alignment: Alignment,
        values: &[f32],
    ) -> Result<Option<Remedy>, Error> {
        let head = signal.head(&self.code, values);
        let samples = frames(&self.code, signal, &alignment, head)?;
        let given = self.config.algorithm;
        let rank = STRONGER.iter().position(|&algorithm| algorithm == given);
        let mut own = Prober::new(&self.code, &self.config)?;
        let before = own.probe(&samples)?;
        if before.is_most() {
            return Ok(Some(remedy).filter(|remedy| remedy.changes() > 0));
        }
        let mut is_hopeless = before.decoded == 0 && !before.slipped;
        for &algorithm in &STRONGER[rank.map_or(0, |rank| rank + 1)..] {
            let config = Config {
                algorithm,
                ..self.config.clone()
            };
            let Ok(mut prober) = Prober::new(&self.code, &config) else {
                continue;
            };
            let outcome = prober.probe(&samples)?;
            if outcome.is_most() && 10 * outcome.decoded >= 8 * outcome.tried {
                return Ok(Some(remedy.and(
                    format!("the signal is too noisy for {given}"),
                    format!("--decoder {algorithm}"),
                    format!("Config(\"{algorithm}\")"),
                )));
            }
            is_hopeless &= !outcome.is_most() && !outcome.slipped;
        }
        // The lines of a part of the head may have spoken for all of it.
        let middle = samples.len() / self.code.codeword_bits() / 2 * self.code.codeword_bits();
        remedy.too_noisy = true;
        Ok((is_hopeless && sync::fits(&self.code, &samples[middle..])).then_some(remedy))
    }

    /// The head's samples, unless they cannot be had, or could only give a constant message.
    fn samples(&self, signal: &Signal, values: &[f32]) -> Result<Option<Vec<f32>>, Error> {
        if signal.pairs && signal.constellation.is_none() {
            return Ok(None);
        }
        let head = signal.head(&self.code, values);
        let samples = frames(&self.code, signal, &signal.unmoved(&self.code), head)?;
        let count = |test: fn(&&f32) -> bool| samples.iter().filter(test).count() as f64;
        let (positive, negative) = (count(|y| **y > 0.0), count(|y| **y < 0.0));
        Ok((positive.min(negative) > MIN_SIGN_SHARE * (positive + negative)).then_some(samples))
    }

    fn probe(&mut self, signal: &Signal, values: &[f32]) -> Result<Outcome, Error> {
        self.samples_left = self
            .samples_left
            .saturating_sub(values.len() * signal.bits_per_symbol() / signal.values_per_symbol());
        match self.samples(signal, values)? {
            Some(samples) => self.prober.probe(&samples),
            None => Ok(Outcome::default()),
        }
    }
}
