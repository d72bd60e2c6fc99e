//! The encoder of any stream code.

use super::StreamCode;
use crate::Error;
use crate::code::ofec::encoder::OfecEncoder;
use crate::code::ofec::line::{self, ENCODERS, Line};
use crate::code::staircase::encoder::StaircaseEncoder;
use crate::simd::{AnySimd, Simd, dispatch, kernel};

/// Files depend on these counts of one encoder's steps, so they do not follow the default windows.
const OFEC_TERMINATION_STEPS: usize = 168;
const STAIRCASE_TERMINATION_STEPS: usize = 16;

impl StreamCode {
    /// How many steps of zeros to encode after a message, so that all of it passes through the
    /// default window of any decoder before the stream ends.
    pub fn termination_steps(&self) -> usize {
        match self.coupling().is_ofec() {
            true => OFEC_TERMINATION_STEPS.div_ceil(self.encoder_steps()),
            false => STAIRCASE_TERMINATION_STEPS,
        }
    }
}

/// Encodes a stream, any number of steps at a time. It allocates nothing per step.
pub struct StreamEncoder {
    code: StreamCode,
    simd: AnySimd,
    parts: Parts,
}

enum Parts {
    Staircase(StaircaseEncoder),
    Ofec(Box<OfecEncoder>),
    Line(LineEncoder),
}

struct LineEncoder {
    encoders: Vec<OfecEncoder>,
    format: Line,
    /// Each encoder's share of a period's message.
    shares: [Vec<u8>; ENCODERS],
    outputs: Vec<u8>,
}

fn encode_ofec<S: Simd>(simd: S, encoder: &mut OfecEncoder, message: &[u8], packed: &mut [u8]) {
    kernel!(simd, encoder.encode(simd, message, packed));
}

impl LineEncoder {
    fn encode<S: Simd>(&mut self, simd: S, code: &StreamCode, payload: &[u8], packed: &mut [u8]) {
        let (message_bytes, step_bytes) = (
            code.coupling().message_bits() / 8,
            code.coupling().step_bits() / 8,
        );
        let outputs = self.outputs.chunks_exact_mut(packed.len() / ENCODERS);
        let shares = self.shares.each_mut().map(Vec::as_mut_slice);
        kernel!(simd, line::deal(payload, shares));
        for ((encoder, output), share) in self.encoders.iter_mut().zip(outputs).zip(&self.shares) {
            for (message, step) in share
                .chunks_exact(message_bytes)
                .zip(output.chunks_exact_mut(step_bytes))
            {
                encode_ofec(simd, encoder, message, step);
            }
        }
        line::interleave(simd, self.format, &self.outputs, packed);
    }
}

impl StreamEncoder {
    /// An encoder at the start of a stream.
    pub fn new(code: &StreamCode) -> Self {
        let coupling = code.coupling();
        let parts = match code.line() {
            Some(format) => Parts::Line(LineEncoder {
                encoders: (0..ENCODERS).map(|_| OfecEncoder::new(coupling)).collect(),
                format,
                shares: std::array::from_fn(|_| vec![0; code.message_bytes() / ENCODERS]),
                outputs: vec![0; code.step_bytes()],
            }),
            None if coupling.is_ofec() => Parts::Ofec(Box::new(OfecEncoder::new(coupling))),
            None => Parts::Staircase(StaircaseEncoder::new(coupling)),
        };
        Self {
            code: code.clone(),
            simd: AnySimd::best(),
            parts,
        }
    }

    /// The code.
    pub fn code(&self) -> &StreamCode {
        &self.code
    }

    /// Goes back to the start of a stream.
    pub fn reset(&mut self) {
        match &mut self.parts {
            Parts::Staircase(encoder) => encoder.reset(),
            Parts::Ofec(encoder) => encoder.reset(),
            Parts::Line(line) => line.encoders.iter_mut().for_each(OfecEncoder::reset),
        }
    }

    /// Encodes the next steps. In both buffers, each step is padded to a whole byte.
    pub fn encode(&mut self, messages: &[u8], packed: &mut [u8]) -> Result<(), Error> {
        let code = &self.code;
        let (step, left) = (code.message_bytes(), messages.len() % code.message_bytes());
        if left > 0 {
            return Err(Error::PartialStep {
                unit: "message bytes",
                step,
                left,
            });
        }
        Error::check_length(
            "the encoded steps in bytes",
            messages.len() / step * code.step_bytes(),
            packed.len(),
        )?;
        for (message, packed) in messages
            .chunks_exact(step)
            .zip(packed.chunks_exact_mut(code.step_bytes()))
        {
            dispatch!(self.simd, simd => match &mut self.parts {
                Parts::Staircase(encoder) => encoder.encode(simd, code.coupling(), message, packed),
                Parts::Ofec(encoder) => encode_ofec(simd, encoder, message, packed),
                Parts::Line(line) => line.encode(simd, code, message, packed),
            });
        }
        Ok(())
    }
}
