//! The Gaussian channel for the symbols of a constellation.

use std::iter::zip;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::alias::AliasSampler;
use super::burst::Bursts;
use super::levels::Quantiser;
use crate::bits::unpack_bytes;
use crate::modem::constellation::{Alphabet, Constellation};
use crate::rules::quantiser;
use crate::simd::AnySimd;
use crate::simd::lanes::AnyLanes;

/// How many symbols measure the LLRs' median magnitude.
const CALIBRATION_SYMBOLS: usize = 1 << 14;
/// How many bits are sent at once. Labels of every length fill it.
const BATCH_BITS: usize = 2520;

pub(super) struct SymbolChannel {
    alphabet: Alphabet,
    /// In the alphabet's units.
    sigma: f64,
    /// The root of a whole symbol's mean energy, in the alphabet's units.
    amplitude: f64,
    bits_per_symbol: usize,
    median_llr: f32,
}

impl SymbolChannel {
    pub fn new(constellation: &Constellation, alphabet: Alphabet, ebn0_db: f64, rate: f64) -> Self {
        let parts = constellation.bits_per_symbol() / alphabet.bits;
        let mut channel = Self {
            sigma: alphabet.sigma(ebn0_db, rate),
            amplitude: (alphabet.energy() * parts as f64).sqrt(),
            bits_per_symbol: constellation.bits_per_symbol(),
            median_llr: 1.0,
            alphabet,
        };
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut bits = vec![0; CALIBRATION_SYMBOLS * channel.bits_per_symbol / 8];
        generator.fill_bytes(&mut bits);
        let mut llrs = vec![0.0; 8 * bits.len()];
        channel.receive(
            &bits,
            &mut generator,
            &mut Bursts::new(None, 0, 0, 0),
            &mut llrs,
            f32::abs,
        );
        let middle = llrs.len() / 2;
        channel.median_llr = *llrs.select_nth_unstable_by(middle, f32::total_cmp).1;
        channel
    }

    pub fn bits_per_symbol(&self) -> usize {
        self.bits_per_symbol
    }

    /// The noise's standard deviation on each axis, for symbols of mean energy 1.
    pub fn sigma(&self) -> f64 {
        self.sigma / self.amplitude
    }

    /// Scales symbols from the alphabet's units to a mean energy of 1.
    pub fn normalise(&self, values: &mut [f32]) {
        let gain = self.amplitude.recip() as f32;
        values.iter_mut().for_each(|value| *value *= gain);
    }

    /// Appends the received symbols of bits, one a byte. Zeros fill the last.
    pub fn send(
        &self,
        bits: &[u8],
        generator: &mut impl Rng,
        bursts: &mut Bursts,
        values: &mut Vec<f32>,
    ) {
        let (alphabet, count, mut bits) = (&self.alphabet, bits.len(), bits.iter());
        let start = values.len();
        for _ in 0..count.next_multiple_of(self.bits_per_symbol) / alphabet.bits {
            let label = (0..alphabet.bits).fold(0, |label, _| {
                label << 1 | usize::from(bits.next().is_some_and(|&bit| bit != 0))
            });
            for &coordinate in &alphabet.points[label][..alphabet.axes] {
                let noise: f64 = generator.sample(StandardNormal);
                values.push((coordinate + self.sigma * noise) as f32);
            }
        }
        let axes = self.bits_per_symbol / alphabet.bits * alphabet.axes;
        let deviation = self.amplitude / (axes as f64).sqrt();
        bursts.replace_symbols(&mut values[start..], axes, |noise| {
            (deviation * noise) as f32
        });
    }

    /// The bits of points that are drawn by their priors: at least `count`.
    fn shaped_bits(&self, count: usize, generator: &mut impl Rng) -> Vec<u8> {
        let (width, mut sum) = (self.alphabet.bits, 0.0);
        let running_sum = |rarity: &f64| {
            sum += libm::exp(-rarity);
            sum
        };
        let sums: Vec<f64> = self.alphabet.rarities.iter().map(running_sum).collect();
        let point = |_| {
            let drawn = generator.random::<f64>() * sum;
            let label = sums.partition_point(|&sum| sum <= drawn);
            (0..width).rev().map(move |bit| (label >> bit & 1) as u8)
        };
        (0..count.div_ceil(width)).flat_map(point).collect()
    }

    /// Sends packed bits, and fills `samples` with `store` of their LLRs. Shaped points are drawn
    /// by their priors, and a scrambler at both ends makes their labels those bits.
    pub fn receive<T>(
        &self,
        packed: &[u8],
        generator: &mut impl Rng,
        bursts: &mut Bursts,
        samples: &mut [T],
        store: impl Fn(f32) -> T,
    ) {
        let (mut bits, mut values) = (unpack_bytes(packed), Vec::with_capacity(2 * BATCH_BITS));
        let mut llrs = [0.0; BATCH_BITS];
        let precision = self.sigma.powi(-2) as f32;
        for samples in samples.chunks_mut(BATCH_BITS) {
            values.clear();
            let wanted: Vec<u8> = bits.by_ref().take(samples.len()).collect();
            let sent = match self.alphabet.rarities.is_empty() {
                true => wanted.clone(),
                false => self.shaped_bits(samples.len(), generator),
            };
            self.send(&sent, generator, bursts, &mut values);
            let llrs = &mut llrs[..samples.len().next_multiple_of(self.bits_per_symbol)];
            self.alphabet.demap(&values, precision, llrs);
            for ((sample, &llr), (wanted, sent)) in zip(zip(samples, &*llrs), zip(wanted, sent)) {
                *sample = store(if wanted == sent { llr } else { -llr });
            }
        }
    }

    /// Quantises LLRs so that their median magnitude is `amplitude`, as a decoder does with floats.
    pub fn quantiser(&self, Quantiser { scale, limit }: Quantiser) -> impl Fn(f32) -> i8 {
        let scale = scale as f32 / self.median_llr;
        move |llr| match quantiser::quantise(llr, scale, limit) {
            0 => 1,
            level => level,
        }
    }

    /// Draws what [`Self::quantiser`] gives, without the symbols, if each axis has Gray labels.
    pub fn sampler(
        &self,
        mut quantiser: Quantiser,
        simd: AnySimd,
        lanes: Option<AnyLanes>,
    ) -> Option<AliasSampler> {
        quantiser.scale /= f64::from(self.median_llr);
        let labels = (self.alphabet.gray).then_some(0..self.alphabet.points.len() / 2)?;
        let steps = labels.map(|label| quantiser.axis(&self.alphabet, label, self.sigma));
        Some(AliasSampler::new(&steps.collect::<Vec<_>>(), simd, lanes))
    }
}
