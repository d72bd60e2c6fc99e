//! The 95% intervals, on the failures of a real decoder.

use drsd::Algorithm;
use drsd::sim::{Estimate, Shard, Simulation};

use crate::support::{carry_on, frames, plan, settings};

/// Cuts a long run into short ones, and takes its rates as the truth.
#[test]
fn intervals_cover_the_truth_at_small_counts() {
    const RUNS: u32 = 300;
    let settings = settings((31, 21), Algorithm::Ibdd, 10);
    for frames_each in [4, 30, 200] {
        let limits = frames(u64::from(RUNS) * frames_each);
        let run = |index| {
            let shard = Shard::new(index, RUNS).ok();
            let mut simulation = Simulation::open(settings.clone(), shard, None).unwrap();
            simulation
                .run(&[4.0], limits, &plan(1), &mut carry_on)
                .unwrap();
            simulation.results().estimates()[0]
        };
        let runs: Vec<Estimate> = (1..=RUNS).map(run).collect();
        let coverage = |rates: fn(&Estimate) -> [f64; 3]| {
            let truth = runs.iter().map(|run| rates(run)[1]).sum::<f64>() / f64::from(RUNS);
            assert!(truth > 0.0);
            let covers = |&[low, _, high]: &[f64; 3]| low <= truth && truth <= high;
            runs.iter().map(rates).filter(covers).count() as f64 / f64::from(RUNS)
        };
        let fer = coverage(|run| [run.fer_low, run.fer, run.fer_high]);
        let ber = coverage(|run| [run.ber_low, run.ber, run.ber_high]);
        assert!(
            fer >= 0.95 && ber >= 0.95,
            "{fer} and {ber} with {frames_each} frames"
        );

        // A run that saw no error must not have a higher bound than one that saw a few.
        let bound_without_errors = runs
            .iter()
            .find(|run| run.ber == 0.0)
            .map_or(0.0, |run| run.ber_high);
        assert!(runs.iter().all(|run| run.ber_high >= bound_without_errors));
    }
}
