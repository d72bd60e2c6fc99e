//! Decodes the head of a capture, to learn whether it is read the right way.

use super::watch::Watch;
use crate::decoder::stream::joining::decode_from_anywhere;
use crate::link::{AnyDecoder, UnitReport, Verdict};
use crate::{AnyCode, Config, Error};

const MAX_FRAMES: usize = 64;
/// Bounds a search that finds nothing to some seconds. Only the longest steps need so much.
pub(super) const SEARCH_WORK: usize = 8 << 30;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Outcome {
    /// Frames or steps tried.
    pub tried: usize,
    /// Those that decoded; none if they slipped.
    pub decoded: usize,
    /// The first and the last of those.
    pub first: usize,
    pub last: usize,
    pub slipped: bool,
    pub mid_stream: bool,
}

impl Outcome {
    /// Whether at least half decoded, and more than one of several.
    pub fn is_most(self) -> bool {
        2 * self.decoded >= self.tried && self.decoded >= self.tried.clamp(1, 2)
    }

    /// Whether the frames that decoded reach into the later half.
    pub fn is_steady(self) -> bool {
        self.decoded > 0 && self.last >= self.tried / 2
    }
}

pub(super) struct Prober {
    code: AnyCode,
    decoder: AnyDecoder,
    watch: Watch,
    /// What the searches for an offset may still spend.
    pub search_work: usize,
}

impl Prober {
    pub fn new(code: &AnyCode, config: &Config) -> Result<Self, Error> {
        Ok(Self {
            code: code.clone(),
            decoder: AnyDecoder::new(code, config, None)?,
            watch: Watch::new(code)?,
            search_work: SEARCH_WORK,
        })
    }

    pub fn code(&self) -> &AnyCode {
        &self.code
    }

    pub fn probe(&mut self, samples: &[f32]) -> Result<Outcome, Error> {
        let (unit, bytes) = (self.code.codeword_bits(), self.code.message_bytes());
        let (mut outcome, mut watch) = (Outcome::default(), self.watch.clone());
        let (messages, reports): (_, Vec<_>) = match &mut self.decoder {
            AnyDecoder::Steps(decoder) => {
                let decoded;
                (decoded, outcome.mid_stream) = decode_from_anywhere(decoder, samples)?;
                let reports = decoded.reports.into_iter().map(UnitReport::Step);
                (decoded.messages, reports.collect())
            }
            decoder => {
                let count = (samples.len() / unit).min(MAX_FRAMES);
                let (samples, mut messages) = (&samples[..count * unit], vec![0; count * bytes]);
                let reports = decoder
                    .decode_batch(samples.into(), 0, &mut messages)?
                    .into_iter();
                (messages, reports.map(UnitReport::Frame).collect())
            }
        };
        let units = samples.chunks_exact(unit).zip(messages.chunks(bytes));
        for ((samples, message), report) in units.zip(reports).filter(|(_, it)| !it.is_head()) {
            let (digest, corrected) = (watch.digest(samples.into()), report.corrected_if_decoded());
            watch.judge(digest, message, corrected, report.is_tail());
        }
        watch.finish();
        let mut slipped = 0;
        while let Some(verdict) = watch.verdict() {
            if verdict == Verdict::Aligned {
                if outcome.decoded == 0 {
                    outcome.first = outcome.tried;
                }
                (outcome.decoded, outcome.last) = (outcome.decoded + 1, outcome.tried);
            }
            slipped += usize::from(verdict == Verdict::Slipped);
            outcome.tried += usize::from(verdict != Verdict::Stuck);
        }
        // A slip late in the head leaves its first frames right.
        if slipped > outcome.decoded {
            (outcome.slipped, outcome.decoded) = (true, 0);
        }
        Ok(outcome)
    }
}
