//! Distinct random frames, in memory.

use anyhow::{Context, Result};
use drsd::channel::{Channel, Model, random_message};
use drsd::{Code, Config, Encoder, Samples};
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
    pub input: Input,
    pub frames: usize,
    pub messages: Vec<u8>,
    bytes: Vec<i8>,
    floats: Vec<f32>,
}

fn zeros<T: bytemuck::Zeroable>(len: usize) -> Result<Vec<T>> {
    let zeros = bytemuck::try_zeroed_vec(len).ok();
    zeros.with_context(|| format!("there is no memory for {len} samples; lower --megasamples"))
}

impl Workload {
    pub fn new(
        code: &Code,
        config: &Config,
        ebn0_db: f64,
        input: Input,
        megasamples: u32,
    ) -> Result<Self> {
        let (channel, area) = (
            Channel::new(code, Model::Awgn, ebn0_db, config)?,
            code.codeword_bits(),
        );
        let frames = (megasamples as usize * 1_000_000).div_ceil(area);
        let mut messages = zeros(frames * code.message_bytes())?;
        let mut bytes = zeros(if input == Input::I8 { frames * area } else { 0 })?;
        let mut floats = zeros(if input == Input::F32 {
            frames * area
        } else {
            0
        })?;
        let (mut encoder, mut codeword) = (Encoder::new(code), vec![0; code.codeword_bytes()]);
        for (frame, message) in messages.chunks_mut(code.message_bytes()).enumerate() {
            stop_if_interrupted()?;
            let (index, samples) = (frame as u64, frame * area..(frame + 1) * area);
            random_message(code, config.seed, index, message)?;
            encoder.encode(message, &mut codeword)?;
            match input {
                Input::I8 => channel.transmit_i8(&codeword, index, &mut bytes[samples])?,
                Input::F32 => channel.transmit_f32(&codeword, index, &mut floats[samples])?,
            }
        }
        Ok(Self {
            ebn0_db,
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
