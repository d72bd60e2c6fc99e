//! Each engine gives the reference's bits, erasures and scores after every half-iteration.

use drsd::{
    Algorithm, Backend, Code, Config, Convention, Decoder, Encoder, ListRule, Ranking, Samples,
    Trace,
};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::support::{Sent, code, ebn0_for_errors, receive_f32, receive_i8, send};

const ALGORITHMS: [Algorithm; 5] = [
    Algorithm::DrsdList,
    Algorithm::Ibdd,
    Algorithm::Eaed,
    Algorithm::Ideal,
    Algorithm::Drsd,
];

/// By name, so that a new one cannot hide an old one; but only those that this CPU runs.
pub fn fast_back_ends() -> Vec<Backend> {
    let runs =
        |&backend: &Backend| Encoder::with_backend(&Code::new(31, 26).unwrap(), backend).is_ok();
    let native = [Backend::Avx2, Backend::Avx512].into_iter().filter(runs);
    native
        .chain([Backend::Portable, Backend::LaneModel])
        .collect()
}

/// Returns the trace that all back ends agree on.
pub fn compare(code: &Code, config: &Config, samples: Samples, sent: &Sent) -> Trace {
    let trace = |backend, used: bool| {
        let mut config = config.clone();
        config.backend = backend;
        let mut decoder = Decoder::new(code, &config).unwrap();
        if used {
            // Nothing of an earlier frame may show.
            let earlier = send(code, 1000);
            let noise = receive_i8(code, &earlier, ebn0_for_errors(code, 6.0), 1000);
            let mut message = earlier.message;
            if decoder.decode(&noise[..], 3, &mut message).is_err() {
                decoder
                    .trace(&noise[..], 3, Some(&earlier.codeword))
                    .unwrap();
            }
        }
        decoder.trace(samples, 5, Some(&sent.codeword)).unwrap()
    };
    let expected = trace(Backend::Reference, false);
    for backend in fast_back_ends() {
        let found = trace(backend, true);
        let context = format!("{backend}, {code:?}, {config:?}");
        assert!(
            found.samples == expected.samples,
            "quantised samples differ: {context}"
        );
        for (half, (found, expected)) in found.states.iter().zip(&expected.states).enumerate() {
            assert!(
                found.bits == expected.bits,
                "bits differ in state {half}: {context}"
            );
            assert!(
                found.erasures == expected.erasures,
                "erasures differ in state {half}: {context}"
            );
            assert!(
                found.scores == expected.scores,
                "scores differ in state {half}: {context}"
            );
        }
        assert_eq!(found.report, expected.report, "{context}");
        assert!(found == expected, "output differs: {context}");
    }
    expected
}

#[test]
fn every_family_t_and_decoder() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut successes = [[0; 2]; ALGORITHMS.len()];
    for parent in Code::all() {
        for (index, algorithm) in ALGORITHMS.into_iter().enumerate() {
            // Long codes are shortened, to keep the reference quick.
            let n = parent.n();
            let shorten = match n {
                ..=128 if random.random() => 0,
                ..=128 => random.random_range(0..parent.k()),
                _ => n - random.random_range(50..140),
            };
            let code = code(
                n,
                parent.k(),
                shorten,
                Convention::ALL[random.random_range(0..2)],
            );
            let mut config = Config::new(algorithm);
            config.seed = random.random();
            config.effort = Some(random.random_range(1..=6));
            config.iterations = random.random_range(0..=11);
            config.ranking = Ranking::ALL[random.random_range(0..Ranking::ALL.len())];
            config.input_bits = random.random_range(3..=16).min(8);
            config.anchor_threshold = random.random::<bool>().then(|| random.random_range(7..18));
            let sent = send(&code, random.random());
            let ebn0_db = ebn0_for_errors(&code, code.t() as f64 * random.random_range(0.5..2.2));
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
            successes[index][usize::from(trace.report.success)] += 1;
        }
    }
    assert!(
        successes.as_flattened().iter().all(|&frames| frames >= 8),
        "{successes:?}"
    );
}

#[test]
fn full_frames_at_the_block_boundaries() {
    for (n, k, shorten, iterations) in [
        (255, 238, 0, 10),
        (256, 239, 0, 10),
        (256, 223, 0, 3),
        (511, 484, 254, 3),
        (511, 492, 0, 2),
        (512, 493, 0, 1),
        (1024, 1003, 0, 1),
    ] {
        for algorithm in [Algorithm::Ibdd, Algorithm::Drsd, Algorithm::DrsdList] {
            let code = code(n, k, shorten, Convention::ALL[k % 2]);
            let mut config = Config::new(algorithm);
            config.iterations = iterations;
            let sent = send(&code, 0);
            let samples = receive_i8(
                &code,
                &sent,
                ebn0_for_errors(&code, 1.2 * code.t() as f64),
                0,
            );
            let trace = compare(&code, &config, Samples::I8(&samples), &sent);
            assert!(trace.report.corrected_bits > 100);
            assert!(iterations < 10 || trace.message == sent.message);
        }
    }
}

