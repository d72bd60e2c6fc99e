//! Notices frames that decode only because the code is cyclic.
//!
//! A frame cut a few samples or rows off is close to a cyclic shift of the codeword that was sent.
//! It decodes to that, and the sole trace is an edge where half of the bits were corrected. For
//! each edge, a cumulative sum weighs that against the frame's own rate of errors.

use super::edges::{FrameEdges, SampleDigest};
use crate::link::Verdict;
use crate::receiver::{Warning, WarningKind};
use crate::{AnyCode, Error, Samples};

/// Log-likelihood ratios: chance reaches the first often, and the second once in 10⁹ frames.
const SUSPECT: f64 = 1.0;
const SLIPPED: f64 = 22.0;
/// After this many frames, a doubt is settled as it stands.
const MAX_UNSETTLED: u64 = 256;

/// Watches the frames of one capture, in order.
#[derive(Clone)]
pub struct SlipWatch {
    edges: FrameEdges,
    unit_bits: usize,
    unit_name: &'static str,
    evidence: [f64; 4],
    confirmed: bool,
    seen: u64,
    unsettled: u64,
    unsettled_successes: u64,
    slipped: u64,
    first_slipped: Option<u64>,
}

impl SlipWatch {
    /// A watch at the start of a capture.
    pub fn new(code: &AnyCode) -> Result<Self, Error> {
        Ok(Self {
            edges: FrameEdges::new(code)?,
            unit_bits: code.codeword_bits(),
            unit_name: code.unit_name(),
            evidence: [0.0; 4],
            confirmed: false,
            seen: 0,
            unsettled: 0,
            unsettled_successes: 0,
            slipped: 0,
            first_slipped: None,
        })
    }

    /// What [`Self::judge`] needs of one frame or step. Samples that are missing count as zero.
    pub fn rim(&self, samples: Samples) -> SampleDigest {
        self.edges.digest(samples)
    }

    /// Takes the next frame or step: its packed message, and its corrected bits if it decoded.
    /// The verdict also holds for the [unsettled](Verdict::Unsettled) ones just before it.
    ///
    /// # Panics
    /// If the message is too short for the code.
    pub fn judge(
        &mut self,
        digest: SampleDigest,
        message: &[u8],
        corrected_bits: Option<u32>,
    ) -> Verdict {
        self.seen += 1;
        self.unsettled += 1;
        let mut lasts = false;
        if let Some(corrected) = corrected_bits {
            self.unsettled_successes += 1;
            for (side, (wrong, compared)) in self.edges.corrections(digest, message).enumerate() {
                // An edge may hold the weaker bits of the symbols, and so more errors than the rest.
                let elsewhere = f64::from(corrected.saturating_sub(wrong)) + 1.0;
                let ber = (1.5 * elsewhere / self.unit_bits as f64).clamp(0.002, 0.25);
                let more = f64::from(wrong) * (0.5 / ber).ln()
                    + f64::from(compared - wrong) * (0.5 / (1.0 - ber)).ln();
                let before = self.evidence[side];
                self.evidence[side] = (before + more).clamp(0.0, SLIPPED);
                lasts |= before > SUSPECT && more > 0.0 && before + more >= SLIPPED;
            }
        }
        if lasts {
            self.settle(true)
        } else if self.evidence.iter().all(|&evidence| evidence <= SUSPECT) {
            self.settle(false)
        } else if self.unsettled >= MAX_UNSETTLED {
            self.finish()
        } else {
            Verdict::Unsettled
        }
    }

    /// Settles the last frames, at the end of the capture.
    pub fn finish(&mut self) -> Verdict {
        self.settle(self.confirmed || self.is_alarmed())
    }

    /// As [`Self::finish`], and drops the evidence, as the alignment changes.
    pub(in crate::receiver) fn restart(&mut self) -> Verdict {
        let verdict = self.finish();
        (self.evidence, self.confirmed) = ([0.0; 4], false);
        verdict
    }

    /// Whether chance cannot explain the latest frame's edges.
    pub(in crate::receiver) fn is_alarmed(&self) -> bool {
        self.evidence.contains(&SLIPPED)
    }

    fn settle(&mut self, slipped: bool) -> Verdict {
        if slipped && self.unsettled_successes > 0 {
            self.slipped += self.unsettled_successes;
            self.first_slipped.get_or_insert(self.seen - self.unsettled);
        }
        (self.confirmed, self.unsettled, self.unsettled_successes) = (slipped, 0, 0);
        match slipped {
            true => Verdict::Slipped,
            false => Verdict::Aligned,
        }
    }

    /// How many frames decoded, but slipped.
    pub fn slipped(&self) -> u64 {
        self.slipped
    }

    /// What to tell the user, if any did.
    pub fn warning(&self) -> Option<Warning> {
        let (first, unit, count) = (self.first_slipped?, self.unit_name, self.slipped);
        let fact = format!(
            "from {unit} {first} on, corrections crowd an edge of {count} {unit}s. The capture is \
             a few samples or rows off, and the code is cyclic, so they decode to wrong messages"
        );
        let offset = (first + 1) * self.unit_bits as u64;
        let (command, python) = match first {
            0 => ("align it with --sync", "align it with drsd.sync".into()),
            _ => (
                "--sync looks for the alignment again",
                format!("align the samples from {offset} on with drsd.sync"),
            ),
        };
        Some(Warning::new(WarningKind::Slipped, fact, command, python))
    }
}
