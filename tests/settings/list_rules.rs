//! The anchor slope, the cost limit, and the preset.

use drsd::{Algorithm, Backend, Code, Config, Convention, Decoder, ListRule, Preset, Samples};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::support::{code, ebn0_for_errors, noiseless, receive_i8, send};

#[test]
fn every_back_end_gives_the_bits_of_the_reference() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
    let mut outcomes = [0; 2];
    let short = Code::all().map(|parent| {
        let length = if parent.n() <= 64 { parent.n() } else { 70 };
        code(
            parent.n(),
            parent.k(),
            parent.n() - length,
            Convention::Matlab,
        )
    });
    let long = [(255, 238), (256, 239)].map(|(n, k)| Code::new(n, k).unwrap());
    for (case, code) in long.into_iter().chain(short).enumerate() {
        let mut config = Config::preset(Preset::NearTpd);
        config.iterations = random.random_range(if case < 2 { 3..=3 } else { 0..=8 });
        config.effort = Some(random.random_range(1..=if case < 2 { 3 } else { 6 }));
        config.input_bits = random.random_range(3..=16).min(8);
        match case % 4 {
            2 => config.cost_limits = Some([0.0, random.random_range(0.0..4.0)]),
            3 => {
                config.list_rule = Some(ListRule::Anchors);
                config.algorithm = [Algorithm::Drsd, Algorithm::DrsdList][case / 4 % 2];
                config.anchor_slope = Some(random.random_range(0.0..3.0));
            }
            _ => {}
        }
        let ebn0_db = ebn0_for_errors(&code, code.t() as f64 * random.random_range(1.0..3.0));
        let mut samples = receive_i8(&code, &send(&code, case as u64), ebn0_db, 0);
        samples[..3].copy_from_slice(&[-128, 127, 0]);
        let mut trace = |backend| {
            config.backend = backend;
            let mut decoder = Decoder::new(&code, &config).unwrap();
            decoder.trace(&samples[..], 0, None).unwrap()
        };
        let expected = trace(Backend::Reference);
        for backend in [Backend::Portable, Backend::Auto] {
            assert!(trace(backend) == expected, "{backend}, {code}, case {case}");
        }
        outcomes[usize::from(expected.report.success)] += 1;
    }
    assert!(outcomes.iter().all(|&count| count >= 10), "{outcomes:?}");
}

#[test]
fn the_anchor_threshold_rises_by_its_slope() {
    let code = Code::new(63, 50).unwrap();
    let hopeless = receive_i8(&code, &send(&code, 0), -2.0, 0);
    let by_iteration = |slope| {
        let mut config = Config::default();
        (config.anchor_threshold, config.anchor_slope) = (Some(10), slope);
        let mut decoder = Decoder::new(&code, &config).unwrap();
        let trace = decoder.trace(&hopeless[..], 0, None).unwrap();
        let pairs = trace.anchor_thresholds.chunks(2);
        assert!(pairs.clone().all(|pair| pair[0] == pair[1]));
        pairs.filter_map(|pair| pair[0]).collect::<Vec<_>>()
    };
    assert_eq!(by_iteration(None), [10, 10, 10, 10, 10, 11, 11, 11]);
    assert_eq!(by_iteration(Some(0.2)), by_iteration(None));
    assert_eq!(by_iteration(Some(0.0)), [10; 8]);
    assert_eq!(by_iteration(Some(0.5)), [10, 10, 11, 11, 12, 12, 13, 13]);
    assert_eq!(by_iteration(Some(4.0)), [10, 14, 18, 22, 26, 30, 31, 31]);
}

#[test]
fn the_preset_decodes_where_the_default_list_does_not() {
    let code = Code::new(255, 238).unwrap();
    let mut list = Config::new(Algorithm::DrsdList);
    list.iterations = 20;
    let mut decoders =
        [list, Config::preset(Preset::NearTpd)].map(|config| Decoder::new(&code, &config).unwrap());
    let (mut failures, mut message) = ([0; 2], vec![0; code.message_bytes()]);
    for index in 0..40 {
        let sent = send(&code, index);
        let samples = receive_i8(&code, &sent, 3.72, index);
        for (decoder, failures) in decoders.iter_mut().zip(&mut failures) {
            decoder.decode(&samples[..], index, &mut message).unwrap();
            *failures += usize::from(message != sent.message);
        }
    }
    assert!(failures[0] >= 10 && failures[1] <= 3, "{failures:?}");
}

#[test]
fn no_cost_limit_keeps_a_strong_error_for_good() {
    let code = Code::new(127, 112).unwrap();
    let sent = send(&code, 0);
    let mut samples = noiseless(&code, &sent);
    // Too many for an endgame.
    for line in 0..40 {
        samples[128 * line] = -127 * samples[128 * line].signum();
    }
    for iterations in [1, 2, 20] {
        let mut config = Config::preset(Preset::NearTpd);
        config.iterations = iterations;
        let mut decoder = Decoder::new(&code, &config).unwrap();
        let trace = decoder.trace(Samples::I8(&samples), 0, None).unwrap();
        assert!(trace.report.success && trace.message == sent.message);
    }
}

#[test]
fn bad_limits_and_slopes_name_their_cause() {
    let code = Code::new(31, 21).unwrap();
    for limits in [
        [-0.1, 1.0],
        [1.0, 0.5],
        [0.5, 21.0],
        [f64::NAN, 1.0],
        [0.5, f64::NAN],
    ] {
        let mut config = Config::preset(Preset::NearTpd);
        config.cost_limits = Some(limits);
        let message = config.resolved(&code).unwrap_err().to_string();
        assert!(message.contains("cost limits"), "{message}");
    }
    for slope in [-0.1, f64::NAN, f64::INFINITY] {
        let mut config = Config::default();
        config.anchor_slope = Some(slope);
        let message = config.resolved(&code).unwrap_err().to_string();
        assert!(message.contains("anchor slope"), "{message}");
    }
}
