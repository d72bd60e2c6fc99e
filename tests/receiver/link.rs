//! A transmitter and a channel, for any code.

use drsd::channel::{Channel, random_unit};
use drsd::receiver::{Constellation, Modulation, Signal};
use drsd::stream::{StreamCode, StreamEncoder};
use drsd::{AnyCode, CodeSpec, Config, Encoder};

use crate::support::Lab;

pub struct Link {
    pub code: AnyCode,
    /// Packed, and padded frame by frame.
    pub messages: Vec<u8>,
    /// One a byte.
    pub bits: Vec<u8>,
}

pub fn code(name: &str) -> AnyCode {
    let numbers: Result<Vec<usize>, _> = name.split(',').map(str::parse).collect();
    let Ok(numbers) = numbers else {
        return name.parse::<StreamCode>().unwrap().into();
    };
    let mut spec = CodeSpec::new(numbers[0], numbers[1]);
    spec.shorten = numbers.get(2).copied().unwrap_or(0);
    spec.build().unwrap().into()
}

pub fn signal(constellation: impl Into<Constellation>) -> Signal {
    let mut signal = Signal::default();
    signal.constellation = Some(constellation.into());
    signal
}

pub fn floats(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|v| v.to_le_bytes()).collect()
}

/// Multiplies I/Q pairs by j^`quarters`.
pub fn turn(values: &mut [f32], quarters: u8) {
    for pair in values.as_chunks_mut::<2>().0 {
        (0..quarters).for_each(|_| *pair = [-pair[1], pair[0]]);
    }
}

impl Link {
    pub fn new(code: AnyCode, units: u64) -> Self {
        let mut product = code.product().map(Encoder::new);
        let mut stream = code.stream().map(StreamEncoder::new);
        let (mut messages, mut bits) = (Vec::new(), Vec::new());
        let mut message = vec![0; code.message_bytes()];
        let mut packed = vec![0; code.codeword_bytes()];
        for index in 0..units {
            random_unit(&code, 5, index, &mut message).unwrap();
            match (&mut product, &mut stream) {
                (Some(encoder), _) => encoder.encode(&message, &mut packed).unwrap(),
                (_, encoder) => encoder
                    .as_mut()
                    .unwrap()
                    .encode(&message, &mut packed)
                    .unwrap(),
            }
            messages.extend(&message);
            bits.extend((0..code.codeword_bits()).map(|bit| packed[bit / 8] >> (7 - bit % 8) & 1));
        }
        Self {
            code,
            messages,
            bits,
        }
    }

    pub fn symbols(&self, constellation: impl Into<Constellation>, input_ber: f64) -> Vec<f32> {
        let constellation = constellation.into();
        let ebn0 = constellation
            .ebn0_db_at(input_ber, self.code.rate())
            .unwrap();
        let channel = Channel::modulated(&self.code, &constellation, ebn0, &Config::default());
        let mut values = Vec::new();
        channel
            .unwrap()
            .transmit_symbols(&self.bits, 0, &mut values);
        values
    }

    pub fn samples(&self, input_ber: f64) -> Vec<f32> {
        self.symbols(Modulation::Bpsk, input_ber)
    }

    pub fn messages(&self, units: std::ops::Range<usize>) -> &[u8] {
        let bytes = self.code.message_bytes();
        &self.messages[units.start * bytes..units.end * bytes]
    }

    /// A scratch directory with the messages in `message.bin`.
    pub fn lab(&self) -> Lab {
        let lab = Lab::empty();
        lab.write("message.bin", &self.messages);
        lab
    }
}
