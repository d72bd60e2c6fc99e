//! The scale between a frame's samples and true log-likelihood ratios, L = 2Ay/σ².

use super::quantiser::magnitude;

/// How many steps of `tpd`'s signed bytes make an LLR of 1.
const SOFT_STEPS: u32 = 4;

/// The sample magnitude whose LLR is 1, in 1/4096.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LlrScale(u32);

impl Default for LlrScale {
    fn default() -> Self {
        Self(4096)
    }
}

impl LlrScale {
    /// Takes A and σ² as the mean and the variance of all the magnitudes.
    #[inline(always)]
    pub fn estimate(samples: &[i8]) -> Self {
        let mut peak = 0;
        for &sample in samples {
            peak = peak.max(magnitude(sample));
        }
        let (mut sum, mut squares, mut clipped) = (0, 0, 0);
        // Short runs keep the sums in narrow lanes.
        for run in samples.chunks(512) {
            let (mut run_sum, mut run_squares, mut run_clipped) = (0u16, 0u32, 0u16);
            for &sample in run {
                run_sum = run_sum.wrapping_add(magnitude(sample).into());
                run_clipped = run_clipped.wrapping_add((magnitude(sample) == peak).into());
            }
            for &sample in run {
                run_squares = run_squares.wrapping_add(u16::from(magnitude(sample)).pow(2).into());
            }
            sum += u64::from(run_sum);
            squares += u64::from(run_squares);
            clipped += u64::from(run_clipped);
        }
        let count = samples.len() as u64;
        let scale = if 16 * clipped > count {
            // The moments say little now. The more samples share the peak, the lower its LLR:
            // down to 4, that of a hard decision near the decoders' thresholds.
            4096 * u64::from(peak) * count / (16 * count - 12 * clipped)
        } else {
            // σ stays above A/4, lest a clean frame's few errors look certain.
            2048 * (count * squares - sum * sum).max(sum * sum / 16) / (count * sum)
        };
        Self(scale.max(1) as u32)
    }

    /// The magnitude nearest to an LLR of `tenths` / 10.
    pub fn level(self, tenths: u32) -> i16 {
        ((u64::from(self.0) * u64::from(tenths) + 20_480) / 40_960).min(255) as i16
    }

    /// The factor for [`soft_input`], in 1/256.
    pub fn gain(self) -> u32 {
        (SOFT_STEPS * 256 * 4096 / self.0).min(127 * 256)
    }
}

/// A sample's LLR in [`SOFT_STEPS`], with its sign kept.
#[inline(always)]
pub(crate) fn soft_input(sample: i8, gain: u32) -> i8 {
    let scaled = u32::from(magnitude(sample)).wrapping_mul(gain);
    let level = (scaled.wrapping_add(128) >> 8).clamp(1, 127) as i8;
    level.wrapping_mul(sample.signum())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Code;
    use crate::channel::Channel;

    #[test]
    fn finds_the_channels_scale_even_when_clipped() {
        let code = Code::new(256, 239).unwrap();
        let channel = Channel::awgn(&code, 4.5, 1).unwrap();
        let mut samples = vec![0; code.codeword_bits()];
        let zeros = vec![0; code.codeword_bytes()];
        channel.transmit_i8(&zeros, 0, &mut samples).unwrap();
        let expected = channel.i8_amplitude() * channel.sigma().powi(2) / 2.0;
        for limit in [127, 80, 70, 45, 21] {
            samples
                .iter_mut()
                .for_each(|y| *y = (*y).clamp(-limit, limit));
            let found = f64::from(LlrScale::estimate(&samples).0) / 4096.0;
            assert!((found / expected - 1.0).abs() < 0.2, "{limit}: {found}");
        }
    }

    #[test]
    fn hard_decisions_have_an_llr_of_four() {
        for amplitude in [1, 45, 127] {
            let scale = LlrScale::estimate(&[amplitude, -amplitude].repeat(600));
            assert_eq!(scale.level(40), i16::from(amplitude));
            assert_eq!(soft_input(-amplitude, scale.gain()), -16);
        }
        assert_eq!(soft_input(0, LlrScale::estimate(&[0; 36]).gain()), 0);
    }
}
