use drsd::channel::{Channel, random_message};
use drsd::{Code, CodeSpec, Convention, Encoder};

pub struct Sent {
    pub message: Vec<u8>,
    pub codeword: Vec<u8>,
}

pub fn code(n: usize, k: usize, shorten: usize, convention: Convention) -> Code {
    let mut spec = CodeSpec::new(n, k);
    spec.shorten = shorten;
    spec.convention = convention;
    spec.build().unwrap()
}

pub fn send(code: &Code, index: u64) -> Sent {
    let mut message = vec![0; code.message_bytes()];
    let mut codeword = vec![0; code.codeword_bytes()];
    random_message(code, 99, index, &mut message).unwrap();
    Encoder::new(code).encode(&message, &mut codeword).unwrap();
    Sent { message, codeword }
}

pub fn receive_i8(code: &Code, sent: &Sent, ebn0_db: f64, index: u64) -> Vec<i8> {
    let mut samples = vec![0; code.codeword_bits()];
    let channel = Channel::awgn(code, ebn0_db, 99).unwrap();
    channel
        .transmit_i8(&sent.codeword, index, &mut samples)
        .unwrap();
    samples
}

pub fn receive_f32(code: &Code, sent: &Sent, ebn0_db: f64, index: u64) -> Vec<f32> {
    let mut samples = vec![0.0; code.codeword_bits()];
    let channel = Channel::awgn(code, ebn0_db, 99).unwrap();
    channel
        .transmit_f32(&sent.codeword, index, &mut samples)
        .unwrap();
    samples
}

/// The Eb/N0 at which a line has this many channel errors on average.
pub fn ebn0_for_errors(code: &Code, errors_per_line: f64) -> f64 {
    let errors =
        |db: f64| code.n() as f64 * 0.5 * libm::erfc((code.rate() * 10f64.powf(db / 10.0)).sqrt());
    (-1000..4000)
        .map(|db| f64::from(db) / 100.0)
        .find(|&db| errors(db) < errors_per_line)
        .unwrap()
}

/// The codeword at amplitude 45.
pub fn noiseless(code: &Code, sent: &Sent) -> Vec<i8> {
    receive_i8(code, sent, 100.0, 0)
}
