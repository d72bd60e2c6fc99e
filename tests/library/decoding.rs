//! What the decoders promise, and what they refuse.

use drsd::{
    Algorithm, Backend, Code, CodeSpec, Config, Convention, Decoder, Encoder, Error, Samples,
};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::support::{code, noiseless, receive_f32, receive_i8, send};

fn usable() -> impl Iterator<Item = Algorithm> {
    Algorithm::ALL
        .iter()
        .copied()
        .filter(|&algorithm| algorithm != Algorithm::Ideal)
}

#[test]
fn eaed_corrects_whatever_is_within_the_design_distance() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    for (code, backend) in Code::all()
        .filter(|code| code.n() <= 512)
        .flat_map(|code| [(code.clone(), Backend::Auto), (code, Backend::Reference)])
    {
        let (n, d, sent) = (code.n(), code.distance(), send(&code, 0));
        let clean = noiseless(&code, &sent);
        let mut samples = clean.clone();
        for (index, row) in samples.chunks_mut(n).enumerate() {
            let errors = index % (code.t() + 1);
            let erasures = if index % 3 == 0 {
                random.random_range(0..d - 2 * errors)
            } else {
                d - 1 - 2 * errors
            };
            let mut positions: Vec<usize> = (0..n).collect();
            for fault in 0..errors + erasures {
                let position = positions.swap_remove(random.random_range(0..positions.len()));
                row[position] = if fault < errors {
                    -row[position]
                } else {
                    random.random_range(-4..=4)
                };
            }
        }
        let mut config = Config::new(Algorithm::Eaed);
        (config.iterations, config.backend, config.erasure_threshold) = (1, backend, Some(0.1));
        let trace = Decoder::new(&code, &config)
            .unwrap()
            .trace(&samples[..], 0, None)
            .unwrap();
        assert!(
            trace.report.success && trace.report.half_iterations == 1,
            "{code:?}"
        );
        assert!(trace.message == sent.message, "{code:?}");
    }
}

#[test]
fn one_error_at_each_position_is_corrected() {
    let codes = [
        code(32, 21, 0, Convention::Matlab),
        code(31, 20, 3, Convention::Aff3ct),
        code(32, 16, 2, Convention::Aff3ct),
    ];
    for (code, algorithm) in codes
        .iter()
        .flat_map(|code| usable().map(move |algorithm| (code, algorithm)))
    {
        let sent = send(code, 0);
        let (mut samples, mut message) = (noiseless(code, &sent), vec![0; code.message_bytes()]);
        let mut decoder = Decoder::new(code, &Config::new(algorithm)).unwrap();
        for position in 0..samples.len() {
            samples[position] *= -1;
            let report = decoder.decode(&samples[..], 0, &mut message).unwrap();
            assert!(
                report.success && message == sent.message,
                "{algorithm} {code:?} {position}"
            );
            assert_eq!(report.corrected_bits, 1);
            samples[position] *= -1;
        }
    }
}

#[test]
fn a_frame_without_information_fails() {
    let code = Code::new(63, 50).unwrap();
    let area = code.codeword_bits();
    let mut nearly_blank = vec![0; area];
    nearly_blank[..100].fill(45);
    for algorithm in usable() {
        let mut decoder = Decoder::new(&code, &Config::new(algorithm)).unwrap();
        for samples in [
            Samples::I8(&vec![0; area]),
            Samples::I8(&nearly_blank),
            Samples::F32(&vec![f32::NAN; area]),
            Samples::F32(&vec![-0.0; area]),
        ] {
            assert!(
                !decoder
                    .decode(samples, 0, &mut vec![0; code.message_bytes()])
                    .unwrap()
                    .success,
                "{algorithm}"
            );
        }
    }
}

#[test]
fn a_power_of_two_in_the_scale_changes_no_bit() {
    let code = Code::new(127, 112).unwrap();
    let samples = receive_f32(&code, &send(&code, 0), 3.2, 0);
    let mut decoder = Decoder::new(&code, &Config::default()).unwrap();
    let mut states = |scale: f32| {
        let scaled: Vec<f32> = samples.iter().map(|sample| sample * scale).collect();
        decoder.trace(&scaled[..], 0, None).unwrap().states
    };
    assert!(states(1.0) == states(1024.0) && states(1.0) == states(1.0 / 1024.0));
}

#[test]
fn the_fills_depend_on_the_seed_and_the_frame_index() {
    let code = Code::new(127, 112).unwrap();
    let samples = receive_i8(&code, &send(&code, 0), 3.2, 0);
    let message = |seed, index| {
        let mut config = Config::default();
        config.seed = seed;
        Decoder::new(&code, &config)
            .unwrap()
            .trace(&samples[..], index, None)
            .unwrap()
            .message
    };
    assert!(
        message(1, 0) == message(1, 0)
            && message(1, 0) != message(2, 0)
            && message(1, 0) != message(1, 1)
    );
}

#[test]
fn few_iterations_still_free_wrong_anchors() {
    let code = Code::new(127, 112).unwrap();
    let sent = send(&code, 0);
    let mut samples = receive_i8(&code, &sent, 6.0, 0);
    samples[500] = -noiseless(&code, &sent)[500].signum() * 127;
    for (iterations, algorithm) in
        (1..=6).flat_map(|count| [(count, Algorithm::Drsd), (count, Algorithm::DrsdList)])
    {
        let mut config = Config::new(algorithm);
        config.iterations = iterations;
        let trace = Decoder::new(&code, &config)
            .unwrap()
            .trace(&samples[..], 0, None)
            .unwrap();
        assert_eq!(
            trace.states.last().unwrap().bits[500],
            u8::from(samples[500] > 0),
            "{algorithm}, {iterations}"
        );
    }
}

