//! Cuts whatever is pushed into spans, so that no result depends on how it was cut.

use std::mem::{Discriminant, discriminant};

use crate::Error;
use crate::bits::modulate;
use crate::decoder::Samples;
use crate::rules::window::WindowRules;
use crate::simd::{AnySimd, dispatch};

pub(super) struct Intake {
    step: usize,
    span: usize,
    /// The magnitude that hard bits are given.
    level: i8,
    kind: Option<Discriminant<Samples<'static>>>,
    /// Whether the latest hard bits came a byte each, and so may have ended within a byte.
    is_unpacked: bool,
    /// The start of a span, in one of these two.
    bytes: Vec<i8>,
    floats: Vec<f32>,
}

/// Passes on the whole spans in `pending` and `samples`, and leaves the rest in `pending`.
fn cut<T: Copy>(pending: &mut Vec<T>, mut samples: &[T], span: usize, mut take: impl FnMut(&[T])) {
    if !pending.is_empty() {
        let (first, rest) = samples.split_at(samples.len().min(span - pending.len()));
        pending.extend_from_slice(first);
        if pending.len() < span {
            return;
        }
        take(pending);
        pending.clear();
        samples = rest;
    }
    let (whole, rest) = samples.split_at(samples.len() / span * span);
    if !whole.is_empty() {
        take(whole);
    }
    pending.extend_from_slice(rest);
}

impl Intake {
    pub fn new(rules: &WindowRules) -> Self {
        let (step, config) = (rules.code.step_bits(), &rules.config);
        Self {
            step,
            span: step * rules.span_steps(),
            level: config.magnitude_limit().min(config.nominal_amplitude()) as i8,
            kind: None,
            is_unpacked: false,
            bytes: Vec::new(),
            floats: Vec::new(),
        }
    }

    pub fn reset(&mut self) {
        (self.kind, self.is_unpacked) = (None, false);
        self.bytes.clear();
        self.floats.clear();
    }

    fn keep_to(&mut self, kind: Samples) -> Result<(), Error> {
        let kind = discriminant(&match kind {
            Samples::I8(_) => Samples::I8(&[]),
            Samples::F32(_) => Samples::F32(&[]),
            Samples::Bits(_) => Samples::Bits(&[]),
        });
        if *self.kind.get_or_insert(kind) != kind {
            let reason = "their type changed in the middle of a stream";
            return Err(Error::setting("samples", reason));
        }
        Ok(())
    }

    /// As [`Self::push`], for hard bits of a byte each.
    pub fn push_unpacked(
        &mut self,
        bits: &[u8],
        mut take: impl FnMut(Samples),
    ) -> Result<(), Error> {
        if let Some(place) = bits.iter().position(|&bit| bit > 1) {
            let reason = format!("unpacked bit {place} is {}, not 0 or 1", bits[place]);
            return Err(Error::setting("samples", reason));
        }
        self.keep_to(Samples::Bits(&[]))?;
        self.is_unpacked = true;
        for bits in bits.chunks(self.span) {
            let sample = |&bit: &u8| if bit == 0 { self.level } else { -self.level };
            let samples: Vec<i8> = bits.iter().map(sample).collect();
            cut(&mut self.bytes, &samples, self.span, |span| {
                take(span.into())
            });
        }
        Ok(())
    }

    /// Calls `take` with runs of whole spans, as bytes or as floats.
    pub fn push(&mut self, samples: Samples, mut take: impl FnMut(Samples)) -> Result<(), Error> {
        self.keep_to(samples)?;
        if self.is_unpacked && self.left_over() > 0 {
            let reason = "the bit format changed in the middle of a step";
            return Err(Error::setting("samples", reason));
        }
        self.is_unpacked = false;
        match samples {
            Samples::I8(samples) => cut(&mut self.bytes, samples, self.span, |spans| {
                take(spans.into())
            }),
            Samples::F32(samples) => cut(&mut self.floats, samples, self.span, |spans| {
                take(spans.into())
            }),
            Samples::Bits(mut packed) => {
                while !packed.is_empty() {
                    let start = self.bytes.len();
                    let len = (self.step - start % self.step).min(8 * packed.len());
                    self.bytes.resize(start + len, self.level);
                    dispatch!(AnySimd::best(), simd => modulate(simd, packed, &mut self.bytes[start..]));
                    packed = &packed[len.div_ceil(8)..];
                    if self.bytes.len() == self.span {
                        take(Samples::I8(&self.bytes));
                        self.bytes.clear();
                    }
                }
            }
        }
        Ok(())
    }

    /// The samples after the last whole step.
    fn left_over(&self) -> usize {
        (self.bytes.len() + self.floats.len()) % self.step
    }

    pub fn drop_partial_step(&mut self) -> usize {
        let left = self.left_over();
        self.bytes.truncate(self.bytes.len().saturating_sub(left));
        self.floats.truncate(self.floats.len().saturating_sub(left));
        left
    }

    /// The whole steps, perhaps none, that have not made a span.
    pub fn rest(&self) -> Result<Samples<'_>, Error> {
        match self.left_over() {
            0 if self.floats.is_empty() => Ok(Samples::I8(&self.bytes)),
            0 => Ok(Samples::F32(&self.floats)),
            left => Err(Error::PartialStep {
                unit: if self.is_unpacked { "bits" } else { "samples" },
                step: self.step,
                left,
            }),
        }
    }
}
