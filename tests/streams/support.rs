use drsd::channel::{Channel, Model, random_unit};
use drsd::stream::{Decoded, StreamCode, StreamDecoder, StreamEncoder};
use drsd::{AnyCode, CodeSpec, Config};

pub fn staircase(n: usize, k: usize, shorten: usize) -> StreamCode {
    let mut spec = CodeSpec::new(n, k);
    spec.shorten = shorten;
    StreamCode::staircase(spec).unwrap()
}

pub fn encode(code: &StreamCode, messages: &[u8]) -> Vec<u8> {
    let mut packed = vec![0; messages.len() / code.message_bytes() * code.step_bytes()];
    StreamEncoder::new(code)
        .encode(messages, &mut packed)
        .unwrap();
    packed
}

/// Random steps, before and after the Gaussian channel.
pub struct Link {
    pub messages: Vec<u8>,
    pub sent: Vec<u8>,
    pub samples: Vec<i8>,
}

impl Link {
    pub fn new(code: &StreamCode, steps: usize, ebn0_db: f64, seed: u64) -> Self {
        let (any, mut config) = (AnyCode::from(code), Config::default());
        config.seed = seed;
        let mut messages = vec![0; steps * code.message_bytes()];
        for (step, message) in (0..).zip(messages.chunks_mut(code.message_bytes())) {
            random_unit(&any, seed, step, message).unwrap();
        }
        let (sent, mut samples) = (encode(code, &messages), vec![0; steps * code.step_bits()]);
        let channel = Channel::for_code(&any, Model::Awgn, ebn0_db, &config).unwrap();
        for ((step, bits), samples) in (0..)
            .zip(sent.chunks(code.step_bytes()))
            .zip(samples.chunks_mut(code.step_bits()))
        {
            channel.transmit_i8(bits, step, samples).unwrap();
        }
        Self {
            messages,
            sent,
            samples,
        }
    }

    /// The steps whose message `decoded` has wrong, if it starts at step `first`.
    pub fn wrong_steps(&self, code: &StreamCode, decoded: &Decoded, first: usize) -> Vec<usize> {
        let sent = self.messages.chunks(code.message_bytes()).skip(first);
        let pairs = sent
            .zip(decoded.messages.chunks(code.message_bytes()))
            .enumerate();
        pairs
            .filter(|(_, (sent, got))| sent != got)
            .map(|(step, _)| step)
            .collect()
    }
}

pub fn decode_all<'a>(
    decoder: &mut StreamDecoder,
    samples: impl Into<drsd::Samples<'a>>,
) -> Decoded {
    let mut decoded = Decoded::default();
    decoder.push(samples, &mut decoded).unwrap();
    decoder.flush(&mut decoded).unwrap();
    decoded
}
