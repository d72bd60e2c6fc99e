//! What a subsample must not be fooled by: periods, and known bits.

use drsd::{Algorithm, Code, Config, Convention, Decoder, Levels, Ranking, Trace};

use crate::support::{code, noiseless, receive_f32, send};

/// A decoder that only runs its front end.
fn front_end(code: &Code, ranking: Ranking) -> Decoder {
    let mut config = Config::default();
    (config.iterations, config.ranking) = (0, ranking);
    Decoder::new(code, &config).unwrap()
}

/// A sample's place in time, from n, its row and its column.
type Order = fn(usize, usize, usize) -> usize;

const ORDERS: [Order; 4] = [
    |n, row, column| n * row + column,
    |n, row, column| n * column + row,
    |_, row, _| row,
    |_, _, column| column,
];

/// Magnitudes that rise from 1 to `period`, again and again.
fn sawtooth(n: usize, order: Order, period: usize) -> Vec<i8> {
    let rows = (0..n).flat_map(|row| (0..n).map(move |column| order(n, row, column)));
    rows.map(|time| (time % period + 1) as i8).collect()
}

/// Whether each boundary of a sawtooth is at most one group from its true place.
fn is_fair(levels: &Levels, period: usize) -> bool {
    let quantile = |sixteenths: usize| (sixteenths * period).div_ceil(16) as u8;
    (0..15).all(|group| (quantile(group)..=quantile(group + 2)).contains(&levels.boundaries[group]))
}

#[test]
fn no_period_fools_the_default_ranking() {
    assert_eq!(Config::default().ranking, Ranking::Striped);
    let sizes = [(63, 50, 0), (64, 51, 0), (127, 112, 0), (128, 113, 0)];
    let longer = [(255, 238, 0), (256, 239, 0), (255, 238, 45), (511, 492, 0)];
    let mut fooled_by_sampled = 0;
    for (n, k, shorten) in sizes.into_iter().chain(longer) {
        let code = code(n, k, shorten, Convention::Matlab);
        let mut striped = front_end(&code, Ranking::Striped);
        let mut sampled = front_end(&code, Ranking::Sampled);
        let orders = &ORDERS[..if n == 255 || n == 128 { 4 } else { 1 }];
        for (period, (name, &order)) in
            (2..=16).flat_map(|period| orders.iter().enumerate().map(move |order| (period, order)))
        {
            let samples = sawtooth(code.n(), order, period);
            let levels = striped.trace(&samples[..], 0, None).unwrap().levels;
            assert!(is_fair(&levels, period), "{code}, {period}, order {name}");
            if name == 0 && n == 255 {
                let levels = sampled.trace(&samples[..], 0, None).unwrap().levels;
                fooled_by_sampled += usize::from(!is_fair(&levels, period));
            }
        }
    }
    assert!(fooled_by_sampled >= 4);
}

#[test]
fn no_period_fools_the_scale_of_floats() {
    for (n, k) in [(127, 112), (255, 238), (256, 239)] {
        let code = Code::new(n, k).unwrap();
        let mut decoder = front_end(&code, Ranking::Striped);
        for period in 3..=16 {
            let samples: Vec<f32> = (0..n * n)
                .map(|index| if index % period == 0 { 100.0 } else { 1.0 })
                .collect();
            let trace = decoder.trace(&samples[..], 0, None).unwrap();
            assert_eq!(trace.samples[..2], [127, 45], "{code}, {period}");
        }
    }
}

#[test]
fn no_period_of_punctures_makes_a_frame_blank() {
    let code = Code::new(31, 16).unwrap();
    let sent = send(&code, 0);
    let mut samples = noiseless(&code, &sent);
    // This includes the whole diagonal.
    samples
        .iter_mut()
        .step_by(16)
        .for_each(|sample| *sample = 0);
    let decode = |ranking| {
        let mut config = Config::default();
        config.ranking = ranking;
        let mut decoder = Decoder::new(&code, &config).unwrap();
        decoder.trace(&samples[..], 0, None).unwrap()
    };
    let trace = decode(Ranking::Striped);
    assert!(trace.report.success && trace.message == sent.message);
    assert_eq!(decode(Ranking::Sampled).report.half_iterations, 0);
}

