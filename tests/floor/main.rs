//! Error floors: against closed forms and brute force, and through files and the command.

#[cfg(feature = "cli")]
mod command;
mod files;
mod rates;

use std::ops::ControlFlow;

use drsd::channel::Model;
use drsd::floor::{Estimate, Floor, Limits, Settings};
use drsd::schedule::Plan;
use drsd::{Algorithm, AnyCode, Code, Config};

fn product(n: usize, k: usize) -> AnyCode {
    Code::new(n, k).unwrap().into()
}

fn settings(code: &AnyCode, algorithm: Algorithm) -> Settings {
    Settings::new(code, &Config::new(algorithm), Model::Awgn).unwrap()
}

fn plan(threads: usize) -> Plan {
    let mut plan = Plan::default();
    plan.threads = Some(threads);
    plan.pin = false;
    plan
}

/// The estimate after `trials` trials in all, without its time.
fn run(floor: &mut Floor, ebn0_db: f64, trials: u64, threads: usize) -> Estimate {
    let limits = Limits::new(Some(trials), None);
    let mut carry_on = |_: &_| ControlFlow::Continue(());
    (floor.run(&[ebn0_db], limits, &plan(threads), &mut carry_on)).unwrap();
    let mut estimate = floor.estimate(ebn0_db).unwrap();
    estimate.seconds = 0.0;
    estimate
}

fn estimate(settings: Settings, ebn0_db: f64, trials: u64) -> Estimate {
    run(&mut Floor::new(settings), ebn0_db, trials, 2)
}
