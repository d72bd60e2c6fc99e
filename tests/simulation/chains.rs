//! Stream codes through the library.

use std::ops::ControlFlow;

use drsd::channel::{Channel, Model, random_unit};
use drsd::sim::{Batch, Dispatcher, Error, Limits, Results, Settings, Simulation, Target, Task};
use drsd::stream::{Decoded, StreamCode, StreamDecoder, StreamEncoder};
use drsd::{Algorithm, AnyCode, Config};

use crate::support::{carry_on, counts, errors, frames, plan, run, small};

const VERSION_2: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/tests/simulation/results-v2.json"
);

fn staircase(algorithm: Algorithm, chain_bits: u64) -> Settings<AnyCode> {
    let code: StreamCode = "staircase:64,51".parse().unwrap();
    let settings = Settings::for_code(&code.into(), &Config::new(algorithm), Model::Awgn);
    settings.unwrap().with_chain_bits(chain_bits).unwrap()
}

#[test]
fn a_chain_counts_the_steady_state_of_the_public_decoder() {
    let settings = staircase(Algorithm::Drsd, 20_000);
    let (any, config, ebn0_db, chain) = (&settings.code, &settings.decoder, 2.4, 1);
    let code = any.stream().unwrap();
    let channel = Channel::for_code(any, Model::Awgn, ebn0_db, config).unwrap();
    let channel = channel.with_noise(settings.noise);
    let (mut encoder, mut decoder) = (
        StreamEncoder::new(code),
        StreamDecoder::new(code, config).unwrap(),
    );
    let window = decoder.latency_bits() as usize / code.step_bits();
    let counted = 2 * window..2 * window + 20_000usize.div_ceil(code.message_bits());
    let (mut sent, mut decoded) = (Vec::new(), Decoded::default());
    let (mut codeword, mut samples) = (vec![0; code.step_bytes()], vec![0; code.step_bits()]);
    for step in 0..counted.end + window {
        let (index, mut message) = ((chain << 32) + step as u64, vec![0; code.message_bytes()]);
        random_unit(any, config.seed, index, &mut message).unwrap();
        encoder.encode(&message, &mut codeword).unwrap();
        channel.transmit_i8(&codeword, index, &mut samples).unwrap();
        decoder.push(&samples[..], &mut decoded).unwrap();
        sent.extend(message);
    }
    let bytes = counted.start * code.message_bytes()..counted.end * code.message_bytes();
    let wrong: u32 = bytes
        .map(|at| (sent[at] ^ decoded.messages[at]).count_ones())
        .sum();
    assert!(wrong > 0);

    let of_chains =
        |limit| run(Simulation::new(settings.clone()), &[ebn0_db], frames(limit)).estimates()[0];
    let (one, two) = (of_chains(1), of_chains(2));
    assert_eq!(
        two.counts.bit_errors - one.counts.bit_errors,
        u64::from(wrong)
    );
    assert_eq!(two.counts.chains.unwrap().steps, 2 * counted.len() as u64);
    assert_eq!(two.bits, (2 * counted.len() * code.message_bits()) as u64);
    assert_eq!(two.chains.unwrap().latency_bits, decoder.latency_bits());
}

#[test]
fn chains_give_the_same_counts_on_any_threads_and_through_a_dispatcher() {
    let settings = staircase(Algorithm::Ibdd, 10_000);
    let (points, limits) = ([3.0, 4.2, 7.0], Limits::new(Some(5), Some(12), None));
    let expected = counts(&run(Simulation::new(settings.clone()), &points, limits));
    assert_eq!(
        (
            expected[0].1.frames,
            expected[2].1.frames,
            expected[2].1.bit_errors
        ),
        (5, 12, 0)
    );
    for threads in [1, 5] {
        let mut simulation = Simulation::new(settings.clone());
        simulation
            .run(&points, limits, &plan(threads), &mut carry_on)
            .unwrap();
        assert_eq!(counts(simulation.results()), expected);
    }
    let mut dispatcher = Dispatcher::new(Simulation::new(settings), &points, limits).unwrap();
    let tasks: Vec<_> = std::iter::from_fn(|| dispatcher.next_task(5)).collect();
    for task in tasks.iter().rev() {
        let task: Task<AnyCode> =
            serde_json::from_str(&serde_json::to_string(task).unwrap()).unwrap();
        let sent = serde_json::to_string(&task.run(&plan(2)).unwrap()).unwrap();
        let batch: Batch<AnyCode> = serde_json::from_str(&sent).unwrap();
        dispatcher.add(batch).unwrap();
    }
    assert_eq!(counts(dispatcher.results()), expected);
}

