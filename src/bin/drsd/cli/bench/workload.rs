//! Distinct random frames, or the steps of one stream, in memory.

use anyhow::{Context, Result};
use drsd::channel::{Channel, Model, random_unit};
use drsd::sim::Settings;
use drsd::stream::StreamEncoder;
use drsd::{AnyCode, Config, Encoder, Samples};
use serde::Serialize;

use super::stop_if_interrupted;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Input {
    I8,
    F32,
}

impl Input {
    pub fn bytes_per_sample(self) -> f64 {
        match self {
            Self::I8 => 1.0,
            Self::F32 => 4.0,
        }
    }
}

pub struct Workload {
    pub ebn0_db: f64,
    pub input_ber: f64,
    pub input: Input,
    /// Or steps.
    pub frames: usize,
    pub messages: Vec<u8>,
    bytes: Vec<i8>,
    floats: Vec<f32>,
}

fn zeros<T: bytemuck::Zeroable>(len: usize) -> Result<Vec<T>> {
    let zeros = bytemuck::try_zeroed_vec(len).ok();
    zeros.with_context(|| format!("there is no memory for {len} samples; lower --megasamples"))
}

type Encode = dyn FnMut(&[u8], &mut [u8]) -> Result<(), drsd::Error>;

fn encoder(code: &AnyCode, config: &Config) -> Result<Box<Encode>> {
    if let Some(code) = code.stream() {
        let mut encoder = StreamEncoder::new(code);
        return Ok(Box::new(move |message, bits| encoder.encode(message, bits)));
    }
    let code = code
        .product()
        .context("bench does not know this kind of code")?;
    let mut encoder = Encoder::with_backend(code, config.backend)?;
    Ok(Box::new(move |message, bits| encoder.encode(message, bits)))
}

impl Workload {
    pub fn new(
        code: &AnyCode,
        config: &Config,
        ebn0_db: f64,
        input: Input,
        megasamples: u32,
    ) -> Result<Self> {
        let (channel, area) = (
            Channel::for_code(code, Model::Awgn, ebn0_db, config)?,
            code.codeword_bits(),
        );
        // Most of a stream should be in steady state.
        let least = code
            .stream()
            .map_or(Ok(0), |code| code.latency_bits(config))? as usize
            * 4;
        let frames = least.max(megasamples as usize * 1_000_000).div_ceil(area);
        let mut messages = zeros(frames * code.message_bytes())?;
        let mut bytes = zeros(if input == Input::I8 { frames * area } else { 0 })?;
        let mut floats = zeros(if input == Input::F32 {
            frames * area
        } else {
            0
        })?;
        let (mut encode, mut codeword) = (encoder(code, config)?, vec![0; code.codeword_bytes()]);
        for (frame, message) in messages.chunks_mut(code.message_bytes()).enumerate() {
            stop_if_interrupted()?;
            let (index, samples) = (frame as u64, frame * area..(frame + 1) * area);
            random_unit(code, config.seed, index, message)?;
            encode(message, &mut codeword)?;
            match input {
                Input::I8 => channel.transmit_i8(&codeword, index, &mut bytes[samples])?,
                Input::F32 => channel.transmit_f32(&codeword, index, &mut floats[samples])?,
            }
        }
        Ok(Self {
            ebn0_db,
            input_ber: Settings::for_code(code, config, Model::Awgn)?.channel_ber(ebn0_db),
            input,
            frames,
            messages,
            bytes,
            floats,
        })
    }

    pub fn samples(&self) -> Samples<'_> {
        match self.input {
            Input::I8 => Samples::I8(&self.bytes),
            Input::F32 => Samples::F32(&self.floats),
        }
    }
}
