//! The channel of a framed line: noise, the lasers' phase and frequency, and bursts.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::burst::{Burst, Bursts};
use crate::Error;
use crate::framing::FrameFormat;
use crate::rules::random::{Draw, seed_for};

/// What a line suffers besides Gaussian noise.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Impairments {
    /// Of both lasers together, as a fraction of the symbol rate.
    pub linewidth: f64,
    /// Between the lasers, as a fraction of the symbol rate.
    pub frequency_offset: f64,
    /// It hits both polarisations at once.
    pub burst: Option<Burst>,
}

/// Impairs a run of symbols. The result does not depend on how it is cut into calls, and the
/// Gaussian noise is the same with and without the other impairments.
pub struct LineChannel {
    format: FrameFormat,
    /// On each axis, for symbols of mean energy 1.
    sigma: f64,
    /// The root of the symbols' mean energy.
    amplitude: f64,
    /// In turns, like the offset and the deviation of a symbol's random step.
    phase: f64,
    frequency_offset: f64,
    phase_step: f64,
    noise: Xoshiro256PlusPlus,
    phase_noise: Xoshiro256PlusPlus,
    bursts: Bursts,
}

pub(super) fn check_range(
    name: &'static str,
    value: f64,
    range: RangeInclusive<f64>,
    unit: &str,
) -> Result<(), Error> {
    if range.contains(&value) {
        return Ok(());
    }
    let (low, high) = range.into_inner();
    Err(Error::setting(
        name,
        format!("{value} is outside {low} to {high} {unit}"),
    ))
}

impl LineChannel {
    /// A channel for the levels that a [`Sender`](crate::framing::Sender) gives. `esn0_db` is that
    /// of each polarisation's payload symbols.
    pub fn new(
        format: FrameFormat,
        esn0_db: f64,
        impairments: &Impairments,
        seed: u64,
    ) -> Result<Self, Error> {
        const RATE: &str = "times the symbol rate";
        check_range("Es/N0", esn0_db, -100.0..=100.0, "dB")?;
        check_range("linewidth", impairments.linewidth, 0.0..=1.0, RATE)?;
        check_range(
            "frequency offset",
            impairments.frequency_offset,
            -0.5..=0.5,
            RATE,
        )?;
        let generator =
            |index| Xoshiro256PlusPlus::seed_from_u64(seed_for(seed, index, Draw::Noise));
        Ok(Self {
            format,
            sigma: (2.0 * libm::exp10(esn0_db / 10.0)).sqrt().recip(),
            amplitude: format.energy().sqrt(),
            phase: 0.0,
            frequency_offset: impairments.frequency_offset,
            phase_step: (impairments.linewidth / TAU).sqrt(),
            noise: generator(0),
            phase_noise: generator(1),
            bursts: Bursts::new(impairments.burst, 0, seed, 0),
        })
    }

    /// Takes the signal's scale from these symbols without noise, ideally a frame of them.
    pub fn measure(&mut self, values: &[f32]) -> Result<(), Error> {
        let energy: f64 = values.iter().map(|&value| f64::from(value).powi(2)).sum();
        let gain = 2.0 * energy / values.len() as f64 / self.format.frame_energy();
        if !gain.is_normal() {
            return Err(Error::NoFrame(
                "the first symbols are all zero, or not finite".into(),
            ));
        }
        self.amplitude = (gain * self.format.energy()).sqrt();
        Ok(())
    }

    /// The root of the payload symbols' mean energy.
    pub fn amplitude(&self) -> f64 {
        self.amplitude
    }

    /// The noise's standard deviation on each axis, at that amplitude.
    pub fn sigma(&self) -> f64 {
        self.sigma * self.amplitude
    }

    /// Impairs the next symbols in place. Each is XI, XQ, YI and YQ.
    pub fn transmit(&mut self, values: &mut [f32]) -> Result<(), Error> {
        Error::check_length(
            "the symbols in values",
            values.len().next_multiple_of(4),
            values.len(),
        )?;
        let sigma = self.sigma();
        for symbol in values.as_chunks_mut::<4>().0 {
            let (sin, cos) = libm::sincos(TAU * self.phase);
            for point in symbol.as_chunks_mut::<2>().0 {
                let [i, q] = point.map(|value| {
                    f64::from(value) + sigma * self.noise.sample::<f64, _>(StandardNormal)
                });
                *point = [(i * cos - q * sin) as f32, (i * sin + q * cos) as f32];
            }
            let step: f64 = self.phase_noise.sample(StandardNormal);
            self.phase = (self.phase + self.frequency_offset + self.phase_step * step).fract();
        }
        let deviation = self.amplitude / 2f64.sqrt();
        self.bursts
            .replace_symbols(values, 4, |noise| (deviation * noise) as f32);
        Ok(())
    }
}
