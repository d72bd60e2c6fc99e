use std::ops::ControlFlow;

use drsd::channel::Model;
use drsd::floor::{Floor, Limits, Settings};
use drsd::sim::{self, Simulation};
use drsd::stream::StreamCode;
use drsd::{Algorithm, Code, CodeSpec, Config};

use crate::{estimate, plan, product, run, settings};

#[track_caller]
fn assert_within(factor: f64, found: f64, expected: f64) {
    let ratio = found / expected;
    assert!(
        (1.0 / factor..factor).contains(&ratio),
        "{found:e} against {expected:e}"
    );
}

fn pairs(n: f64) -> f64 {
    n * (n - 1.0) / 2.0
}

/// With little noise only the least stall pattern matters. Every larger plant holds it many times
/// over, so a failure that was counted twice would show.
#[test]
fn the_least_stall_patterns_are_counted_once() {
    let found = estimate(settings(&product(32, 26), Algorithm::Ibdd), 11.0, 5000);
    let expected = pairs(32.0).powi(2) * found.channel_ber.powi(4) * 4.0 / 1024.0;
    assert_within(1.1, found.ber, expected);
    assert!(found.ber_low < expected && expected < found.ber_high);
    assert!(found.patterns[0].kind == "2x2 stall" && found.patterns[0].share > 0.99);
    let parts: f64 = found.patterns.iter().map(|pattern| pattern.ber).sum();
    assert_within(1.0 + 1e-9, parts, found.ber);
}

#[test]
fn a_staircase_has_the_stall_patterns_of_two_blocks() {
    let code = StreamCode::staircase(CodeSpec::new(64, 57)).unwrap().into();
    let found = estimate(settings(&code, Algorithm::Ibdd), 11.0, 2500);
    // Two lines of one block cross any two of the blocks beside it. Pairs within one block would
    // be counted from both sides.
    let patterns = pairs(32.0) * (pairs(64.0) - pairs(32.0));
    let expected = patterns * found.channel_ber.powi(4) * 4.0 / 1024.0;
    assert_within(1.2, found.ber, expected);
}

/// Any 2 of a Hamming codeword's 3 positions lead to it. So do 2 such rows to its product, if
/// their columns lie in one codeword.
#[test]
fn miscorrections_complete_the_lightest_codewords() {
    let found = estimate(settings(&product(31, 26), Algorithm::Ibdd), 11.0, 8000);
    let words = pairs(31.0) / 3.0;
    let patterns = pairs(31.0) * words * 3.0 * 3.0;
    let expected = patterns * found.channel_ber.powi(4) * 9.0 / (31.0 * 31.0);
    assert_within(1.2, found.ber, expected);
    assert_eq!(found.patterns[0].kind, "3x3 codeword");
}

#[test]
fn a_soft_decoder_agrees_with_brute_force() {
    let (code, config) = (Code::new(32, 26).unwrap(), Config::default());
    let mut simulation = Simulation::new(sim::Settings::new(&code, &config, Model::Awgn).unwrap());
    let limits = sim::Limits::new(Some(100), None, None);
    let mut carry_on = |_: &_| ControlFlow::Continue(());
    (simulation.run(&[4.5], limits, &plan(2), &mut carry_on)).unwrap();
    let measured = simulation.results().estimates()[0];
    let found = estimate(settings(&code.into(), Algorithm::Drsd), 4.5, 3000);
    assert_within(2.0, found.ber, measured.ber);
    assert_within(2.0, found.fer, measured.fer);
}

/// Three lines that miscorrect to one word look clean, and the six across them cannot be decoded.
/// Plain grids alone put this floor near 1e-45.
#[test]
fn ofecs_floor_is_on_common_codewords() {
    let mut config = Config::new(Algorithm::DrsdList);
    config.window = Some(32);
    let settings = Settings::new(&StreamCode::ofec().into(), &config, Model::Awgn).unwrap();
    let found = estimate(settings, 4.0, 3500);
    assert!((1e-24..1e-15).contains(&found.ber), "{:e}", found.ber);
    assert!(
        found.patterns[0].kind.ends_with("x6 stall"),
        "{:?}",
        found.patterns[0]
    );
}

#[test]
fn a_firm_estimate_ends_at_the_earlier_time() {
    let mut limits = Limits::new(Some(50_000), None);
    limits.firm_seconds = Some(1e-6);
    let mut floor = Floor::new(settings(&product(32, 26), Algorithm::Ibdd));
    (floor.run(
        &[11.0],
        limits,
        &plan(2),
        &mut |_| ControlFlow::Continue(()),
    ))
    .unwrap();
    let found = &floor.estimates()[0];
    assert!(
        found.effective_failures >= 100.0 && found.trials < 50_000,
        "{found:?}"
    );
}

#[test]
fn the_thread_count_changes_nothing_and_the_seed_does() {
    let mut settings = settings(&product(31, 21), Algorithm::Drsd);
    let on =
        |settings: &Settings, threads| run(&mut Floor::new(settings.clone()), 6.0, 1500, threads);
    let alone = on(&settings, 1);
    assert_eq!(alone, on(&settings, 3));
    settings.decoder.seed = 2;
    assert_ne!(alone.ber, on(&settings, 1).ber);
}

#[test]
fn without_a_failure_there_is_a_bound_that_falls_with_the_trials() {
    let settings = settings(&product(64, 45), Algorithm::DrsdList);
    let [few, more] = [1, 200].map(|trials| estimate(settings.clone(), 6.0, trials));
    for found in [&few, &more] {
        assert!(found.upper_bound && !found.settled && found.failures == 0);
        assert!(found.ber > 0.0 && found.ber == found.ber_high && found.ber_low == 0.0);
        assert!(found.patterns.iter().any(|plant| plant.kind == "4x4 grid"));
    }
    assert!(more.ber < few.ber);
}

#[test]
fn the_waterfall_is_reported_apart() {
    let found = estimate(settings(&product(63, 50), Algorithm::Ibdd), 2.0, 500);
    assert!(found.waterfall_failures > 20);
    assert_within(2.0, found.waterfall_ber, found.channel_ber);
}
