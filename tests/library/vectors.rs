//! The committed vector sets, without the command, so that an emulated CPU can check them too.

use std::path::Path;

use drsd::channel::{Channel, Model};
use drsd::stream::{Decoded, StreamDecoder};
use drsd::{AnyCode, Backend, Config, Decoder, State};
use serde_json::{Value, from_value};

/// The bits of a `.hex` file, a byte each, and the width of its words.
fn read_bits(path: &Path) -> (Vec<u8>, usize) {
    let text = std::fs::read_to_string(path.with_extension("hex")).unwrap();
    let highest = text.split_once("// reg [").unwrap().1.split_once(':');
    let width = highest.unwrap().0.parse::<usize>().unwrap() + 1;
    let lines = text.lines().filter(|line| !line.starts_with("//"));
    let mut bits = Vec::new();
    for word in lines.flat_map(str::split_whitespace) {
        let digits = word.chars().map(|digit| digit.to_digit(16).unwrap() as u8);
        let all = digits.flat_map(|digit| [3, 2, 1, 0].map(|bit| digit >> bit & 1));
        bits.extend(all.skip(4 * word.len() - width));
    }
    (bits, width)
}

/// Each `width` bits as the top of a byte.
fn left_aligned(bits: &[u8], width: usize) -> impl Iterator<Item = u8> {
    let byte = |bits: &[u8]| (0..8).rev().zip(bits).map(|(at, bit)| bit << at).sum();
    bits.chunks(width).map(byte)
}

/// Packed, with each unit of `len` bits padded to a whole byte.
fn read_packed(path: &Path, len: usize) -> Vec<u8> {
    let bits = read_bits(path).0;
    bits.chunks(len)
        .flat_map(|unit| left_aligned(unit, 8))
        .collect()
}

/// The packed messages, and the states on the way.
fn decode(code: &AnyCode, config: &Config, samples: &[i8], sent: &[u8]) -> (Vec<u8>, Vec<State>) {
    if let Some(code) = code.product() {
        let mut decoder = Decoder::new(code, config).unwrap();
        let trace = decoder.trace(samples, 0, Some(sent)).unwrap();
        return (trace.message, trace.states);
    }
    let mut decoder = StreamDecoder::new(code.stream().unwrap(), config).unwrap();
    let mut decoded = Decoded::default();
    decoder.set_traced(true);
    decoder.push(samples, &mut decoded).unwrap();
    decoder.flush(&mut decoded).unwrap();
    let states = decoded.stages.into_iter().map(|stage| stage.state);
    (decoded.messages, states.collect())
}

fn check(set: &Path, folder: &Path) {
    let manifest = std::fs::read(set.join("manifest.json")).unwrap();
    let manifest: Value = serde_json::from_slice(&manifest).unwrap();
    let code: AnyCode = from_value(manifest["code"].clone()).unwrap();
    let mut config: Config = from_value(manifest["decoder"].clone()).unwrap();
    let sent = read_packed(&folder.join("sent"), code.codeword_bits());
    let (input, width) = read_bits(&folder.join("input"));
    let samples = left_aligned(&input, width).map(|byte| byte as i8 >> (8 - width));
    let samples: Vec<i8> = samples.collect();

    let ebn0_db = manifest["ebn0_db"].as_f64().unwrap();
    let channel = Channel::for_code(&code, Model::Awgn, ebn0_db, &config).unwrap();
    let mut noisy = vec![0; code.codeword_bits()];
    let first = &sent[..code.codeword_bytes()];
    channel.transmit_i8(first, 0, &mut noisy).unwrap();
    assert!(samples.starts_with(&noisy), "the noise of {set:?}");

    let output = read_packed(&folder.join("output"), code.message_bits());
    let bits = read_bits(&folder.join("bits")).0;
    for backend in [Backend::Auto, Backend::Portable, Backend::Reference] {
        config.backend = backend;
        let (messages, states) = decode(&code, &config, &samples, &sent);
        let found = states.iter().flat_map(|state| &state.bits);
        assert!(found.eq(&bits), "the states of {set:?} on {backend}");
        assert!(messages == output, "the output of {set:?} on {backend}");
    }
}

#[test]
fn the_noise_and_the_decoders_give_the_committed_vectors() {
    let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests");
    for (sets, folder) in [("vectors", "frame-0"), ("stream-vectors", "stream")] {
        for set in std::fs::read_dir(tests.join(sets)).unwrap() {
            let set = set.unwrap().path();
            check(&set, &set.join(folder));
        }
    }
}
