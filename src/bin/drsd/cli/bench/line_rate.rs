//! How many cores a line rate would take.

use std::hint::black_box;
use std::num::NonZeroUsize;
use std::str::FromStr;
use std::time::Instant;

use serde::Serialize;

/// In Gb/s: the nominal rates of ITU-T G.709, and OIF's symbol rates times the 8 bits of DP-16QAM.
const NAMED_RATES: [(&str, f64); 6] = [
    ("OTU1", 2.666),
    ("OTU2", 10.709),
    ("OTU3", 43.018),
    ("OTU4", 111.810),
    ("400ZR", 8.0 * 59.84375),
    ("800ZR", 8.0 * 118.203_350_603),
];
/// Far more than a last-level cache.
const BANDWIDTH_BYTES: usize = 512 << 20;

#[derive(Clone)]
pub struct LineRate {
    name: String,
    coded_gbps: f64,
}

#[derive(Serialize)]
pub struct Extrapolation {
    pub name: String,
    pub coded_gbps: f64,
    /// If every core did as well as those that were measured.
    pub extrapolated_cores: u64,
    /// The coded rate at which reading the samples takes all of the measured memory bandwidth.
    pub memory_cap_gbps: f64,
    pub within_memory_cap: bool,
    /// For a stream code: how long its `latency_bits` take to arrive at this rate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub latency_us: Option<f64>,
}

impl FromStr for LineRate {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let name = text.trim().to_ascii_uppercase();
        let named = NAMED_RATES
            .iter()
            .find(|(known, _)| *known == name)
            .map(|&(_, gbps)| gbps);
        let scaled =
            |(unit, gbps): (char, f64)| Some(name.strip_suffix(unit)?.parse::<f64>().ok()? * gbps);
        let rate = named.or_else(|| {
            [('M', 1e-3), ('G', 1.0), ('T', 1e3)]
                .into_iter()
                .find_map(scaled)
        });
        let coded_gbps = rate.filter(|rate| rate.is_finite() && *rate > 0.0);
        Ok(Self {
            coded_gbps: coded_gbps.ok_or(
                "expected OTU1 to OTU4, 400ZR, 800ZR, or a rate such as 500M, 10G or 1.6T",
            )?,
            name,
        })
    }
}

impl LineRate {
    /// From the coded rate in Gb/s that one core reached.
    pub fn extrapolate(
        &self,
        per_core: f64,
        memory_cap_gbps: f64,
        latency_bits: Option<u64>,
    ) -> Extrapolation {
        Extrapolation {
            name: self.name.clone(),
            coded_gbps: self.coded_gbps,
            extrapolated_cores: (self.coded_gbps / per_core).ceil() as u64,
            memory_cap_gbps,
            within_memory_cap: self.coded_gbps <= memory_cap_gbps,
            latency_us: latency_bits.map(|bits| bits as f64 / self.coded_gbps / 1e3),
        }
    }
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZeroUsize::get)
}

/// The GB/s at which all allowed cores together read memory, at best of a few passes.
pub fn memory_bandwidth() -> f64 {
    let words = vec![1u64; BANDWIDTH_BYTES / size_of::<u64>()];
    let pass = |_| {
        let start = Instant::now();
        std::thread::scope(|scope| {
            for share in words.chunks(words.len().div_ceil(cores())) {
                scope
                    .spawn(|| black_box(black_box(&*share).iter().fold(0, |sum, word| sum ^ word)));
            }
        });
        BANDWIDTH_BYTES as f64 / start.elapsed().as_secs_f64() / 1e9
    };
    (0..4).map(pass).fold(0.0, f64::max)
}
