//! Noisy channels. A frame's noise is a pure function of the seed and the frame's index.

mod alias;
mod burst;
mod inversion;
mod levels;
mod line;
mod noise;
mod symbols;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::bits::{modulate, unpack_bytes};
use crate::modem::constellation::{Constellation, Modulation};
use crate::rules::random::{Draw, seed_for};
use crate::simd::lanes::AnyLanes;
use crate::simd::{AnySimd, dispatch};
use crate::{AnyCode, Code, Config, Error, named::named_enum};
use alias::{AliasSampler, Request};
use inversion::InversionSampler;
use levels::{Quantiser, Steps};
use symbols::SymbolChannel;

pub use burst::Burst;
use burst::Bursts;
pub use line::{Impairments, LineChannel};
pub use noise::Noise;

named_enum! {
    /// The kind of channel.
    #[derive(Default)]
    pub enum Model: "channel" {
        /// Binary input with additive white Gaussian noise: y = (−1)^x + noise.
        #[default]
        Awgn = "awgn",
        /// Binary symmetric: the hard decisions of that channel.
        Bsc = "bsc",
    }
}

/// Fills `message` with the random packed message of frame `index`, as a simulation sends it.
pub fn random_message(code: &Code, seed: u64, index: u64, message: &mut [u8]) -> Result<(), Error> {
    random_unit(&code.into(), seed, index, message)
}

/// [`random_message`], for a frame or for a step of a stream code.
pub fn random_unit(code: &AnyCode, seed: u64, index: u64, message: &mut [u8]) -> Result<(), Error> {
    Error::check_length("the message in bytes", code.message_bytes(), message.len())?;
    fill_message(seed, index, code.message_bits(), message);
    Ok(())
}

pub(crate) fn fill_message(seed: u64, index: u64, bits: usize, message: &mut [u8]) {
    Xoshiro256PlusPlus::seed_from_u64(seed_for(seed, index, Draw::Message)).fill_bytes(message);
    message[message.len() - 1] &= u8::MAX << (8 * message.len() - bits);
}

/// One of [`Channel::transmit_i8`] and [`Channel::transmit_f32`].
pub type Transmit<T> = fn(&Channel, &[u8], u64, &mut [T]) -> Result<(), Error>;

/// The settings with which a simulation decodes the signed bytes of a [`Channel`] made for
/// `config`. A narrow input may clip below its amplitude, so the decoder is told that.
pub fn matched_config(config: &Config) -> Config {
    let nominal = (config.input_bits < 8).then(|| config.nominal_amplitude().into());
    Config {
        amplitude: config.amplitude.or(nominal),
        ..config.clone()
    }
}

/// A channel at one signal-to-noise ratio.
pub struct Channel {
    code: AnyCode,
    model: Model,
    seed: u64,
    sigma: f64,
    /// Its scale is the amplitude.
    quantiser: Quantiser,
    inversion: InversionSampler,
    /// Takes the place of `inversion` and of `symbols` for the noise `v2`.
    alias: Option<AliasSampler>,
    simd: AnySimd,
    lanes: Option<AnyLanes>,
    /// `None` for one binary symbol a bit.
    symbols: Option<SymbolChannel>,
    burst: Option<Burst>,
}

impl Channel {
    /// The Gaussian channel, with σ² = 1 / (2 r Eb/N0).
    pub fn awgn(code: &Code, ebn0_db: f64, seed: u64) -> Result<Self, Error> {
        Self::new(
            code,
            Model::Awgn,
            ebn0_db,
            &Config {
                seed,
                ..Config::default()
            },
        )
    }

    /// A channel that feeds a decoder with these settings: it takes their seed and back end, and
    /// for signed bytes their input width and amplitude.
    pub fn new(code: &Code, model: Model, ebn0_db: f64, config: &Config) -> Result<Self, Error> {
        Self::for_code(&code.into(), model, ebn0_db, config)
    }

