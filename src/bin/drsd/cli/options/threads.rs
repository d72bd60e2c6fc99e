//! The options that place workers on cores.

use anyhow::Result;
use drsd::schedule::{Plan, Pool, Schedule};
use drsd::{Code, Config};

use super::one_of;
use crate::cli::console;

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Threads")]
pub struct ThreadArgs {
    /// Worker threads [default: one for each allowed core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    #[command(flatten)]
    placement: PlacementArgs,
}

impl ThreadArgs {
    pub fn plan(&self) -> Plan {
        self.placement.plan(self.threads)
    }
}

/// All that makes a [`Plan`], except the number of threads.
#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Threads")]
pub struct PlacementArgs {
    /// Whole frames on each core, or rows and columns on paired cores
    #[arg(long, default_value = "frames", value_parser = one_of(Schedule::ALL, Schedule::name))]
    schedule: Schedule,
    /// Let the system move the workers between cores
    #[arg(long)]
    no_pin: bool,
}

impl PlacementArgs {
    pub fn plan(&self, threads: Option<usize>) -> Plan {
        let mut plan = Plan::default();
        plan.threads = threads;
        plan.schedule = self.schedule;
        plan.pin = !self.no_pin;
        plan
    }
}

/// Starts the workers, with a warning if the system will not pin them.
pub fn start_pool(code: &Code, config: &Config, plan: &Plan) -> Result<Pool> {
    let pool = Pool::new(code, config, plan)?;
    warn_if_unpinned(&pool);
    Ok(pool)
}

pub fn warn_if_unpinned(pool: &Pool) {
    if pool.pinning_failed() {
        console::warn("this system does not pin threads to cores; running unpinned");
    }
}
