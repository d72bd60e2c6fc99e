//! From a capture's values to the frames or steps that a decoder takes.

use std::ops::Range;

use super::demapped::DemappedValues;
use super::rewindable::Rewindable;
use super::source::{CaptureOptions, Source, Storage};
use crate::modem::demapper::{Demapper, Estimate, frames};
use crate::modem::signal::Alignment;
use crate::receiver::expected::likeness::transposed;
use crate::receiver::{Statistics, Warning, WarningKind, align_rows, is_mid_stream, sync};
use crate::schedule::Element;
use crate::{AnyCode, Config, Error};

/// Reads the frames or steps of a capture, or [decodes](Self::decode) them all.
pub struct Capture<S> {
    pub(in crate::receiver) code: AnyCode,
    pub(super) config: Config,
    pub(super) options: CaptureOptions,
    pub(super) values: Rewindable<S>,
    head: Vec<f32>,
    /// Blank unless its values are unsigned.
    pub(super) head_statistics: Statistics,
    pub(super) alignment: Alignment,
    is_aligned: bool,
    /// Whether the samples are still to be negated.
    inverted: bool,
    /// Whether a gap comes next.
    follows_frame: bool,
    demapped: Option<DemappedValues>,
    pub(super) estimate: Option<Estimate>,
    /// Of the samples read so far; blank for hard bits.
    pub(super) statistics: Statistics,
    pub(super) units_read: u64,
    /// After a break, some are read again.
    units_observed: u64,
    /// The samples after the last whole frame, once the end is reached.
    leftover: Option<u64>,
}

impl<S: Source> Capture<S> {
    /// Reads the head. [`Self::align`] comes next.
    pub fn new(
        source: S,
        code: &AnyCode,
        config: &Config,
        options: CaptureOptions,
    ) -> Result<Self, S::Error> {
        let signal = &options.signal;
        let has_numbers = source.storage() != Storage::Bits && signal.signed_bits.is_none();
        let chunk = match signal.constellation {
            Some(_) => Demapper::BLOCK,
            None => code.codeword_bits(),
        };
        let mut values = Rewindable::new(source, chunk);
        let head = values.head(
            options.offset,
            signal.values_per_symbol(),
            signal.head_len(code),
        )?;
        let mut head_statistics = Statistics::default();
        if has_numbers && !head.iter().any(|&value| value < 0.0) {
            head_statistics.observe(head[..].into());
        }
        Ok(Self {
            code: code.clone(),
            config: config.clone(),
            options,
            values,
            head,
            head_statistics,
            alignment: Alignment::default(),
            is_aligned: false,
            inverted: false,
            follows_frame: false,
            demapped: None,
            estimate: None,
            statistics: Statistics::default(),
            units_read: 0,
            units_observed: 0,
            leftover: None,
        })
    }

    /// Goes to the first frame or step, or returns `false` if a search finds none.
    pub fn align(&mut self) -> Result<bool, S::Error> {
        let (code, config, signal) = (&self.code, &self.config, &self.options.signal);
        let width = signal.values_per_symbol();
        let head = &self.head[..self.head.len() / width * width];
        let found = if self.options.sync {
            if !self.is_demapped() {
                self.refuse_unsigned(&self.head_statistics, false)?;
            }
            sync(code, config, signal, head)?
        } else {
            let mut alignment = signal.unmoved(code);
            if let Some(stream) = code.stream() {
                let samples = frames(code, signal, &alignment, head)?;
                alignment.mid_stream = is_mid_stream(stream, config, &samples)?;
            }
            Some(alignment)
        };
        found.map(|found| self.start_at(found)).transpose()?;
        Ok(found.is_some())
    }

    /// Where the search could not tell the row of a repeating frame, finds it from its `message`.
    /// No frame may have been read.
    pub(in crate::receiver) fn align_rows(&mut self, message: &[u8]) -> Result<(), Error> {
        let Some(code) = self.code.product().filter(|_| self.alignment.any_row) else {
            return Ok(());
        };
        let message = match self.options.transpose {
            true => transposed(code.k(), message),
            false => message.to_vec(),
        };
        let (mut alignment, signal) = (self.alignment, &self.options.signal);
        alignment.offset -= self.options.offset;
        self.start_at(align_rows(code, signal, alignment, &self.head, &message)?)
    }