#[test]
fn lines_with_very_many_erasures() {
    for (n, k) in [(127, 112), (128, 99), (255, 239)] {
        let code = Code::new(n, k).unwrap();
        let sent = send(&code, 0);
        let mut samples = receive_i8(&code, &sent, ebn0_for_errors(&code, 1.0), 0);
        samples[3 * n..4 * n].fill(0);
        samples
            .iter_mut()
            .skip(7)
            .step_by(n)
            .for_each(|sample| *sample = -1);
        for algorithm in ALGORITHMS
            .into_iter()
            .filter(|algorithm| algorithm.has_erasures())
        {
            let mut config = Config::new(algorithm);
            config.iterations = 4;
            let trace = compare(&code, &config, Samples::I8(&samples), &sent);
            assert_eq!(trace.states[0].erasures[3 * n..4 * n], vec![1; n]);
            assert!(trace.message == sent.message);
            config.erasure_threshold = Some(0.99);
            config.iterations = 1;
            let erased = compare(&code, &config, Samples::I8(&samples), &sent).states[0]
                .erasures
                .iter()
                .filter(|&&erased| erased == 1)
                .count();
            assert!(erased > n * n / 3);
        }
    }
}

#[test]
fn scores_saturate_at_both_ends() {
    for algorithm in ALGORITHMS
        .into_iter()
        .filter(|algorithm| algorithm.has_scores())
    {
        let (mut lowest, mut highest) = (u8::MAX, 0);
        for (index, (n, k)) in [(31, 21), (63, 51), (32, 26), (63, 44)]
            .into_iter()
            .cycle()
            .take(12)
            .enumerate()
        {
            let code = Code::new(n, k).unwrap();
            let mut config = Config::new(algorithm);
            config.iterations = if index == 0 { 400 } else { 40 };
            config.anchor_threshold = Some([0, 12, 31][index % 3]);
            let sent = send(&code, 0);
            let mut samples = receive_i8(&code, &sent, ebn0_for_errors(&code, 0.8), index as u64);
            // A patch of noise keeps the frame from ending, while the lines around it are clean.
            let noise = receive_i8(&code, &sent, -20.0, index as u64);
            for row in 0..16 {
                samples[row * n..][..16].copy_from_slice(&noise[row * n..][..16]);
            }
            for state in compare(&code, &config, Samples::I8(&samples), &sent).states {
                lowest = lowest.min(*state.scores.iter().min().unwrap());
                highest = highest.max(*state.scores.iter().max().unwrap());
            }
        }
        assert_eq!((lowest, highest), (0, 31));
    }
}

#[test]
fn special_values_and_hard_bits() {
    let code = Code::new(63, 50).unwrap();
    let sent = send(&code, 0);
    let mut floats = receive_f32(&code, &sent, 5.0, 0);
    let specials = [
        f32::NAN,
        -f32::NAN,
        0.0,
        -0.0,
        f32::INFINITY,
        -f32::INFINITY,
        f32::MAX,
        -1e-45,
        1e-45,
    ];
    floats
        .iter_mut()
        .step_by(101)
        .zip(specials.iter().cycle())
        .for_each(|(sample, &special)| *sample = special);
    let mut bytes = receive_i8(&code, &sent, 3.0, 0);
    bytes
        .iter_mut()
        .for_each(|sample| *sample = sample.saturating_mul(3));
    assert!(bytes.contains(&i8::MIN));
    let mut bits = sent.codeword.clone();
    bits.iter_mut().step_by(7).for_each(|byte| *byte ^= 0x10);
    for algorithm in ALGORITHMS {
        let mut config = Config::new(algorithm);
        for scale in [1.0, 1e-42, 3e38, f32::INFINITY] {
            let scaled: Vec<f32> = floats.iter().map(|sample| sample * scale).collect();
            let trace = compare(&code, &config, Samples::F32(&scaled), &sent);
            assert_eq!(
                [0, 1, 2, 3, 4, 5].map(|index| trace.samples[101 * index]),
                [0, 0, 0, 0, 127, -127]
            );
        }
        compare(&code, &config, Samples::I8(&bytes), &sent);
        assert!(compare(&code, &config, Samples::Bits(&bits), &sent).message == sent.message);
        config.boundaries = Some(std::array::from_fn(|group| 8 * group as u8));
        config.amplitude = Some(1e9);
        compare(&code, &config, Samples::I8(&bytes), &sent);
    }
}

#[test]
fn the_list_rule_of_costs() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(4);
    let mut outcomes = [0; 2];
    for parent in Code::all().filter(|code| code.n() <= 256) {
        let shorten = parent.n().saturating_sub(random.random_range(50..90));
        let convention = Convention::ALL[random.random_range(0..2)];
        let code = code(parent.n(), parent.k(), shorten, convention);
        let mut config = Config::new(Algorithm::DrsdList);
        config.list_rule = Some(ListRule::Costs);
        config.effort = Some(random.random_range(1..=5));
        config.iterations = random.random_range(2..=5);
        let sent = send(&code, random.random());
        let ebn0_db = ebn0_for_errors(&code, code.t() as f64 * random.random_range(1.2..2.6));
        let samples = receive_i8(&code, &sent, ebn0_db, 0);
        let trace = compare(&code, &config, Samples::I8(&samples), &sent);
        outcomes[usize::from(trace.report.success)] += 1;
    }
    assert!(outcomes.iter().all(|&frames| frames >= 5), "{outcomes:?}");
}