    /// [`Self::new`], for any code. A step of a stream code takes the place of a frame.
    pub fn for_code(
        code: &AnyCode,
        model: Model,
        ebn0_db: f64,
        config: &Config,
    ) -> Result<Self, Error> {
        line::check_range("Eb/N0", ebn0_db, -100.0..=100.0, "dB")?;
        let config = code.resolve(config)?;
        let sigma = (2.0 * code.rate() * libm::exp10(ebn0_db / 10.0))
            .sqrt()
            .recip();
        let amplitude = config
            .amplitude
            .map_or(config.nominal_amplitude().into(), f64::from);
        let quantiser = Quantiser {
            scale: amplitude,
            limit: config.magnitude_limit() as i8,
        };
        let lanes = AnyLanes::select(config.backend)?;
        let simd = AnySimd::select(config.backend)?.unwrap_or_else(AnySimd::best);
        Ok(Self {
            code: code.clone(),
            model,
            seed: config.seed,
            sigma,
            quantiser,
            inversion: InversionSampler::new(&quantiser.binary(model, sigma), lanes),
            alias: None,
            simd,
            lanes,
            symbols: None,
            burst: None,
        })
    }

    /// The Gaussian channel for symbols of `constellation`, with a demapper behind it: the
    /// samples that it transmits are max-log LLRs. Each frame starts with a symbol, and zeros
    /// fill its last. With `bpsk` it is the plain channel.
    pub fn modulated(
        code: &AnyCode,
        constellation: &Constellation,
        ebn0_db: f64,
        config: &Config,
    ) -> Result<Self, Error> {
        Self::for_code(code, Model::Awgn, ebn0_db, config)?.with_symbols(
            constellation,
            None,
            ebn0_db,
        )
    }

    /// The same channel for points that are sent in proportion to `priors`, if there are any.
    pub(crate) fn with_symbols(
        mut self,
        constellation: &Constellation,
        priors: Option<&[f64]>,
        ebn0_db: f64,
    ) -> Result<Self, Error> {
        if *constellation != Modulation::Bpsk.into() {
            let alphabet = constellation.alphabet_with(priors)?;
            let symbols = SymbolChannel::new(constellation, alphabet, ebn0_db, self.code.rate());
            self.sigma = symbols.sigma();
            self.symbols = Some(symbols);
        }
        Ok(self)
    }

    /// The same channel with bursts, which run on from one frame or step to the next.
    pub fn with_burst(self, burst: Option<Burst>) -> Self {
        Self { burst, ..self }
    }

    /// The same channel with this generator for [`Self::transmit_i8`], in place of `V1`. Symbols
    /// with bursts or priors, and those of an unnamed constellation, have only one generator.
    pub fn with_noise(self, noise: Noise) -> Self {
        let (simd, lanes) = (self.simd, self.lanes);
        let alias = match (noise, &self.symbols) {
            (Noise::V1, _) => None,
            (Noise::V2, None) => Some(AliasSampler::new(&[self.levels()], simd, lanes)),
            (Noise::V2, Some(symbols)) => symbols.sampler(self.quantiser, simd, lanes),
        };
        Self { alias, ..self }
    }

    /// The signed bytes that a binary 0 gives.
    pub(crate) fn levels(&self) -> Steps {
        self.quantiser.binary(self.model, self.sigma)
    }

    /// The bursts from the start of frame `index` on.
    fn bursts(&self, index: u64) -> Bursts {
        let width = self
            .symbols
            .as_ref()
            .map_or(1, SymbolChannel::bits_per_symbol);
        let first = u128::from(index) * self.code.codeword_bits() as u128 / width as u128;
        Bursts::new(self.burst, first, self.seed, index)
    }

    /// What a binary channel puts out for a burst's `noise`.
    fn received_noise(&self, noise: f64) -> f64 {
        match self.model {
            Model::Awgn => noise,
            Model::Bsc => noise.signum(),
        }
    }

    /// The noise's standard deviation, for a signal amplitude of 1. With a constellation it is
    /// that on each axis, for symbols of mean energy 1.
    pub fn sigma(&self) -> f64 {
        self.sigma
    }

    /// The signal amplitude in [`Self::transmit_i8`]: 45 by default.
    pub fn i8_amplitude(&self) -> f64 {
        self.quantiser.scale
    }

    fn check(&self, codeword: &[u8], samples: usize) -> Result<(), Error> {
        Error::check_length(
            "the codeword in bytes",
            self.code.codeword_bytes(),
            codeword.len(),
        )?;
        Error::check_length("the frame in samples", self.code.codeword_bits(), samples)
    }

