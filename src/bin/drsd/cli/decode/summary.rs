//! Adds up the frames' reports, estimates the channel, and words the result.

use std::fmt;
use std::time::Duration;

use drsd::{Code, Report};
use serde::Serialize;

use super::expect::Errors;
use crate::gaussian::q_inverse;
use crate::io::SampleStatistics;

/// Beyond this share of clipped samples, their moments say little about the noise.
const MAX_CLIPPED_FOR_MOMENTS: f64 = 0.05;

#[derive(Default)]
pub struct Tally {
    frames: u64,
    failed_frames: u64,
    iterations: u64,
    corrected_bits: u64,
    corrected_in_decoded_frames: u64,
}

impl Tally {
    pub fn frames(&self) -> u64 {
        self.frames
    }

    pub fn add(&mut self, report: &Report) {
        let corrected = u64::from(report.corrected_bits);
        self.frames += 1;
        self.iterations += u64::from(report.iterations);
        self.corrected_bits += corrected;
        if report.success {
            self.corrected_in_decoded_frames += corrected;
        } else {
            self.failed_frames += 1;
        }
    }
}

#[derive(Serialize)]
pub struct Summary {
    pub frames: u64,
    pub failed_frames: u64,
    corrected_bits: u64,
    mean_iterations: f64,
    nan_samples: u64,
    pre_fec_ber: Option<f64>,
    ebn0_db: Option<f64>,
    esn0_db: Option<f64>,
    seconds: f64,
    info_gbps: f64,
    #[serde(flatten)]
    errors: Option<Errors>,
}

impl Summary {
    pub fn new(
        code: &Code,
        tally: &Tally,
        samples: Option<&SampleStatistics>,
        errors: Option<Errors>,
        elapsed: Duration,
    ) -> Self {
        let frames = tally.frames as f64;
        let decoded = (tally.frames - tally.failed_frames) as f64;
        let pre_fec_ber = (decoded > 0.0).then(|| {
            tally.corrected_in_decoded_frames as f64 / (decoded * code.codeword_bits() as f64)
        });
        // The frames that decode are the luckier ones, so they only speak for all if most do.
        let from_errors = pre_fec_ber.filter(|&ber| ber > 0.0 && decoded >= 0.9 * frames);
        let signal_to_noise = from_errors.map(|ber| q_inverse(ber).powi(2)).or_else(|| {
            samples
                .filter(|s| s.clipped_share() <= MAX_CLIPPED_FOR_MOMENTS)?
                .signal_to_noise()
        });
        let esn0 = signal_to_noise.map(|ratio| ratio / 2.0);
        let seconds = elapsed.as_secs_f64();
        Self {
            frames: tally.frames,
            failed_frames: tally.failed_frames,
            corrected_bits: tally.corrected_bits,
            mean_iterations: tally.iterations as f64 / frames,
            nan_samples: samples.map_or(0, |samples| samples.nan_samples),
            pre_fec_ber,
            ebn0_db: esn0.map(|esn0| 10.0 * (esn0 / code.rate()).log10()),
            esn0_db: esn0.map(|esn0| 10.0 * esn0.log10()),
            seconds,
            info_gbps: frames * code.message_bits() as f64 / seconds / 1e9,
            errors,
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "frames          {}", self.frames)?;
        writeln!(out, "failed frames   {}", self.failed_frames)?;
        writeln!(out, "corrected bits  {}", self.corrected_bits)?;
        if let Some(ber) = self.pre_fec_ber {
            writeln!(out, "pre-FEC BER     {ber:.2e} in the frames that decoded")?;
        }
        if let (Some(ebn0), Some(esn0)) = (self.ebn0_db, self.esn0_db) {
            writeln!(
                out,
                "estimated SNR   Eb/N0 {ebn0:.2} dB, Es/N0 {esn0:.2} dB"
            )?;
        }
        if let Some(errors) = self.errors {
            writeln!(
                out,
                "bit errors      {} (BER {:.2e})",
                errors.bit_errors, errors.ber
            )?;
            let undetected = errors.undetected_frame_errors;
            writeln!(
                out,
                "frame errors    {} ({undetected} undetected)",
                errors.frame_errors
            )?;
        }
        write!(
            out,
            "time            {:.2} s ({:.2} Gb/s)",
            self.seconds, self.info_gbps
        )
    }
}