    /// `alignment` counts from the head.
    fn start_at(&mut self, alignment: Alignment) -> Result<(), Error> {
        let head = std::mem::take(&mut self.head);
        let skipped = alignment.offset as usize * self.options.signal.values_per_symbol();
        (self.alignment, self.is_aligned) = (alignment, true);
        self.alignment.offset += self.options.offset;
        self.estimate = self.read_from(self.alignment, &head[skipped.min(head.len())..])?;
        self.head = head;
        Ok(())
    }

    /// Reads on from frame or step `number`, which starts at `alignment`, within the last look.
    pub(super) fn resume(&mut self, number: u64, alignment: Alignment) -> Result<(), S::Error> {
        let signal = &self.options.signal;
        let start = alignment.offset * signal.values_per_symbol() as u64;
        let head = self.look(start..start + signal.head_len(&self.code) as u64)?;
        (self.units_read, self.leftover) = (number, None);
        self.read_from(alignment, &head)?;
        Ok(())
    }

    fn is_demapped(&self) -> bool {
        let signal = &self.options.signal;
        signal.constellation.is_some() || signal.remove_dc || signal.signed_bits.is_some()
    }

    /// Makes the frame at `alignment` the next one. `head` are the values from there on.
    fn read_from(&mut self, alignment: Alignment, head: &[f32]) -> Result<Option<Estimate>, Error> {
        let mut signal = self.options.signal.clone();
        let start = alignment.offset * signal.values_per_symbol() as u64;
        self.values.position = start.min(self.values.tape.end());
        self.follows_frame = false;
        self.inverted = signal.negate != (alignment.inverted && !self.is_demapped());
        if !self.is_demapped() {
            return Ok(None);
        }
        // The sign is reversed later, after the statistics.
        signal.negate = false;
        let demapper = Demapper::new(&signal, &alignment, head)?;
        let estimate = demapper.estimate();
        self.demapped = Some(DemappedValues::new(demapper, alignment.bits as usize));
        Ok(estimate)
    }

    /// Where the values come from.
    pub fn source(&self) -> &S {
        &self.values.source
    }

    /// The first values after the user's offset, as the source gave them.
    pub fn head(&self) -> &[f32] {
        &self.head
    }

    /// The values in `range`, as far as there are any. Frames are read on undisturbed, unless it
    /// starts beyond all that was read.
    pub fn look(&mut self, range: Range<u64>) -> Result<Vec<f32>, S::Error> {
        self.values.look_back(range)
    }

    /// That of the first frame or step. Its offset counts from the source's start.
    pub fn start(&self) -> Alignment {
        self.alignment
    }

    /// Whether frames that were sent may be missing at the start.
    pub(in crate::receiver) fn starts_late(&self) -> bool {
        self.options.sync || self.options.offset > 0 || self.alignment.mid_stream
    }

    /// The samples from the first frame on, where that is known before the end.
    fn samples(&self) -> Option<u64> {
        let signal = &self.options.signal;
        let symbols = self.source().values()? / signal.values_per_symbol() as u64;
        let samples = symbols * signal.bits_per_symbol() as u64;
        Some(samples.saturating_sub(self.alignment.start(signal) as u64))
    }

    /// The number of whole frames or steps, where it is known before the end. A break can change it.
    pub fn units(&self) -> Option<u64> {
        Some((self.samples()? + self.alignment.gap_bits) / self.alignment.period(&self.code) as u64)
    }

    /// Once the end is reached: how many frames or steps there were.
    pub fn units_read(&self) -> Option<u64> {
        self.leftover.map(|_| self.units_read)
    }

    /// The samples of a partial last frame or step, if one is known.
    pub fn dropped_samples(&self) -> Option<u64> {
        let (unit, period) = (self.code.codeword_bits(), self.alignment.period(&self.code));
        let over = self.samples().map(|samples| samples % period as u64);
        let expected = over.map(|over| if over < unit as u64 { over } else { 0 });
        let leftover = self.leftover.or(expected);
        leftover.filter(|&samples| !self.source().is_padding(samples))
    }

    /// Whether the samples are signed bytes, as [`Self::read_i8`] requires.
    pub fn is_i8(&self) -> bool {
        self.demapped.is_none() && self.values.is_i8()
    }

