//! `ibdd-sr`, `sabm`, `sabm-sr` and `tpd`: the engine against the reference, and their error rates.

use drsd::{Algorithm, Code, Config, Convention, Decoder, Samples};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::equivalence::compare;
use crate::support::{code, ebn0_for_errors, receive_f32, receive_i8, send};

const ALGORITHMS: [Algorithm; 4] = [
    Algorithm::IbddSr,
    Algorithm::Sabm,
    Algorithm::SabmSr,
    Algorithm::Tpd,
];

#[test]
fn engine_matches_reference_for_every_family_and_t() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut outcomes = [[0; 2]; ALGORITHMS.len()];
    for parent in Code::all() {
        for (algorithm, outcomes) in ALGORITHMS.into_iter().zip(&mut outcomes) {
            // Long codes are shortened, to keep the reference quick.
            let n = parent.n();
            let shorten = match n {
                ..=64 if random.random() => 0,
                ..=64 => random.random_range(0..parent.k()),
                _ => n - random.random_range(45..90),
            };
            let code = code(
                n,
                parent.k(),
                shorten,
                Convention::ALL[random.random_range(0..2)],
            );
            let mut config = Config::new(algorithm);
            let is_tpd = algorithm == Algorithm::Tpd;
            config.iterations = random.random_range(0..=if is_tpd { 3 } else { 11 });
            config.effort = is_tpd.then(|| random.random_range(1..=6));
            config.input_bits = random.random_range(3..=16).min(8);
            let sent = send(&code, random.random());
            let errors = code.t() as f64 * random.random_range(0.5..2.5);
            let ebn0_db = ebn0_for_errors(&code, errors.min(0.25 * code.n() as f64));
            let trace = if random.random() {
                compare(
                    &code,
                    &config,
                    Samples::I8(&receive_i8(&code, &sent, ebn0_db, 0)),
                    &sent,
                )
            } else {
                compare(
                    &code,
                    &config,
                    Samples::F32(&receive_f32(&code, &sent, ebn0_db, 0)),
                    &sent,
                )
            };
            outcomes[usize::from(trace.report.success)] += 1;
        }
    }
    assert!(
        outcomes.as_flattened().iter().all(|&frames| frames >= 8),
        "{outcomes:?}"
    );
}

#[test]
fn engine_matches_reference_on_the_longest_and_shortest_lines() {
    for (n, k, shorten, iterations) in [
        (256, 239, 0, 3),
        (511, 484, 254, 1),
        (1024, 1003, 0, 1),
        (31, 26, 25, 4),
    ] {
        let code = code(n, k, shorten, Convention::ALL[k % 2]);
        let sent = send(&code, 0);
        let samples = receive_i8(
            &code,
            &sent,
            ebn0_for_errors(&code, 1.7 * code.t() as f64),
            0,
        );
        for algorithm in ALGORITHMS {
            let mut config = Config::new(algorithm);
            config.iterations = iterations;
            config.effort = Some(if n == 256 { 5 } else { 2 });
            let trace = compare(&code, &config, Samples::I8(&samples), &sent);
            assert!(trace.report.corrected_bits > 0);
        }
    }
}

#[test]
fn any_scale_clipping_and_hard_bits_decode() {
    let code = Code::new(64, 51).unwrap();
    let sent = send(&code, 0);
    let samples = receive_i8(&code, &sent, ebn0_for_errors(&code, 1.5), 0);
    let distortions: [fn(i8) -> i8; 6] = [
        |sample| sample / 12,
        |sample| sample.saturating_mul(3),
        |sample| sample.saturating_mul(20),
        |sample| sample.clamp(-20, 20),
        |sample| sample.signum(),
        |sample| if sample < 0 { i8::MIN } else { i8::MAX },
    ];
    let mut bits = sent.codeword.clone();
    bits.iter_mut().step_by(7).for_each(|byte| *byte ^= 0x10);
    for algorithm in ALGORITHMS {
        let config = Config::new(algorithm);
        for (index, distort) in distortions.into_iter().enumerate() {
            let distorted: Vec<i8> = samples.iter().copied().map(distort).collect();
            let trace = compare(&code, &config, Samples::I8(&distorted), &sent);
            assert!(
                trace.message == sent.message,
                "{algorithm}, distortion {index}"
            );
        }
        assert!(compare(&code, &config, Samples::Bits(&bits), &sent).message == sent.message);
        let blank = vec![0; samples.len()];
        assert!(
            !compare(&code, &config, Samples::I8(&blank), &sent)
                .report
                .success
        );
    }
}

fn bit_error_rate(code: &Code, algorithm: Algorithm, ebn0_db: f64, frames: u64) -> f64 {
    let mut decoder = Decoder::new(code, &Config::new(algorithm)).unwrap();
    let sent = send(code, 0);
    let mut message = sent.message.clone();
    let mut errors = 0;
    for index in 0..frames {
        let samples = receive_i8(code, &sent, ebn0_db, index);
        decoder.decode(&samples[..], index, &mut message).unwrap();
        let wrong = message
            .iter()
            .zip(&sent.message)
            .map(|(found, sent)| (found ^ sent).count_ones());
        errors += wrong.sum::<u32>();
    }
    f64::from(errors) / (frames as f64 * code.message_bits() as f64)
}

#[test]
fn each_decoder_works_where_the_one_before_it_fails() {
    let code = Code::new(128, 113).unwrap();
    let mut weaker = Algorithm::Ibdd;
    for (algorithm, ebn0_db) in ALGORITHMS.into_iter().zip([4.2, 3.95, 3.65, 2.95]) {
        let ber = |algorithm| bit_error_rate(&code, algorithm, ebn0_db, 200);
        let (ours, theirs) = (ber(algorithm), ber(weaker));
        assert!(
            ours < 2e-4 && theirs > 1e-3,
            "{algorithm}: {ours}, {weaker}: {theirs}"
        );
        weaker = algorithm;
    }
}