    fn generator(&self, index: u64) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64(seed_for(self.seed, index, Draw::Noise))
    }

    /// Sends frame `index`, a packed codeword, and quantises what arrives. No sample is zero.
    pub fn transmit_i8(
        &self,
        codeword: &[u8],
        index: u64,
        samples: &mut [i8],
    ) -> Result<(), Error> {
        self.check(codeword, samples.len())?;
        match (&self.alias, &self.symbols) {
            (Some(alias), symbols) if symbols.is_none() || self.burst.is_none() => {
                alias.fill(Request {
                    seed: self.seed,
                    frame: index,
                    packed: codeword,
                    samples,
                })
            }
            (_, Some(symbols)) => {
                let quantise = symbols.quantiser(self.quantiser);
                let (generator, bursts) = (&mut self.generator(index), &mut self.bursts(index));
                symbols.receive(codeword, generator, bursts, samples, quantise);
                return Ok(());
            }
            (_, None) => dispatch!(self.simd, simd => {
                self.inversion.fill(simd, &mut self.generator(index), samples);
                modulate(simd, codeword, samples);
            }),
        }
        if self.burst.is_some() {
            let level = |noise| self.quantiser.level(self.received_noise(noise));
            self.bursts(index).replace(samples, level);
        }
        Ok(())
    }

    /// Sends frame `index`, a packed codeword, at amplitude 1. Its noise is not that of
    /// [`Self::transmit_i8`].
    pub fn transmit_f32(
        &self,
        codeword: &[u8],
        index: u64,
        samples: &mut [f32],
    ) -> Result<(), Error> {
        self.check(codeword, samples.len())?;
        let mut generator = self.generator(index);
        if let Some(symbols) = &self.symbols {
            let bursts = &mut self.bursts(index);
            symbols.receive(codeword, &mut generator, bursts, samples, |llr| llr);
            return Ok(());
        }
        for (sample, bit) in samples.iter_mut().zip(unpack_bytes(codeword)) {
            *sample = self.send_bit(bit, &mut generator);
        }
        self.bursts(index)
            .replace(samples, |noise| self.received_noise(noise) as f32);
        Ok(())
    }

    /// Sends whole frames or steps with `transmit`, numbered from `first`.
    pub fn transmit_all<T>(
        &self,
        transmit: Transmit<T>,
        codewords: &[u8],
        first: u64,
        samples: &mut [T],
    ) -> Result<(), Error> {
        let (units, length) = (
            codewords.chunks(self.code.codeword_bytes()),
            self.code.codeword_bits(),
        );
        Error::check_length("the output", units.len() * length, samples.len())?;
        for (rank, (unit, samples)) in (0..).zip(units.zip(samples.chunks_mut(length))) {
            transmit(self, unit, first.wrapping_add(rank), samples)?;
        }
        Ok(())
    }

    /// Sends any number of bits, one a byte, and appends the symbols that arrive: I and Q in
    /// turn if they are complex, at a mean energy of 1 before the noise. Zeros fill the last
    /// symbol. `index` picks the noise, as a frame's does.
    pub fn transmit_symbols(&self, bits: &[u8], index: u64, values: &mut Vec<f32>) {
        let mut generator = self.generator(index);
        let (mut bursts, start) = (self.bursts(index), values.len());
        match &self.symbols {
            Some(symbols) => {
                symbols.send(bits, &mut generator, &mut bursts, values);
                symbols.normalise(&mut values[start..]);
            }
            None => {
                let send = |&bit: &u8| self.send_bit(u8::from(bit != 0), &mut generator);
                values.extend(bits.iter().map(send));
                bursts.replace(&mut values[start..], |noise| {
                    self.received_noise(noise) as f32
                });
            }
        }
    }

    fn send_bit(&self, bit: u8, generator: &mut impl Rng) -> f32 {
        let noise: f64 = generator.sample(StandardNormal);
        let received = (1.0 - 2.0 * f64::from(bit) + self.sigma * noise) as f32;
        if self.model == Model::Bsc {
            received.signum()
        } else {
            received
        }
    }
}