    /// Fills one frame or step from a capture of signed bytes, or returns `false` at the end.
    pub fn read_i8(&mut self, unit: &mut [i8]) -> Result<bool, S::Error> {
        if !self.is_i8() {
            Err(Error::setting("samples", "they are no signed bytes"))?;
        }
        self.read_unit(unit, i8::saturating_neg, |capture, samples| {
            capture.values.read_i8(samples)
        })
    }

    /// Fills one frame or step from any capture, or returns `false` at the end.
    pub fn read_f32(&mut self, unit: &mut [f32]) -> Result<bool, S::Error> {
        let read = |capture: &mut Self, samples: &mut [f32]| match &mut capture.demapped {
            Some(demapped) => demapped.read(&mut capture.values, samples),
            None => capture.values.read_f32(samples),
        };
        self.read_unit(unit, |sample| -sample, read)
    }

    fn read_unit<T: Element>(
        &mut self,
        unit: &mut [T],
        negate: impl Fn(T) -> T,
        read: impl Fn(&mut Self, &mut [T]) -> Result<usize, S::Error>,
    ) -> Result<bool, S::Error> {
        Error::check_length("the samples", self.code.codeword_bits(), unit.len())?;
        if !self.is_aligned {
            Err(Error::setting("capture", "it is not aligned"))?;
        }
        if std::mem::replace(&mut self.follows_frame, true) {
            let (gap, len) = (self.alignment.gap_bits as usize, unit.len());
            for skipped in (0..gap).step_by(len) {
                read(self, &mut unit[..len.min(gap - skipped)])?;
            }
        }
        let count = read(self, unit)?;
        if count < unit.len() {
            self.leftover.get_or_insert(count as u64);
            self.refuse_unsigned(&self.statistics, true)?;
            return Ok(false);
        }
        self.units_read += 1;
        if self.source().storage() != Storage::Bits && self.units_read > self.units_observed {
            self.units_observed = self.units_read;
            self.statistics.observe(T::samples(unit));
            self.refuse_unsigned(&self.statistics, false)?;
        }
        if self.inverted {
            unit.iter_mut().for_each(|sample| *sample = negate(*sample));
        }
        if let Some(code) = self.code.product().filter(|_| self.options.transpose) {
            let n = code.n();
            for row in 0..n {
                (0..row).for_each(|column| unit.swap(row * n + column, column * n + row));
            }
        }
        Ok(true)
    }

    /// Refuses bits and unsigned integers, which would pass for the zero codeword.
    fn refuse_unsigned(&self, statistics: &Statistics, ended: bool) -> Result<(), Error> {
        let refuse = |cause| Err(Error::Capture(format!("{}: {cause}", self.source().name())));
        let is_unsigned = self.source().storage() == Storage::Unsigned && self.demapped.is_none();
        if is_unsigned && statistics.lacks_negative_samples() {
            let cause = "the samples are unsigned integers, but the sign carries the bit";
            return refuse(match self.head_statistics.wrap_warning() {
                Some(wrap) => format!("{cause}, and {wrap}"),
                None => format!("{cause}: subtract their midpoint with --remove-dc"),
            });
        }
        let values = match statistics.looks_like_bits() {
            Some(true) => "only 0 and 1",
            // Ones alone may be the noiseless zero codeword: later frames will tell.
            Some(false) if ended => "all 1",
            _ => return Ok(()),
        };
        refuse(format!(
            "the values are {values}, so they look like bits, not samples: decode hard bits with \
             --hard"
        ))
    }

    /// What is wrong with the samples read so far, and with their alignment.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = self.statistics.warnings(&self.config);
        let wrap = self.head_statistics.wrap_warning();
        warnings.extend(wrap.filter(|_| self.demapped.is_some()));
        let doubts = [
            (
                self.options.sync && !self.alignment.sign_known,
                "the code does not tell the sign, nor a flip of it between two frames. If the \
                 messages come out as their complement, add or remove --positive-is 1",
            ),
            (
                self.alignment.any_row,
                "one frame repeats, and the code is cyclic, so it decodes from any row, to another \
                 message each: give the message with --expect and --looped, or send several",
            ),
        ];
        warnings.extend(Warning::those_that_apply(WarningKind::Ambiguous, doubts));
        warnings
    }
}
