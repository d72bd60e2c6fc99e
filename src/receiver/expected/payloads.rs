//! Compares each frame's payload with the one that was sent, wherever in the file that is.

use serde::Serialize;

use super::source::MessageSource;
use crate::framing::FrameReport;
use crate::link::wrong_bits;

/// A payload is taken for a frame of the file if under this share of their bits differ. Unrelated
/// ones differ in half, and a frame that broke off has at least a quarter right.
const MOST_WRONG: f64 = 0.45;

/// How a line's payloads differ from those that were sent.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct PayloadErrors {
    /// Those that are like a frame of the file.
    pub compared_frames: u64,
    /// In those.
    pub bit_errors: u64,
    /// The part of `bit_errors` in frames whose only failures are at an edge.
    pub edge_bit_errors: u64,
    /// Those that are like no frame of the file.
    pub unmatched_frames: u64,
}

/// The payloads that a [framed line](crate::framing) is compared with.
pub struct ExpectedPayloads<E> {
    reader: Box<dyn MessageSource<E>>,
    /// The frames read since the file's start.
    position: u64,
    /// The totals so far.
    pub errors: PayloadErrors,
}

impl<E> ExpectedPayloads<E> {
    /// Each of `reader`'s messages is a frame's payload.
    pub fn new(reader: Box<dyn MessageSource<E>>) -> Self {
        Self {
            reader,
            position: 0,
            errors: PayloadErrors::default(),
        }
    }

    /// The wrong bits of `payload`, if the file has a frame like it.
    pub fn compare(&mut self, payload: &[u8], report: &FrameReport) -> Result<Option<u64>, E> {
        let wrong = self.find(payload)?;
        let totals = &mut self.errors;
        totals.compared_frames += u64::from(wrong.is_some());
        totals.unmatched_frames += u64::from(wrong.is_none());
        totals.bit_errors += wrong.unwrap_or(0);
        if report.crc_failures() == 0 && report.edge_failures() > 0 {
            totals.edge_bit_errors += wrong.unwrap_or(0);
        }
        Ok(wrong)
    }

    /// Reads on, and once around a file, to the first frame like `payload`.
    fn find(&mut self, payload: &[u8]) -> Result<Option<u64>, E> {
        let (start, mut has_wrapped) = (self.position, false);
        let mut sent = vec![0; payload.len()];
        while !(has_wrapped && self.position >= start) {
            if !self.reader.read(&mut sent)? {
                self.reader.require_whole(self.position)?;
                if has_wrapped || !self.reader.rewind()? {
                    break;
                }
                (self.position, has_wrapped) = (0, true);
                continue;
            }
            self.position += 1;
            let wrong = wrong_bits(&sent, payload);
            if (wrong as f64) < MOST_WRONG * 8.0 * payload.len() as f64 {
                return Ok(Some(wrong));
            }
        }
        Ok(None)
    }
}
