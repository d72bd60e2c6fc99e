//! One line of the results.

use std::time::Duration;

use drsd::schedule::Schedule;
use drsd::{Algorithm, Backend, Fallback};
use serde::{Serialize, Serializer};

use super::line_rate::{Extrapolation, cores};
use super::workload::Input;

#[derive(Serialize)]
pub struct Row {
    pub code: String,
    /// Of the component.
    pub n: usize,
    pub k: usize,
    pub decoder: Algorithm,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fallback: Option<Fallback>,
    pub ebn0_db: f64,
    pub input_ber: f64,
    pub input: Input,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub modulation: Option<String>,
    pub backend: Backend,
    pub threads: usize,
    pub schedule: Schedule,
    pub pinned: bool,
    pub cpu: String,
    /// In one pass; for a stream code, steps.
    pub frames: usize,
    pub passes: usize,
    /// Of the median pass.
    pub info_gbps: f64,
    pub coded_gbps: f64,
    pub best_info_gbps: f64,
    pub ber: f64,
    pub failed_frames: usize,
    #[serde(flatten)]
    pub details: Details,
    pub latency_us: Latency,
    pub stage_shares: Stages,
    pub line_rates: Vec<Extrapolation>,
}

impl Row {
    /// The coded rate of one core. Threads beyond the cores add none.
    pub fn per_core_gbps(&self) -> f64 {
        self.coded_gbps / self.threads.min(cores()) as f64
    }
}

/// What only one shape of code has.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Details {
    Product {
        iterations: u32,
        mean_iterations: f64,
        fallback_frames: usize,
    },
    Stream {
        window: Option<u32>,
        spacing: Option<u32>,
        repeats: Option<u32>,
        latency_bits: u64,
    },
}

impl Details {
    pub fn latency_bits(&self) -> Option<u64> {
        match self {
            Self::Product { .. } => None,
            Self::Stream { latency_bits, .. } => Some(*latency_bits),
        }
    }
}

#[derive(Serialize)]
pub struct Latency {
    pub median: f64,
    pub p99: f64,
    pub worst: f64,
}

impl Latency {
    pub fn of(mut latencies: Vec<Duration>) -> Self {
        latencies.sort_unstable();
        let percentile = |percent: usize| {
            latencies[(percent * latencies.len()).div_ceil(100) - 1].as_secs_f64() * 1e6
        };
        Self {
            median: percentile(50),
            p99: percentile(99),
            worst: percentile(100),
        }
    }
}

/// Each stage's name in JSON, its column's heading, and its time.
pub struct Stages(pub Vec<(&'static str, &'static str, Duration)>);

impl Stages {
    pub fn shares(&self) -> impl Iterator<Item = f64> {
        let times = self.0.iter().map(|&(.., time)| time);
        let all: Duration = times.clone().sum();
        times.map(move |time| time.div_duration_f64(all))
    }
}

impl Serialize for Stages {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, ..)| name).zip(self.shares()))
    }
}
