//! Digests of the output of two independent encoders: `maiman` 0.17 for oFEC, and `commkit` for
//! G.709.2.

use drsd::stream::{Line, StreamCode, StreamEncoder};

use crate::support::{Link, encode, staircase};

/// s(0..30) = 1, s(n) = s(n − 28) XOR s(n − 31), packed.
fn prbs31(len: usize) -> Vec<u8> {
    let mut bits = vec![1u8; 31];
    while bits.len() < len {
        bits.push(bits[bits.len() - 28] ^ bits[bits.len() - 31]);
    }
    bits.chunks(8)
        .map(|eight| eight.iter().fold(0, |byte, bit| 2 * byte + bit))
        .collect()
}

fn fnv1a(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, |hash, &byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

fn start(bytes: &[u8]) -> u64 {
    u64::from_be_bytes(bytes[..8].try_into().unwrap())
}

#[test]
fn ofec() {
    let input = prbs31(42 * 3552);
    assert_eq!(start(&input), 0xffff_fffe_0000_001c);
    let output = encode(&StreamCode::ofec(), &input);
    assert_eq!(
        (start(&output), fnv1a(&output)),
        (0xffff_fffd_0000_0083, 0xe233_8580_5efb_c0ec)
    );
    assert_eq!(
        [0, 9, 10, 41].map(|step| fnv1a(&output[512 * step..][..512])),
        [
            0x1c20_8dca_c678_6f85,
            0x4942_483b_23ca_adf4,
            0xdc78_1241_8974_93b6,
            0xef5a_f2eb_ae08_cb35
        ]
    );
}

#[test]
fn ofec_lines() {
    for (line, bits, expected) in [
        (
            Line::DpQpsk,
            596_736,
            (0x9876_de76_376c_f71b, 0xe5e9_214c_8a1a_79f8),
        ),
        (
            Line::Dp16Qam,
            1_193_472,
            (0x9786_d7e6_367c_f17b, 0x6ae3_21ce_d397_4daf),
        ),
    ] {
        let output = encode(&StreamCode::ofec_line(line), &prbs31(bits));
        assert_eq!((start(&output), fnv1a(&output)), expected, "{line}");
    }
}

#[test]
fn g709() {
    let code = StreamCode::g709();
    let output = encode(&code, &prbs31(3 * 512 * 478));
    let digests: Vec<u64> = output.chunks(code.step_bytes()).map(fnv1a).collect();
    assert_eq!(
        digests,
        [
            0xd965_bf4b_04a2_255a,
            0x4c61_245e_dbbd_7680,
            0xb6fc_e733_f4ba_fc2f
        ]
    );
}

/// The first row of a product's frame is the codeword of its first message row.
#[test]
fn a_staircases_lines_are_the_components_words() {
    for (n, k, shorten) in [(32, 26, 0), (63, 51, 1), (255, 230, 101), (512, 475, 2)] {
        let (code, mut spec) = (staircase(n, k, shorten), drsd::CodeSpec::new(n, k));
        spec.shorten = shorten;
        let (product, side) = (spec.build().unwrap(), code.line_length() / 2);
        let link = Link::new(&code, 2, 10.0, 1);
        let bit = |bytes: &[u8], index: usize| bytes[index / 8] >> (7 - index % 8) & 1;
        let (first, second) = link.sent.split_at(code.step_bytes());
        for line in [0, 7, side - 1] {
            let column = (0..side).map(|row| bit(first, row * side + line));
            let word: Vec<u8> = column
                .chain((0..side).map(|column| bit(second, line * side + column)))
                .collect();
            let (mut message, mut frame) = (
                vec![0; product.message_bytes()],
                vec![0; product.codeword_bytes()],
            );
            for (index, bit) in word[..product.k()].iter().enumerate() {
                message[index / 8] |= bit << (7 - index % 8);
            }
            drsd::Encoder::new(&product)
                .encode(&message, &mut frame)
                .unwrap();
            assert!(
                (0..word.len()).all(|index| word[index] == bit(&frame, index)),
                "{code}, line {line}"
            );
            let payload = product.k() - side;
            let own = &link.messages[code.message_bytes()..];
            assert!(
                (0..payload).all(|index| word[side + index] == bit(own, line * payload + index))
            );
        }
    }
}

#[test]
fn an_encoder_goes_on_between_calls_and_starts_anew_after_a_reset() {
    for code in [
        StreamCode::ofec(),
        staircase(64, 51, 2),
        StreamCode::ofec_line(Line::DpQpsk),
    ] {
        let (link, mut encoder) = (
            Link::new(&code, 2 * code.memory() + 1, 10.0, 2),
            StreamEncoder::new(&code),
        );
        for _ in 0..2 {
            let mut packed = vec![0; link.sent.len()];
            for (message, step) in link
                .messages
                .chunks(code.message_bytes())
                .zip(packed.chunks_mut(code.step_bytes()))
            {
                encoder.encode(message, step).unwrap();
            }
            assert!(packed == link.sent, "{code}");
            encoder.reset();
        }
    }
}
