//! The channel's distribution, out to five standard deviations.

use drsd::channel::{Channel, Model};
use drsd::{Backend, Code, Config};

use crate::support::{receive_i8, send};

/// At this Eb/N0, five standard deviations stay within the range of a byte.
const EBN0_DB: f64 = 8.0;

fn q(x: f64) -> f64 {
    0.5 * libm::erfc(x / 2f64.sqrt())
}

/// A count of rare events must lie within four of its own standard deviations.
#[track_caller]
fn assert_tail(count: u64, samples: u64, sigmas: f64) {
    let expected = samples as f64 * q(sigmas);
    assert!(
        expected > 50.0,
        "too few samples to say anything at {sigmas} σ"
    );
    assert!(
        (count as f64 - expected).abs() < 4.0 * expected.sqrt(),
        "{count} beyond {sigmas} σ, not {expected}"
    );
}

#[test]
fn both_tails_of_the_byte_samples_follow_q() {
    let code = Code::new(255, 238).unwrap();
    let channel = Channel::awgn(&code, EBN0_DB, 4).unwrap();
    let (zeros, mut samples) = (
        vec![0; code.codeword_bytes()],
        vec![0; code.codeword_bits()],
    );
    let (frames, mut histogram) = (12_000, [0u64; 256]);
    for frame in 0..frames {
        channel.transmit_i8(&zeros, frame, &mut samples).unwrap();
        samples
            .iter()
            .for_each(|&sample| histogram[(i16::from(sample) + 128) as usize] += 1);
    }
    assert_eq!((histogram[0], histogram[128]), (0, 0));
    let (total, sigma) = (frames * samples.len() as u64, 45.0 * channel.sigma());
    for offset in (1..)
        .take_while(|&offset| f64::from(offset) < 5.0 * sigma + 1.0)
        .filter(|offset| ![45, 46].contains(offset))
    {
        let (centre, sigmas) = (128 + 45, (f64::from(offset) - 0.5) / sigma);
        assert_tail(
            histogram[centre + offset as usize..].iter().sum(),
            total,
            sigmas,
        );
        assert_tail(
            histogram[..=centre - offset as usize].iter().sum(),
            total,
            sigmas,
        );
    }
    assert_tail(histogram[..128].iter().sum(), total, 45.0 / sigma);
}

#[test]
fn both_tails_of_the_float_samples_follow_q() {
    let code = Code::new(255, 238).unwrap();
    let channel = Channel::awgn(&code, EBN0_DB, 4).unwrap();
    let (zeros, mut samples) = (
        vec![0; code.codeword_bytes()],
        vec![0.0; code.codeword_bits()],
    );
    let (frames, mut histogram, per_sigma) = (3_000, [0u64; 20], 1.0 / channel.sigma() as f32);
    for frame in 0..frames {
        channel.transmit_f32(&zeros, frame, &mut samples).unwrap();
        samples
            .iter()
            .for_each(|sample| histogram[((sample - 1.0) * per_sigma + 10.0) as usize] += 1);
    }
    let total = frames * samples.len() as u64;
    for sigmas in 0..=5 {
        assert_tail(histogram[10 + sigmas..].iter().sum(), total, sigmas as f64);
        assert_tail(histogram[..10 - sigmas].iter().sum(), total, sigmas as f64);
    }
}

#[test]
fn samples_are_uncorrelated_within_and_between_frames() {
    let code = Code::new(1023, 1013).unwrap();
    let sent = send(&code, 0);
    let clean = receive_i8(&code, &sent, 100.0, 0);
    let noise = |frame| {
        let received = receive_i8(&code, &sent, EBN0_DB, frame);
        received
            .iter()
            .zip(&clean)
            .map(|(&y, &x)| f64::from(y) * f64::from(x.signum()) - 45.0)
            .collect::<Vec<_>>()
    };
    let (first, second) = (noise(0), noise(1));
    let product = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    for other in [1, 2, 4, 16, 1023, 1024]
        .map(|lag| &first[lag..])
        .into_iter()
        .chain([&second[..]])
    {
        assert!((product(&first, other) / product(&first, &first)).abs() < 4.0 / 1023.0);
    }
}

#[test]
fn back_ends_draw_the_same_noise() {
    let code = Code::new(127, 112).unwrap();
    let sent = send(&code, 0);
    for &model in Model::ALL {
        let [portable, best] = [Backend::Portable, Backend::Auto].map(|backend| {
            let (mut config, mut samples) = (Config::default(), vec![0; code.codeword_bits()]);
            config.backend = backend;
            Channel::new(&code, model, 2.0, &config)
                .unwrap()
                .transmit_i8(&sent.codeword, 9, &mut samples)
                .unwrap();
            samples
        });
        assert!(portable == best);
    }
}

/// Result files name frames by their index, so these samples must be the same on every CPU.
#[test]
fn the_samples_of_each_generator_stay_as_they_are() {
    use drsd::channel::Noise::{V1, V2};
    use drsd::receiver::Modulation::{Bpsk, Qam16, Qam64};

    let code = Code::new(127, 112).unwrap();
    let (sent, mut samples) = (send(&code, 0), vec![0; code.codeword_bits()]);
    let digests = [V1, V2].map(|noise| {
        [(Bpsk, 3.0), (Qam16, 7.0), (Qam64, 11.0)].map(|(modulation, ebn0_db)| {
            let (any, config) = ((&code).into(), Config::default());
            let channel = Channel::modulated(&any, &modulation.into(), ebn0_db, &config).unwrap();
            (channel
                .with_noise(noise)
                .transmit_i8(&sent.codeword, 9, &mut samples))
            .unwrap();
            let mix =
                |digest: u32, &sample: &i8| (digest ^ sample as u32).wrapping_mul(0x0100_0193);
            samples.iter().fold(0, mix)
        })
    });
    assert_eq!(
        digests,
        [
            [1278592306, 451828583, 877468081],
            [1335427595, 3256939111, 2029101441]
        ]
    );
}
