use std::ops::ControlFlow;

use drsd::channel::Model;
use drsd::schedule::Plan;
use drsd::sim::{CodeType, Counts, Limits, Progress, Results, Settings, Simulation};
use drsd::{Algorithm, Code, Config};

pub fn settings((n, k): (usize, usize), algorithm: Algorithm, iterations: u32) -> Settings {
    let mut config = Config::new(algorithm);
    config.iterations = iterations;
    Settings::new(&Code::new(n, k).unwrap(), &config, Model::Awgn).unwrap()
}

/// A small code, of whose frames some fail at 2.8 dB.
pub fn small() -> Settings {
    settings((63, 50), Algorithm::Drsd, 10)
}

pub fn plan(threads: usize) -> Plan {
    let mut plan = Plan::default();
    plan.threads = Some(threads);
    plan.pin = false;
    plan
}

pub fn carry_on(_: &Progress) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

pub fn errors(limit: u64) -> Limits {
    Limits::new(Some(limit), None, None)
}

pub fn frames(limit: u64) -> Limits {
    Limits::new(None, Some(limit), None)
}

pub fn run<C: CodeType>(
    mut simulation: Simulation<C>,
    ebn0_db: &[f64],
    limits: Limits,
) -> Results<C> {
    simulation
        .run(ebn0_db, limits, &plan(2), &mut carry_on)
        .unwrap();
    simulation.results().clone()
}

/// All that does not depend on the clock.
pub fn counts(results: &Results<impl CodeType>) -> Vec<(f64, Counts, Vec<u64>)> {
    results
        .points()
        .iter()
        .map(|point| (point.ebn0_db, point.counts, point.failed_frames.clone()))
        .collect()
}

#[cfg(feature = "cli")]
pub use cli::Folder;

#[cfg(feature = "cli")]
mod cli {
    use std::path::PathBuf;
    use std::process::Command;

    use drsd::AnyCode;
    use drsd::sim::Results;
    use serde_json::Value;

    /// A scratch folder to run `drsd` in.
    pub struct Folder(tempfile::TempDir);

    impl Folder {
        pub fn new() -> Self {
            Self(tempfile::tempdir().unwrap())
        }

        pub fn path(&self, name: &str) -> PathBuf {
            self.0.path().join(name)
        }

        pub fn text(&self, name: &str) -> String {
            std::fs::read_to_string(self.path(name)).unwrap()
        }

        /// What is in a subfolder, sorted.
        pub fn names(&self, subfolder: &str) -> Vec<String> {
            let entries = std::fs::read_dir(self.path(subfolder)).unwrap();
            let name = |entry: std::fs::DirEntry| entry.file_name().into_string().unwrap();
            let mut names: Vec<_> = entries.map(Result::unwrap).map(name).collect();
            names.sort();
            names
        }

        pub fn results(&self, name: &str) -> Results<AnyCode> {
            Results::load_any(self.path(name)).unwrap()
        }

        pub fn command(&self, arguments: &str) -> Command {
            let mut command = Command::new(env!("CARGO_BIN_EXE_drsd"));
            command
                .args(arguments.split_whitespace())
                .current_dir(self.0.path());
            command
        }

        /// Stdout of a run that must succeed.
        pub fn run(&self, arguments: &str) -> String {
            let output = self.command(arguments).output().unwrap();
            assert!(
                output.status.success(),
                "{arguments}: {}",
                String::from_utf8_lossy(&output.stderr)
            );
            String::from_utf8(output.stdout).unwrap()
        }

        pub fn json(&self, arguments: &str) -> Vec<Value> {
            let stdout = self.run(&format!("--json {arguments}"));
            stdout
                .lines()
                .map(|line| serde_json::from_str(line).unwrap())
                .collect()
        }

        pub fn refuses(&self, arguments: &str, status: i32, cause: &str) {
            let output = self.command(arguments).output().unwrap();
            let stderr = String::from_utf8_lossy(&output.stderr);
            assert_eq!(output.status.code(), Some(status), "{arguments}: {stderr}");
            assert!(stderr.contains(cause), "{arguments}: {stderr}");
        }
    }
}
