//! Compares decoded messages with the ones that were sent, and explains systematic differences.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use drsd::Code;
use serde::Serialize;

use crate::io::{BitReader, ReadOptions, Square, bits};

/// Transposing is slow, and a few frames show a systematic mistake.
const MAX_DIAGNOSED_FRAMES: u64 = 16;

#[derive(Clone, Copy, Default, Serialize)]
pub struct Errors {
    pub bit_errors: u64,
    pub ber: f64,
    pub frame_errors: u64,
    pub undetected_frame_errors: u64,
}

pub struct Expectation {
    reader: BitReader,
    k: usize,
    sent: Vec<u8>,
    frames: u64,
    errors: Errors,
    diagnosed_frames: u64,
    inverted: bool,
    transposed: bool,
}

impl Expectation {
    /// `frames` is the capture's length, where known.
    pub fn open(path: &Path, code: &Code, frames: Option<u64>) -> Result<Self> {
        let reader = BitReader::open(path, Square::Message(code.k()), ReadOptions::default())?;
        if let (Some(expected), Some(captured)) = (reader.frames(), frames) {
            ensure!(
                expected == captured,
                "the input has {captured} frames, but --expect {} has {expected}",
                reader.name()
            );
        }
        Ok(Self {
            reader,
            k: code.k(),
            sent: vec![0; code.message_bytes()],
            frames: 0,
            errors: Errors::default(),
            diagnosed_frames: 0,
            inverted: false,
            transposed: false,
        })
    }

    /// Returns the number of wrong bits in the next message.
    pub fn compare(&mut self, decoded: &[u8], success: bool) -> Result<u64> {
        if !self.reader.read(&mut self.sent)? {
            let (name, frames) = (self.reader.name(), self.frames);
            bail!("--expect {name} has fewer frames than the input: only {frames}");
        }
        self.frames += 1;
        if decoded == self.sent {
            return Ok(0);
        }
        let wrong = distance(decoded, &self.sent);
        self.errors.bit_errors += wrong;
        self.errors.frame_errors += 1;
        self.errors.undetected_frame_errors += u64::from(success);
        if wrong > self.frame_bits() / 4 && self.diagnosed_frames < MAX_DIAGNOSED_FRAMES {
            self.diagnose(decoded, wrong);
        }
        Ok(wrong)
    }

    fn frame_bits(&self) -> u64 {
        (self.k * self.k) as u64
    }

    fn diagnose(&mut self, decoded: &[u8], wrong: u64) {
        self.diagnosed_frames += 1;
        // Even a frame that failed has far fewer errors than this, and chance has far more.
        let few = self.frame_bits() / 8;
        let most = self.frame_bits() - few;
        if wrong >= most {
            self.inverted = true;
            return;
        }
        let mut transposed = vec![0; decoded.len()];
        bits::transpose(self.k, decoded, &mut transposed);
        let wrong = distance(&transposed, &self.sent);
        self.transposed |= wrong <= few || wrong >= most;
        self.inverted |= wrong >= most;
    }

    /// The totals, and the likely causes of errors that are no accident.
    pub fn finish(mut self) -> Result<(Errors, Vec<String>)> {
        ensure!(
            !self.reader.read(&mut self.sent)?,
            "--expect {} has more frames than the input's {}",
            self.reader.name(),
            self.frames
        );
        self.errors.ber = self.errors.bit_errors as f64 / (self.frames * self.frame_bits()) as f64;
        let unrelated = !self.inverted && !self.transposed && self.errors.ber > 0.4;
        let diagnoses = [
            (
                self.inverted,
                "the messages are the complement of the expected ones, so the sign is reversed: \
                 add or remove --positive-is 1",
            ),
            (
                self.transposed,
                "the messages are the transpose of the expected ones: add or remove --transpose",
            ),
            (
                unrelated,
                "the messages are unrelated to the expected ones: check that the two files \
                 belong together, and --code and --convention",
            ),
        ];
        let found = diagnoses.into_iter().filter(|(applies, _)| *applies);
        Ok((self.errors, found.map(|(_, text)| text.into()).collect()))
    }
}

fn distance(a: &[u8], b: &[u8]) -> u64 {
    a.iter()
        .zip(b)
        .map(|(a, b)| u64::from((a ^ b).count_ones()))
        .sum()
}