#[test]
fn alternating_strong_and_weak_bits_decode_as_with_an_exact_ranking() {
    let code = Code::new(255, 238).unwrap();
    let mut failures = [0; 3];
    for index in 0..8 {
        let sent = send(&code, index);
        let (weak, strong) = (
            receive_f32(&code, &sent, 3.5, index),
            receive_f32(&code, &sent, 9.0, index),
        );
        let llr = |bit: usize| [3.7 * strong[bit], weak[bit]][bit % 2];
        let samples: Vec<f32> = (0..weak.len()).map(llr).collect();
        let rankings = [Ranking::Striped, Ranking::Exact, Ranking::Sampled];
        for (ranking, failures) in rankings.into_iter().zip(&mut failures) {
            let mut config = Config::default();
            config.ranking = ranking;
            let mut message = vec![0; code.message_bytes()];
            let mut decoder = Decoder::new(&code, &config).unwrap();
            decoder.decode(&samples[..], index, &mut message).unwrap();
            *failures += usize::from(message != sent.message);
        }
    }
    assert!(failures[..2] == [0, 0] && failures[2] > 0, "{failures:?}");
}

/// Decodes a frame near the waterfall, in which the bits that `is_known` picks are infinite.
fn with_known_bits(config: &Config, is_known: impl Fn(usize) -> bool) -> (Trace, bool) {
    let code = Code::new(127, 112).unwrap();
    let sent = send(&code, 1);
    let mut samples = receive_f32(&code, &sent, 4.0, 1);
    for (index, clean) in noiseless(&code, &sent).into_iter().enumerate() {
        if is_known(index) {
            samples[index] = f32::INFINITY * f32::from(clean);
        }
    }
    let mut decoder = Decoder::new(&code, config).unwrap();
    let trace = decoder.trace(&samples[..], 0, None).unwrap();
    let is_right = trace.report.success && trace.message == sent.message;
    (trace, is_right)
}

#[test]
fn known_bits_take_no_part_in_the_ranking() {
    let masks: [fn(usize) -> bool; 5] = [
        |index| index < 12_000,
        |index| index % 4 != 0,
        |index| index % 127 > 30,
        |index| index % 40 != 0,
        // All of the first subsample, whose stride is 131.
        |index| index % 131 < 20,
    ];
    for (ranking, bits) in [
        (Ranking::Striped, 8),
        (Ranking::Striped, 6),
        (Ranking::Exact, 8),
    ] {
        let mut config = Config::default();
        (config.ranking, config.input_bits) = (ranking, bits);
        let plain = with_known_bits(&config, |_| false).0;
        for (name, mask) in masks.iter().enumerate() {
            let (trace, is_right) = with_known_bits(&config, mask);
            let ratio = trace.report.amplitude.unwrap() / plain.report.amplitude.unwrap();
            let top =
                f32::from(trace.levels.boundaries[13]) / f32::from(plain.levels.boundaries[13]);
            let context = format!("{ranking}, {bits} bits, mask {name}: {ratio}, {top}");
            assert!(is_right, "{context}");
            assert!(
                (ratio - 1.0).abs() < 0.15 && (top - 1.0).abs() < 0.2,
                "{context}"
            );
        }
    }
}

#[test]
fn sampled_still_ranks_known_bits() {
    let mut config = Config::default();
    config.ranking = Ranking::Sampled;
    let (trace, _) = with_known_bits(&config, |index| index < 12_000);
    assert_eq!(trace.levels.boundaries[7], 127);
}

#[test]
fn every_decoder_takes_known_bits() {
    for &algorithm in Algorithm::ALL.iter().filter(|&&it| it != Algorithm::Ideal) {
        let config = Config::new(algorithm);
        assert!(
            with_known_bits(&config, |index| index % 4 != 0).1,
            "{algorithm}"
        );
        assert!(with_known_bits(&config, |_| true).1, "{algorithm}");
    }
}
