//! A recording's symbols: each one's label and error, and their LLRs with more noise or less.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use super::figures::{Histogram, errors};
use super::points::coordinates;
use super::{Complex, Figures};
use crate::receiver::{Alphabet, Constellation, Modulation};

/// Symbols that are demapped at once.
const BLOCK: usize = 2048;

/// The noise to put on the sent symbols, in dB above the recording's.
#[derive(Clone, Copy)]
pub(super) enum Noise {
    /// The recording's own errors: with Gaussian noise added, or shrunk.
    Recorded(f64),
    /// Gaussian noise alone.
    Gaussian(f64),
}

/// One polarisation.
pub(super) struct Track {
    pub labels: Vec<u16>,
    pub errors: Vec<Complex>,
    /// Of the errors on each axis.
    pub variance: f64,
}

/// Everything is in the units of the alphabet.
pub(super) struct Symbols {
    pub alphabet: Alphabet,
    pub points: Vec<Complex>,
    pub axes: usize,
    /// The mean of the sent symbols' squared magnitudes.
    pub energy: f64,
    pub tracks: Vec<Track>,
}

impl Symbols {
    /// A binary link, for Gaussian noise.
    pub fn binary() -> Self {
        let constellation = Constellation::from(Modulation::Bpsk);
        Self {
            alphabet: constellation.alphabet(),
            points: coordinates(&constellation),
            axes: 1,
            energy: 1.0,
            tracks: vec![Track {
                labels: vec![0; 1 << 16],
                errors: vec![Complex::ZERO; 1 << 16],
                variance: 0.2,
            }],
        }
    }

    pub fn bits_per_symbol(&self) -> usize {
        self.points.len().ilog2() as usize
    }

    /// The bits of all polarisations.
    pub fn bits(&self) -> usize {
        self.tracks.len() * self.tracks[0].labels.len() * self.bits_per_symbol()
    }

    /// Replaces `values` with the block of symbols at `start`, with `kept` of their errors.
    fn receive(&self, track: &Track, start: usize, kept: f32, values: &mut Vec<f32>) {
        values.clear();
        let symbols = track.labels[start..].iter().zip(&track.errors[start..]);
        for (&label, error) in symbols.take(BLOCK) {
            let symbol = self.points[usize::from(label)] + error * kept;
            values.push(symbol.re);
            if self.axes == 2 {
                values.push(symbol.im);
            }
        }
    }

    /// Signs the LLRs of the block at `start` so that positive means right.
    fn sign(&self, track: &Track, start: usize, llrs: &mut [f32]) {
        let symbols = llrs.chunks_exact_mut(self.bits_per_symbol());
        for (llrs, &label) in symbols.zip(&track.labels[start..]) {
            for (bit, llr) in llrs.iter_mut().rev().enumerate() {
                *llr = f32::from_bits(llr.to_bits() ^ u32::from(label >> bit) << 31);
            }
        }
    }

    /// Puts the block at `start` of one polarisation among the LLRs of all.
    fn interleave(&self, polarisation: usize, start: usize, block: &[f32], all: &mut [f32]) {
        let bits = self.bits_per_symbol();
        let width = bits * self.tracks.len();
        let slots = all[start * width + polarisation * bits..].chunks_mut(width);
        for (slot, llrs) in slots.zip(block.chunks_exact(bits)) {
            slot[..bits].copy_from_slice(llrs);
        }
    }

    /// The recording's LLRs as a decoder gets them, and each polarisation's figures. GMI and ASI
    /// are those of exact LLRs.
    pub fn measure(&self, entropy: f64) -> (Vec<f32>, Vec<Figures>) {
        let (bits, mut all) = (self.bits_per_symbol(), vec![0.0; self.bits()]);
        let (mut values, mut llrs, mut exact) = (Vec::new(), Vec::new(), Vec::new());
        let mut figures = Vec::new();
        for (polarisation, track) in self.tracks.iter().enumerate() {
            let (mut histogram, mut wrong) = (Histogram::new(), 0.0);
            let precision = track.variance.recip() as f32;
            for start in (0..track.labels.len()).step_by(BLOCK) {
                self.receive(track, start, 1.0, &mut values);
                llrs.resize(values.len() / self.axes * bits, 0.0);
                self.alphabet.demap(&values, precision, &mut llrs);
                exact.clone_from(&llrs);
                self.alphabet.make_exact(&values, precision, &mut exact);
                self.sign(track, start, &mut llrs);
                self.sign(track, start, &mut exact);
                histogram.add(&exact);
                wrong += errors(&llrs);
                self.interleave(polarisation, start, &llrs, &mut all);
            }
            let input_ber = wrong / (track.labels.len() * bits) as f64;
            figures.push(Figures {
                esn0_db: Some(10.0 * (self.energy / (2.0 * track.variance)).log10()),
                ..histogram.figures(input_ber, entropy, bits)
            });
        }
        (all, figures)
    }

    /// Fills `all` with the LLRs under `noise`, signed so that positive means right.
    pub fn demap(&self, noise: Noise, generator: &mut impl Rng, all: &mut [f32]) {
        let (Noise::Recorded(loss_db) | Noise::Gaussian(loss_db)) = noise;
        let factor = libm::exp10(loss_db / 10.0);
        let kept_power = match noise {
            Noise::Recorded(_) => factor.min(1.0),
            Noise::Gaussian(_) => 0.0,
        };
        let (mut values, mut llrs) = (Vec::new(), Vec::new());
        for (polarisation, track) in self.tracks.iter().enumerate() {
            let added = ((factor - kept_power) * track.variance).sqrt() as f32;
            let precision = (factor * track.variance).recip() as f32;
            for start in (0..track.labels.len()).step_by(BLOCK) {
                self.receive(track, start, kept_power.sqrt() as f32, &mut values);
                if added > 0.0 {
                    for value in &mut values {
                        *value += added * generator.sample::<f32, _>(StandardNormal);
                    }
                }
                llrs.resize(values.len() / self.axes * self.bits_per_symbol(), 0.0);
                self.alphabet.demap(&values, precision, &mut llrs);
                self.sign(track, start, &mut llrs);
                self.interleave(polarisation, start, &llrs, all);
            }
        }
    }

    /// Every `step`-th symbol of each polarisation, at a mean sent energy of 1.
    pub fn scatter(&self, step: usize) -> Vec<Vec<[f32; 2]>> {
        let gain = self.energy.sqrt().recip() as f32;
        let symbol = |(&label, error): (&u16, &Complex)| {
            let symbol = (self.points[usize::from(label)] + error) * gain;
            [symbol.re, symbol.im]
        };
        let of_track = |track: &Track| {
            let symbols = track.labels.iter().zip(&track.errors);
            symbols.step_by(step).map(symbol).collect()
        };
        self.tracks.iter().map(of_track).collect()
    }
}
