//! Brings any input to signed bytes, and ranks them.

use super::samples::{Input, Samples};
use crate::bits::{modulate, unpack_bytes};
use crate::engine::sparse::shared::byte_arrays::estimate_scale;
use crate::rules::likelihood::LlrScale;
use crate::rules::ranking::Levels;
use crate::rules::{Frame, quantiser};
use crate::simd::{AnySimd, dispatch};
use crate::{Backend, Config, engine};

pub(super) struct FrontEnd {
    /// `None` for the reference.
    simd: Option<AnySimd>,
    quantised: Vec<i8>,
    /// Whether the frame is used where it lies, and not from `quantised`.
    in_place: bool,
    levels: Levels,
    median: quantiser::Median,
    /// The quantised samples without the known bits, where there are any.
    unknown: Vec<i8>,
}

/// The parts of the next frame that the quantiser and the engine prefetch.
fn split_upcoming<'a>(input: &Input<'a>) -> (&'a [u8], &'a [u8]) {
    let is_float = matches!(input.samples, Samples::F32(_));
    input.upcoming.split_at(if is_float {
        input.upcoming.len() * 3 / 8
    } else {
        0
    })
}

impl FrontEnd {
    /// For frames of this many samples.
    pub fn new(samples: usize, simd: Option<AnySimd>) -> Self {
        let quantised = vec![0; samples];
        Self {
            simd,
            quantised,
            in_place: false,
            levels: Levels::default(),
            median: quantiser::Median::new(),
            unknown: Vec::new(),
        }
    }

    /// Takes in a frame, and returns its amplitude in the input's units. The frame is n×n, or
    /// else a span of a stream: bytes or floats, up to a few more than n², and fewer at its end.
    pub fn load(&mut self, config: &Config, n: usize, input: &Input) -> Option<f32> {
        match input.samples {
            Samples::I8(samples) => self.quantised.resize(samples.len(), 0),
            Samples::F32(samples) => self.quantised.resize(samples.len(), 0),
            Samples::Bits(_) => {}
        }
        let (limit, nominal) = (config.magnitude_limit() as i8, config.nominal_amplitude());
        let soft = config.algorithm.is_soft();
        self.in_place = matches!(input.samples, Samples::I8(_)) && limit == i8::MAX;
        let (scale, amplitude) = match input.samples {
            Samples::I8(samples) => {
                if !self.in_place {
                    for (out, &sample) in self.quantised.iter_mut().zip(samples) {
                        *out = sample.clamp(-limit, limit);
                    }
                }
                (
                    1.0,
                    config
                        .amplitude
                        .map(|amplitude| amplitude.round_ties_even() as u32),
                )
            }
            Samples::F32(samples) => {
                let measure = || {
                    if soft {
                        self.median.of(samples, n, config.ranking)
                    } else {
                        1.0
                    }
                };
                let scale = quantiser::scale(config.amplitude.unwrap_or_else(measure), nominal);
                self.quantise(
                    config.backend,
                    samples,
                    scale,
                    limit,
                    split_upcoming(input).0,
                );
                // Where the quantiser clips below the amplitude, the ranking cannot find it again.
                let known = config.amplitude.is_some() || config.input_bits < 8;
                (scale, known.then_some(nominal.into()))
            }
            Samples::Bits(bits) => {
                let level = limit.min(nominal as i8);
                self.expand(bits, level);
                (level.into(), Some(level as u32))
            }
        };
        soft.then(|| {
            let floats = match input.samples {
                Samples::F32(floats) => Some(floats),
                _ => None,
            };
            let samples = self.frame(input).samples;
            self.levels = Levels::of_floats(samples, floats, n, config, amplitude);
            if config.algorithm.reads_llrs() {
                let floats = floats.filter(|_| config.ranking.skips_known_bits());
                self.levels.llr_scale = self.llr_scale(input, floats);
            }
            self.levels.amplitude as f32 / scale
        })
    }

    /// Leaves out the samples whose `floats` are infinite, unless all are.
    fn llr_scale(&mut self, input: &Input, floats: Option<&[f32]>) -> LlrScale {
        self.unknown.clear();
        // A fold has no early exit, and so runs in vectors.
        let has_known = |floats: &&[f32]| floats.iter().fold(false, |any, y| any | y.is_infinite());
        if let Some(floats) = floats.filter(has_known) {
            let pairs = self.quantised.iter().zip(floats);
            self.unknown
                .extend(pairs.filter(|(_, y)| !y.is_infinite()).map(|(&q, _)| q));
        }
        let samples = if self.unknown.is_empty() {
            self.frame(input).samples
        } else {
            &self.unknown
        };
        match self.simd {
            Some(any) => dispatch!(any, simd => estimate_scale(simd, samples)),
            None => LlrScale::estimate(samples),
        }
    }

    fn quantise(
        &mut self,
        backend: Backend,
        samples: &[f32],
        scale: f32,
        limit: i8,
        upcoming: &[u8],
    ) {
        let out = &mut self.quantised;
        match self.simd {
            Some(any) => engine::quantise(any, backend, samples, scale, limit, out, upcoming),
            None => {
                for (out, &sample) in out.iter_mut().zip(samples) {
                    *out = quantiser::quantise(sample, scale, limit);
                }
            }
        }
    }

    fn expand(&mut self, bits: &[u8], level: i8) {
        self.quantised.fill(level);
        match self.simd {
            Some(any) => dispatch!(any, simd => modulate(simd, bits, &mut self.quantised)),
            None => {
                for (out, bit) in self.quantised.iter_mut().zip(unpack_bytes(bits)) {
                    *out *= 1 - 2 * bit as i8;
                }
            }
        }
    }

    /// The frame that was last loaded from `input`.
    pub fn frame<'a>(&'a self, input: &Input<'a>) -> Frame<'a> {
        let samples = match input.samples {
            Samples::I8(samples) if self.in_place => samples,
            _ => &self.quantised,
        };
        Frame {
            samples,
            index: input.index,
            levels: self.levels,
            sent: input.sent,
            upcoming: split_upcoming(input).1,
        }
    }
}
