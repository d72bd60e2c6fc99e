//! One point of each `ibdd`, `ideal` and `drsd` curve in Fig. 3 of Miao, Rapp and Schmalen,
//! OFC 2022.

use drsd::Algorithm::{Drsd, Ibdd, Ideal};
use drsd::sim::Simulation;

use crate::support::{errors, run, settings};

const TOLERANCE_DB: f64 = 0.03;

#[test]
fn each_curve_passes_within_three_hundredths_of_a_decibel() {
    for (code, algorithm, iterations, ebn0_db, ber) in [
        ((127, 112), Ibdd, 10, 4.28027, 1.6166e-3),
        ((127, 112), Ideal, 10, 3.31074, 1.1643e-3),
        ((127, 112), Drsd, 10, 3.53649, 4.5464e-4),
        ((127, 112), Drsd, 20, 3.36983, 1.5015e-3),
        ((255, 238), Ibdd, 10, 4.89615, 3.9612e-4),
        ((255, 238), Ideal, 10, 4.12912, 2.4263e-4),
        ((255, 238), Drsd, 10, 4.20829, 3.6694e-4),
        ((255, 238), Drsd, 20, 4.12912, 2.2449e-4),
    ] {
        let simulation = Simulation::new(settings(code, algorithm, iterations));
        let around = [ebn0_db - TOLERANCE_DB, ebn0_db + TOLERANCE_DB];
        let ours = run(
            simulation,
            &around,
            errors(if code.0 == 127 { 600 } else { 150 }),
        )
        .estimates();
        let (left, right) = (ours[0].ber, ours[1].ber);
        assert!(
            left > ber && ber > right,
            "{code:?} {algorithm} {iterations}: {left:e} > {ber:e} > {right:e}"
        );
    }
}
