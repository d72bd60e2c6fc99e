//! What a small subsample tells about a capture: clipping, and the signal-to-noise ratio.

/// The first frames are all looked at, and then one in `FRAME_STRIDE`.
const FIRST_FRAMES: u64 = 8;
const FRAME_STRIDE: u64 = 61;
const SAMPLES_PER_FRAME: usize = 4096;

#[derive(Default)]
pub struct SampleStatistics {
    /// Counted in every frame.
    pub nan_samples: u64,
    /// Frames of f64 that had to be brought into the range of f32.
    pub rescaled_frames: u64,
    frames: u64,
    samples: u64,
    at_peak: u64,
    measured_frames: u64,
    kurtosis_sum: f64,
    magnitudes: Vec<f32>,
}

impl SampleStatistics {
    pub(super) fn observe<T: Copy + Into<f32>>(&mut self, frame: &[T], side: usize) {
        self.frames += 1;
        if self.frames > FIRST_FRAMES && !self.frames.is_multiple_of(FRAME_STRIDE) {
            return;
        }
        // Whole rows, so that no column is favoured.
        let rows = frame
            .chunks(side)
            .step_by(frame.len().div_ceil(SAMPLES_PER_FRAME));
        let magnitudes = rows.flatten().map(|&sample| sample.into().abs());
        self.magnitudes.clear();
        self.magnitudes
            .extend(magnitudes.filter(|magnitude| !magnitude.is_nan()));
        let peak = self.magnitudes.iter().copied().fold(0.0, f32::max);
        if peak == 0.0 {
            return;
        }

        // Two's complement clips one step further out on the negative side.
        let is_power_of_two = (4.0..=32768.0).contains(&peak) && peak.log2().fract() == 0.0;
        let other_peak = if is_power_of_two { peak - 1.0 } else { peak };
        let at_peak = self
            .magnitudes
            .iter()
            .filter(|&&m| m == peak || m == other_peak);
        self.at_peak += at_peak.count() as u64;
        self.samples += self.magnitudes.len() as u64;

        let (mut count, mut second, mut fourth) = (0.0, 0.0, 0.0);
        for &magnitude in self
            .magnitudes
            .iter()
            .filter(|magnitude| magnitude.is_finite())
        {
            let square = f64::from(magnitude).powi(2);
            count += 1.0;
            second += square;
            fourth += square * square;
        }
        if second > 0.0 {
            self.kurtosis_sum += count * fourth / (second * second);
            self.measured_frames += 1;
        }
    }

    /// The share of samples at their frame's largest magnitude.
    pub fn clipped_share(&self) -> f64 {
        self.at_peak as f64 / self.samples.max(1) as f64
    }

    /// Amplitude² / σ² of a binary signal in Gaussian noise, from its second and fourth moments.
    pub fn signal_to_noise(&self) -> Option<f64> {
        // With the power S + N scaled to 1, the fourth moment is 3 − 2S².
        let kurtosis = self.kurtosis_sum / self.measured_frames as f64;
        let signal = ((3.0 - kurtosis) / 2.0).sqrt();
        (signal > 0.0 && signal < 1.0).then(|| signal / (1.0 - signal))
    }
}