#[test]
fn bad_codes_name_their_cause() {
    for (n, k, shorten, polynomial, cause) in [
        (255, 240, 0, None, "the nearest are (255,239), (255,238)"),
        (127, 64, 0, None, "the nearest are (127,98), (127,99)"),
        (248, 232, 0, None, "(255,239) shortened by 7"),
        (0, usize::MAX, 0, None, "not a supported"),
        (31, 11, 0, None, "not a supported"),
        (255, 238, 238, None, "leaves no message"),
        (
            255,
            238,
            0,
            Some(0x11b),
            "irreducible but not primitive: x has order 51, not 255",
        ),
        (255, 238, 0, Some(0x11c), "reducible, with factor 0x2"),
        (
            255,
            238,
            0,
            Some(0x89),
            "has degree 7, but this code needs degree 8",
        ),
        (255, 238, 0, Some(0), "has degree 0"),
    ] {
        let mut spec = CodeSpec::new(n, k);
        (spec.shorten, spec.polynomial) = (shorten, polynomial);
        let message = spec.build().unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn bad_settings_name_their_cause() {
    let code = Code::new(63, 50).unwrap();
    let refuses = |cause: &str, change: fn(&mut Config)| {
        let mut config = Config::default();
        change(&mut config);
        let message = Decoder::new(&code, &config).err().unwrap().to_string();
        assert!(message.contains(cause), "{message}");
    };
    refuses("iterations", |config| config.iterations = u32::MAX);
    refuses("erasure threshold", |config| {
        config.erasure_threshold = Some(f64::NAN)
    });
    refuses("erasure threshold", |config| {
        config.erasure_threshold = Some(-0.1)
    });
    refuses("anchor threshold", |config| {
        config.anchor_threshold = Some(32)
    });
    refuses("amplitude", |config| config.amplitude = Some(0.0));
    refuses("input width", |config| config.input_bits = 0);
    refuses("do not rise", |config| {
        config.boundaries = Some(std::array::from_fn(|group| 20 - group as u8))
    });
    refuses("largest 4-bit", |config| {
        (config.boundaries, config.input_bits) = (Some([8; 15]), 4)
    });
    refuses("1 to 6", |config| {
        (config.algorithm, config.effort) = (Algorithm::DrsdList, Some(7))
    });
}

#[test]
fn wrong_lengths_are_refused() {
    let code = Code::new(31, 21).unwrap();
    let lengths = |result: Result<(), Error>| match result {
        Err(Error::Length {
            expected, received, ..
        }) => (expected, received),
        other => panic!("{other:?}"),
    };
    let mut decoder = Decoder::new(&code, &Config::default()).unwrap();
    assert_eq!(
        lengths(decoder.decode(&[1i8; 960][..], 0, &mut [0; 56]).map(drop)),
        (961, 960)
    );
    assert_eq!(
        lengths(
            decoder
                .decode(Samples::Bits(&[0; 961]), 0, &mut [0; 56])
                .map(drop)
        ),
        (121, 961)
    );
    assert_eq!(
        lengths(decoder.decode(&[1i8; 961][..], 0, &mut [0; 55]).map(drop)),
        (56, 55)
    );
    assert_eq!(
        lengths(Encoder::new(&code).encode(&[0; 56], &mut [])),
        (121, 0)
    );
    let mut genie = Decoder::new(&code, &Config::new(Algorithm::Ideal)).unwrap();
    assert_eq!(
        genie.decode(&[1i8; 961][..], 0, &mut [0; 56]),
        Err(Error::NeedsGenie)
    );
}

#[test]
fn every_shortening_round_trips() {
    for (shorten, &convention) in (0..45).flat_map(|shorten| {
        Convention::ALL
            .iter()
            .map(move |convention| (shorten, convention))
    }) {
        let code = code(64, 45, shorten, convention);
        let sent = send(&code, shorten as u64);
        for algorithm in usable() {
            let mut decoder = Decoder::new(&code, &Config::new(algorithm)).unwrap();
            let trace = decoder
                .trace(Samples::Bits(&sent.codeword), 0, None)
                .unwrap();
            assert!(
                trace.report.success
                    && trace.report.half_iterations == 0
                    && trace.message == sent.message,
                "{code:?}"
            );
        }
    }
}

#[test]
fn every_back_end_encodes_every_code_alike() {
    use drsd::{Backend, Convention, Encoder};

    for (code, shorten) in Code::all().flat_map(|code| [(code.clone(), 0), (code, 3)]) {
        for &convention in Convention::ALL {
            let mut spec = code.spec();
            (spec.shorten, spec.convention) = (shorten, convention);
            let Ok(code) = spec.build() else { continue };
            let [portable, others @ ..] =
                [Backend::Portable, Backend::Avx2, Backend::Auto].map(|backend| {
                    let mut encoder = Encoder::with_backend(&code, backend).ok()?;
                    let (mut message, mut codeword) = (
                        vec![0; code.message_bytes()],
                        vec![0; code.codeword_bytes()],
                    );
                    // The second frame meets what the first left behind.
                    for frame in 0..2 {
                        drsd::channel::random_message(&code, 5, frame, &mut message).unwrap();
                        encoder.encode(&message, &mut codeword).unwrap();
                    }
                    Some(codeword)
                });
            assert!(
                others
                    .into_iter()
                    .flatten()
                    .all(|other| Some(other) == portable),
                "{code}"
            );
        }
    }
}
