//! Synchronisation from the code alone, near each decoder's threshold.

use drsd::receiver::{Alignment, Modulation, Signal, sync};
use drsd::{Algorithm, Config};

use crate::link::*;

fn find(link: &Link, algorithm: Algorithm, signal: &Signal, values: &[f32]) -> Option<Alignment> {
    sync(&link.code, &Config::new(algorithm), signal, values).unwrap()
}

#[test]
fn products_are_found_at_any_offset_and_sign() {
    for (name, frames, algorithm, ber, sign_known) in [
        ("255,238", 3, Algorithm::DrsdList, 0.0185, true),
        ("255,239", 3, Algorithm::Ibdd, 0.0105, false),
        ("256,239", 3, Algorithm::Tpd, 0.021, false),
        ("127,106,20", 4, Algorithm::Drsd, 0.04, true),
        ("63,57", 12, Algorithm::Drsd, 0.015, false),
        ("31,20", 20, Algorithm::Drsd, 0.07, true),
    ] {
        let link = Link::new(code(name), frames);
        let (samples, frame) = (link.samples(ber), link.code.codeword_bits());
        let row = frame.isqrt();
        for (case, cut) in [0, 1, frame - 1, row, frame - row - 1, frame / 3]
            .into_iter()
            .enumerate()
        {
            let sign = if case % 2 == 0 { 1.0 } else { -1.0 };
            let capture: Vec<f32> = samples[cut..].iter().map(|y| y * sign).collect();
            let found = find(&link, algorithm, &Signal::default(), &capture).expect(name);
            assert_eq!(
                (found.offset as usize, found.sign_known, found.inverted),
                ((frame - cut) % frame, sign_known, sign_known && sign < 0.0),
                "{name}, cut by {cut}"
            );
        }
    }
}

#[test]
fn hard_clipped_and_gapped_samples_are_found() {
    let link = Link::new(code("127,112"), 6);
    let samples = &link.samples(0.015)[5000..];
    type Change = fn((usize, &f32)) -> f32;
    let changes: [Change; 4] = [
        |(_, y)| y.signum(),
        |(_, y)| (3.0 * y).round().clamp(-2.0, 2.0),
        |(index, &y)| if index < 40_000 { f32::NAN } else { y },
        |(_, &y)| if y.abs() > 0.8 { y * f32::INFINITY } else { y },
    ];
    for (case, change) in changes.into_iter().enumerate() {
        let capture: Vec<f32> = samples.iter().enumerate().map(change).collect();
        let found = find(&link, Algorithm::Drsd, &Signal::default(), &capture);
        assert_eq!(
            found.map(|found| found.offset),
            Some(127 * 127 - 5000),
            "{case}"
        );
    }
}

#[test]
fn symbols_are_found_in_every_turn_and_within_a_symbol() {
    let link = Link::new(code("127,112"), 4);
    for modulation in [Modulation::Qpsk, Modulation::Qam16, Modulation::Qam64] {
        let (signal, values) = (signal(modulation), link.symbols(modulation, 0.022));
        let bits = signal.bits_per_symbol();
        for (quarters, mirrored) in [(0, false), (1, false), (2, false), (3, false), (1, true)] {
            let mut capture = values[2 * 777..].to_vec();
            let quadrature = capture.iter_mut().skip(1).step_by(2);
            quadrature.filter(|_| mirrored).for_each(|q| *q = -*q);
            turn(&mut capture, quarters);
            let found = find(&link, Algorithm::Drsd, &signal, &capture).unwrap();
            assert_eq!(
                (
                    found.offset as usize * bits + found.bits as usize,
                    found.quarter_turns
                ),
                (127 * 127 - 777 * bits, quarters),
                "{modulation}"
            );
            assert!(found.mirrored == mirrored && found.sign_known && found.bits > 0);
        }
    }
}

#[test]
fn streams_are_found_and_joined() {
    for (name, steps, algorithm, ber) in [
        ("ofec", 100, Algorithm::DrsdList, 0.02),
        ("staircase:128,113", 40, Algorithm::DrsdList, 0.033),
        ("staircase:128,106", 40, Algorithm::Ibdd, 0.02),
    ] {
        let link = Link::new(code(name), steps);
        let (samples, step) = (link.samples(ber), link.code.codeword_bits());
        for cut in [step.isqrt() + 1, 13 * step + 1234] {
            let found = find(&link, algorithm, &Signal::default(), &samples[cut..]).expect(name);
            assert_eq!(found.offset as usize, step - cut % step, "{name}");
            assert!(found.mid_stream && !found.sign_known, "{name}");
        }
        // The zeros before a stream's start tell its sign.
        let late = [&samples[..99], &samples[..]].concat();
        let capture: Vec<f32> = late.iter().map(|y| -y).collect();
        let found = find(&link, algorithm, &Signal::default(), &capture).expect(name);
        assert_eq!(found.offset, 99, "{name}");
        assert!(
            !found.mid_stream && found.sign_known && found.inverted,
            "{name}"
        );
    }
}

#[test]
fn nothing_is_found_where_the_code_is_absent() {
    let other = Link::new(code("511,493"), 1).samples(0.01);
    for name in ["255,238", "31,26", "64,45", "ofec"] {
        let link = Link::new(code(name), 0);
        for capture in [&other[..200_000], &other[..50], &[], &[0.0; 70_000]] {
            let found = find(&link, Algorithm::Drsd, &Signal::default(), capture);
            assert_eq!(found, None, "{name}, {} samples", capture.len());
        }
    }
}
