//! The parameters of `ibdd-sr`, `sabm`, `sabm-sr` and `tpd`, by half-iteration.
//!
//! They are tuned on the extended (128,113) and (256,239) codes at 10 iterations. Their trends in
//! n and t come from shorter runs on other codes. `docs/specification.md` lists them.

use super::Rules;
use super::likelihood::LlrScale;
use crate::Algorithm;

/// The most bits of a line that are ranked by reliability. No code is shorter.
pub(crate) const WEAKEST: usize = 6;
/// Reliabilities from here up rank as equal.
pub(crate) const RANK_LIMIT: u8 = 63;

/// One half-iteration of `sabm` or `sabm-sr`, in the samples' units.
#[derive(Clone, Copy)]
pub(crate) struct Marking {
    /// δ: a bit that is more reliable than this is marked.
    pub threshold: i16,
    /// w: what a crossing line adds to a bit's reliability, if that line is a codeword.
    pub weight: i16,
    /// Whether such a line marks all its bits.
    pub trusts_crossing: bool,
}

/// One half-iteration of `tpd`, in the units of its soft values.
#[derive(Clone, Copy)]
pub(crate) struct Feedback {
    /// α, in 1/64.
    alpha: i32,
    beta_offset: i32,
}

impl Feedback {
    /// For half-iteration `half` of `halves`, on a code that corrects `t` errors.
    pub fn new(t: usize, half: u32, halves: u32) -> Self {
        Self {
            alpha: ramp(18, 50, half, halves.min(20)) as i32,
            beta_offset: 14 * t as i32 - 6,
        }
    }

    /// β, from the summed magnitudes of a line's [`WEAKEST`] bits and its best candidate's metric.
    #[inline(always)]
    pub fn beta(self, weakness: i32, metric: i32) -> i32 {
        (self.beta_offset + ((8 * weakness - 9 * metric) >> 4)).clamp(0, 127)
    }

    /// α times an extrinsic value.
    #[inline(always)]
    pub fn weigh(self, extrinsic: i32) -> i32 {
        (self.alpha * extrinsic + 32) >> 6
    }

    /// The same within 16 bits. Beyond that it gives a value that saturates any soft input.
    #[inline(always)]
    pub fn weigh_narrow(self, extrinsic: i16) -> i16 {
        // α is from 18 to 50 and the value at least −127, so with 128 × 64 more this fits unsigned.
        let product = (self.alpha as u16).wrapping_mul(extrinsic.min(1000) as u16);
        (product.wrapping_add(128 * 64 + 32) >> 6) as i16 - 128
    }
}

/// The value at `step` of `steps` that rise evenly from `first` to `last`, and stay there.
fn ramp(first: u32, last: u32, step: u32, steps: u32) -> u32 {
    first + ((last - first) * step / steps.saturating_sub(1).max(1)).min(last - first)
}

impl Rules {
    /// ⌈log₂ n⌉, and at least 5. Longer codes work at a higher SNR, and so with larger LLRs.
    fn size(&self) -> u32 {
        self.code.n().next_power_of_two().ilog2().max(5)
    }

    /// The level at `half` of a ramp of LLRs, in tenths, over the soft-aided half-iterations.
    /// `None` after those, where plain BDD takes over.
    fn aided_level(&self, scale: LlrScale, half: u32, first: u32, last: u32) -> Option<i16> {
        let tenths = if self.algorithm() == Algorithm::Sabm {
            5
        } else {
            7
        };
        let aided = self.half_iterations() * tenths / 10;
        (half < aided).then(|| scale.level(ramp(first, last, half, aided)))
    }

    /// w of `ibdd-sr`: the largest magnitude that a decoded line overrules.
    pub fn scaled_reliability(&self, scale: LlrScale, half: u32) -> Option<i16> {
        self.aided_level(scale, half, 10 * self.size() - 26, 100)
    }

    pub fn marking(&self, scale: LlrScale, half: u32) -> Option<Marking> {
        let t = self.code.t() as u32;
        let level = |first, last| self.aided_level(scale, half, first, last);
        let threshold = 10 * self.size() - if t == 1 { 45 } else { 30 };
        Some(if self.algorithm() == Algorithm::Sabm {
            Marking {
                threshold: level(threshold - 5, 110)?,
                weight: 0,
                trusts_crossing: true,
            }
        } else {
            Marking {
                threshold: level(threshold, 140)?,
                weight: level(23 + 8 * t, 80)?,
                trusts_crossing: false,
            }
        })
    }

    pub fn feedback(&self, half: u32) -> Feedback {
        Feedback::new(self.code.t(), half, self.half_iterations())
    }
}
