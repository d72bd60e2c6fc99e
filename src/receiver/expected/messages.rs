//! Compares decoded messages with the ones that were sent, and explains systematic differences.

use super::likeness::{Disguise, Likeness};
use super::pattern::Pattern;
use super::source::MessageSource;
use crate::link::{Tally, wrong_bits};
use crate::receiver::capture::reader::Capture;
use crate::receiver::{Source, Warning, WarningKind};
use crate::{AnyCode, Error};

/// Transposing is slow, and a few frames show a systematic mistake.
const MAX_DIAGNOSED_FRAMES: u64 = 16;

/// The messages that a [`Capture`] is compared with.
pub struct ExpectedMessages<E> {
    code: AnyCode,
    reader: Box<dyn MessageSource<E>>,
    /// `None` where the capture starts with the first message.
    pattern: Option<Pattern>,
    sent: Vec<u8>,
    units: u64,
    /// The steps after the file's end, which are taken as those of `encode --terminate`.
    zero_steps: u64,
    diagnosed_frames: u64,
    disguise: Disguise,
    first_sent: Vec<u8>,
    /// The first message that decoded, but is unlike the one in its place.
    stray: Vec<u8>,
    shifted: bool,
}

impl<E: From<Error>> ExpectedMessages<E> {
    /// For an aligned capture of which no frame was read. If they are `looped`, they repeat, and
    /// it may start at any of them.
    pub fn new(
        mut reader: Box<dyn MessageSource<E>>,
        capture: &mut Capture<impl Source>,
        looped: bool,
    ) -> Result<Self, E> {
        let code = &capture.code.clone();
        if let (Some(expected), Some(captured), false) = (reader.count(), capture.units(), looped) {
            let is_cut = capture.starts_late() || capture.dropped_samples().is_some();
            let terminated = expected + termination_steps(code);
            // What comes before the signal has no messages, so a late start has no bound.
            let fits = expected == captured || terminated == captured;
            if !(fits || is_cut && terminated > captured || capture.starts_late()) {
                let (name, unit) = (reader.name(), code.unit_name());
                return mismatch(format!(
                    "the input has {captured} {unit}s, but --expect {name} has {expected}"
                ));
            }
        }
        let pattern = (looped || capture.starts_late())
            .then(|| Pattern::new(&mut *reader, code, looped))
            .transpose()?;
        if let Some(pattern) = &pattern {
            capture.align_rows(pattern.message(0))?;
        }
        Ok(Self {
            code: code.clone(),
            reader,
            pattern,
            sent: vec![0; code.message_bytes()],
            units: 0,
            zero_steps: 0,
            diagnosed_frames: 0,
            disguise: Disguise::default(),
            first_sent: Vec::new(),
            stray: Vec::new(),
            shifted: false,
        })
    }

    /// The next messages may lie elsewhere in the file.
    pub(in crate::receiver) fn doubt_place(&mut self) {
        self.pattern.iter_mut().for_each(Pattern::doubt_place);
    }

    /// Returns the number of wrong bits in the next message.
    pub(in crate::receiver) fn compare(&mut self, decoded: &[u8], success: bool) -> Result<u64, E> {
        let more = match &mut self.pattern {
            Some(pattern) => pattern.next(&mut *self.reader, decoded, success, &mut self.sent)?,
            None => self.reader.read(&mut self.sent)?,
        };
        if !more {
            // A step that decodes to anything else is a message that the file lacks.
            let is_zero = 4 * ones(decoded) < self.code.message_bits() as u64;
            if self.zero_steps == termination_steps(&self.code) || (success && !is_zero) {
                let (name, unit) = (self.reader.name(), self.code.unit_name());
                let count = self.units - self.zero_steps;
                return mismatch(format!(
                    "--expect {name} has fewer {unit}s than the input: only {count}"
                ));
            }
            self.zero_steps += 1;
            self.sent.fill(0);
        }
        if self.units == 0 {
            self.first_sent = self.sent.clone();
        }
        self.units += 1;
        if decoded == self.sent {
            return Ok(0);
        }
        let wrong = wrong_bits(decoded, &self.sent);
        if wrong > self.code.message_bits() as u64 / 4 {
            self.diagnose(decoded, success);
        }
        Ok(wrong)
    }

    fn diagnose(&mut self, decoded: &[u8], success: bool) {
        self.shifted |= self.sent == self.stray || decoded == self.first_sent;
        if success && self.stray.is_empty() {
            self.stray = decoded.to_vec();
        }
        self.diagnosed_frames += 1;
        if self.diagnosed_frames <= MAX_DIAGNOSED_FRAMES
            && let Some(disguise) = Likeness::new(&self.code, decoded).of(&self.sent)
        {
            self.disguise.inverted |= disguise.inverted;
            self.disguise.transposed |= disguise.transposed;
            self.disguise.mirrored |= disguise.mirrored;
        }
    }

    /// After decoding: the likely causes of errors that are no accident.
    pub fn finish(
        mut self,
        capture: &Capture<impl Source>,
        tally: &Tally,
    ) -> Result<Vec<Warning>, E> {
        if self.pattern.is_none() && capture.dropped_samples().is_none() {
            if self.reader.read(&mut self.sent)? {
                let (name, unit, count) = (self.reader.name(), self.code.unit_name(), self.units);
                return mismatch(format!(
                    "--expect {name} has more {unit}s than the input's {count}"
                ));
            }
            self.reader.require_whole(self.units)?;
        }
        let Disguise {
            inverted,
            transposed,
            mirrored,
        } = self.disguise;
        let errors = tally.errors.unwrap_or_default();
        let (wrong, some_are_right) = (errors.bits as f64, errors.units < self.units);
        let ber = wrong / (self.units * self.code.message_bits() as u64) as f64;
        let shifted = self.shifted && self.pattern.is_none();
        let is_explained =
            inverted || transposed || mirrored || shifted || tally.misaligned + tally.stuck > 0;
        let diagnoses = [
            (
                inverted && some_are_right && errors.undetected > 0,
                "some messages are the complement of the expected ones, so the sign changes within \
                 the capture",
            ),
            (
                inverted && !some_are_right,
                "the messages are the complement of the expected ones, so the sign is reversed: \
                 add or remove --positive-is 1",
            ),
            (
                transposed,
                "the messages are the transpose of the expected ones: add or remove --transpose",
            ),
            (
                mirrored && self.reader.is_packed(),
                "the messages are the expected ones with the bits of each byte reversed, so that \
                 file is packed in the other --bit-order",
            ),
            (
                mirrored && !self.reader.is_packed(),
                "the messages are the expected ones with each eight bits reversed, so they were \
                 packed or unpacked in the other --bit-order",
            ),
            (
                shifted,
                "the messages are the expected ones, but in other places: if the pattern repeats \
                 and the capture starts within it, add --looped",
            ),
            (
                !is_explained && ber > 0.4,
                "the messages are unrelated to the expected ones: check that the two files \
                 belong together, and --code and --convention, or try --sync",
            ),
        ];
        Ok(Warning::those_that_apply(WarningKind::Mismatch, diagnoses))
    }
}

fn mismatch<T, E: From<Error>>(counts: String) -> Result<T, E> {
    let hint = "If it repeats, or the capture holds a part of it, add --looped";
    Err(Error::Capture(format!("{counts}. {hint}")).into())
}

fn termination_steps(code: &AnyCode) -> u64 {
    code.stream()
        .map_or(0, |code| code.termination_steps() as u64)
}

fn ones(packed: &[u8]) -> u64 {
    packed.iter().map(|byte| u64::from(byte.count_ones())).sum()
}