#[test]
fn a_chain_that_would_take_hours_can_be_cancelled() {
    let mut simulation = Simulation::new(staircase(Algorithm::Ibdd, 1_000_000_000_000));
    let outcome = simulation.run(&[5.0], errors(1), &plan(2), &mut |progress| {
        let estimate = progress.estimate;
        assert_eq!(
            (estimate.counts.frames, estimate.ber, estimate.ber_high),
            (0, 0.0, 1.0)
        );
        ControlFlow::Break(())
    });
    assert!(matches!(outcome, Err(Error::Cancelled)));
    assert!(simulation.results().points().is_empty());
}

#[test]
fn a_threshold_lies_between_points_on_either_side_of_its_target() {
    let settings = staircase(Algorithm::Ibdd, 100_000);
    let target = Target::new(1e-3, 0.05).unwrap();
    let found = Simulation::new(settings.clone())
        .threshold(target, &plan(2), &mut carry_on)
        .unwrap();
    let mut fresh = settings;
    fresh.decoder.seed += 1;
    let around = [found.ebn0_db - 0.1, found.ebn0_db + 0.1];
    let curve = run(Simulation::new(fresh), &around, frames(10)).estimates();
    assert!(
        curve[0].ber > 1e-3 && 1e-3 > curve[1].ber,
        "{found:?} {curve:?}"
    );
}

/// The file holds the command that made it.
#[test]
fn version_2_loads_and_its_chains_still_give_its_counts() {
    let stored = Results::load_any(VERSION_2).unwrap();
    assert!(stored.points()[0].counts.chains.unwrap().collapses > 0);
    let points: Vec<f64> = stored.points().iter().map(|point| point.ebn0_db).collect();
    let again = run(
        Simulation::new(stored.settings().clone()),
        &points,
        frames(3),
    );
    assert_eq!(counts(&stored), counts(&again));
    assert!(
        Results::load(VERSION_2)
            .unwrap_err()
            .to_string()
            .contains("stream code")
    );
}

#[test]
fn damaged_chains_are_refused_with_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    let (path, text) = (
        folder.path().join("run.json"),
        std::fs::read_to_string(VERSION_2).unwrap(),
    );
    for (field, value, cause) in [
        ("/version", "1", "version 1"),
        ("/version", "4", "version 4"),
        ("/settings/chain_bits", "0", "a chain of this code"),
        ("/settings/decoder/window", "1", "window"),
        ("/points/0/collapses", "null", "contradict"),
        ("/points/0/collapse_steps", "1000000", "contradict"),
        ("/points/0/collapse_bit_errors", "1000000", "contradict"),
    ] {
        let mut damaged: serde_json::Value = serde_json::from_str(&text).unwrap();
        *damaged.pointer_mut(field).unwrap() = value.parse().unwrap();
        std::fs::write(&path, damaged.to_string()).unwrap();
        let error = Results::load_any(&path).unwrap_err().to_string();
        assert!(error.contains(cause), "{field}: {error}");
    }
}

#[test]
fn a_fingerprint_follows_the_counts_and_not_the_back_end() {
    let mut settings = small();
    let fingerprint = settings.fingerprint().unwrap();
    settings.decoder.backend = drsd::Backend::Portable;
    assert_eq!(settings.fingerprint().unwrap(), fingerprint);
    settings.decoder.iterations += 1;
    assert_ne!(settings.fingerprint().unwrap(), fingerprint);
    let of_stream = |seed| {
        let mut settings = staircase(Algorithm::Ibdd, 1_000_000_000_000);
        settings.decoder.seed = seed;
        settings.fingerprint().unwrap()
    };
    assert_ne!(of_stream(1), of_stream(2));
}
