//! Thresholds, the stall floor and tuning, against what is known.

use drsd::Algorithm;
use drsd::sim::{Error, Simulation, Target, Tuning, stall_floor, tune};

use crate::support::{carry_on, errors, plan, run, settings};

#[test]
fn the_threshold_of_no_decoding_is_that_of_bpsk() {
    let uncoded = settings((63, 51), Algorithm::Ibdd, 0);
    // Uncoded BPSK needs these Es/N0, from SciPy.
    for (ber, esn0_db) in [(0.1, -0.8556), (1e-3, 6.7895)] {
        let target = Target::new(ber, 0.03).unwrap();
        let found = Simulation::new(uncoded.clone())
            .threshold(target, &plan(2), &mut carry_on)
            .unwrap();
        assert!(found.uncertainty_db <= 0.03);
        assert!(
            (found.ebn0_db - uncoded.rate_loss_db() - esn0_db).abs() < 0.03,
            "{found:?}"
        );
    }
}

#[test]
fn the_uncertainty_of_a_threshold_covers_its_scatter_over_seeds() {
    let found: Vec<_> = (0..20)
        .map(|seed| {
            let mut settings = settings((63, 50), Algorithm::Ibdd, 10);
            settings.decoder.seed = seed;
            Simulation::new(settings)
                .threshold(Target::new(1e-3, 0.05).unwrap(), &plan(1), &mut carry_on)
                .unwrap()
        })
        .collect();
    let mean = found.iter().map(|threshold| threshold.ebn0_db).sum::<f64>() / 20.0;
    let covered = found
        .iter()
        .filter(|t| (t.ebn0_db - mean).abs() <= t.uncertainty_db)
        .count();
    assert!(covered >= 17, "{found:?}");
}

#[test]
fn the_stall_floor_is_where_simulation_finds_it() {
    // The genie removes the miscorrections, which the estimate leaves out.
    let mut settings = settings((32, 26), Algorithm::Ideal, 20);
    settings.decoder.erasure_threshold = Some(0.0);
    let floor = stall_floor(&settings, 6.5).unwrap();
    let measured = run(Simulation::new(settings), &[6.5], errors(40)).estimates()[0].ber;
    assert!(
        (0.5..2.0).contains(&(measured / floor)),
        "{measured:e} against {floor:e}"
    );
}

#[test]
fn tuning_leaves_a_bad_start() {
    let mut start = settings((127, 112), Algorithm::Drsd, 10);
    (
        start.decoder.erasure_threshold,
        start.decoder.anchor_threshold,
    ) = (Some(0.07), Some(8));
    let mut tuning = Tuning::default();
    (tuning.target_ber, tuning.frame_errors) = (1e-3, 60);
    let best = tune(&start, tuning, &plan(2), &mut carry_on)
        .unwrap()
        .best
        .decoder;
    assert!(
        (0.11..=0.16).contains(&best.erasure_threshold.unwrap()),
        "{best:?}"
    );
    assert!(
        (10..=13).contains(&best.anchor_threshold.unwrap()),
        "{best:?}"
    );

    let hard = settings((127, 112), Algorithm::Ibdd, 10);
    assert!(matches!(
        tune(&hard, tuning, &plan(1), &mut carry_on),
        Err(Error::Invalid(_))
    ));
}
