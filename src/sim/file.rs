//! Result files: versioned JSON, and CSV for other tools.

use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::atomic::Turn;
use super::checkpoint::{self, Stored as _};
use super::error::{Error, Result};
use super::ranges::FrameSet;
use super::results::Sharding;
use super::sweep::operating_point;
use super::{CodeType, Estimate, Limits, Point, Results, Settings};
use crate::AnyCode;

const FORMAT: &str = "drsd-results";
const LATEST_VERSION: u32 = 3;

const CSV_COLUMNS: [&str; 16] = [
    "ebn0_db",
    "esn0_db",
    "channel_ber",
    "frames",
    "bit_errors",
    "frame_errors",
    "undetected_frame_errors",
    "ber",
    "ber_low",
    "ber_high",
    "fer",
    "fer_low",
    "fer_high",
    "mean_iterations",
    "seconds",
    "info_gbps",
];

const CHAIN_COLUMNS: [&str; 16] = [
    "bits",
    "steps",
    "step_errors",
    "undetected_step_errors",
    "bursts",
    "collapses",
    "collapsed_chains",
    "collapse_steps",
    "collapse_bit_errors",
    "ber_outside_collapses",
    "collapse_probability_low",
    "collapse_probability_high",
    "latency_bits",
    "lost_window_rate",
    "lost_window_rate_low",
    "lost_window_rate_high",
];

const LINE_COLUMNS: [&str; 4] = ["crc_spans", "crc_failures", "missed_frames", "lock_losses"];

/// Points are written as [`Row`] and read as [`Point`]: the rates are only for other readers.
#[derive(Serialize, Deserialize)]
struct Stored<P> {
    format: String,
    version: u32,
    program: String,
    commands: Vec<String>,
    settings: Settings<AnyCode>,
    limits: Option<Limits>,
    sharding: Option<Sharding>,
    points: Vec<P>,
}

#[derive(Serialize)]
struct Row<'a> {
    #[serde(flatten)]
    estimate: Estimate,
    frame_ranges: &'a FrameSet,
    failed_frames: &'a [u64],
}

impl Results {
    /// Reads the result file of a product code.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(path.as_ref())
    }
}

impl Results<AnyCode> {
    /// Reads the result file of any code.
    pub fn load_any(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(path.as_ref())
    }
}

impl<C: CodeType> Results<C> {
    /// Writes a result file, atomically, over whatever is at `path`.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        checkpoint::write(path.as_ref(), self.to_json())
    }

    /// As [`Self::save`], but refuses to replace anything that these results do not
    /// [include](Self::includes), even if another process is writing it just now.
    pub fn save_without_loss(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let _turn = Turn::wait(path);
        let has_content = path
            .metadata()
            .is_ok_and(|file| file.is_file() && file.len() > 0);
        if has_content && !self.includes(&Self::read(path)?) {
            let cause = "it holds other settings, or frames that these results lack";
            let cause = io::Error::new(io::ErrorKind::AlreadyExists, cause);
            return Err(Error::io(path, cause));
        }
        self.save(path)
    }

    /// The text of the result file.
    pub fn to_json(&self) -> String {
        let rows = self.points.iter().map(|point| Row {
            estimate: Estimate::new(&self.settings, point),
            frame_ranges: &point.frame_ranges,
            failed_frames: &point.failed_frames,
        });
        let stored = Stored {
            format: FORMAT.into(),
            version: self.settings.file_version(),
            program: concat!("drsd ", env!("CARGO_PKG_VERSION")).into(),
            commands: self.commands.clone(),
            settings: self.settings.widen(),
            limits: self.limits,
            sharding: self.sharding.clone(),
            points: rows.collect(),
        };
        serde_json::to_string_pretty(&stored).expect("results are plain data") + "\n"
    }

    /// A header, and a row for each point.
    pub fn to_csv(&self) -> String {
        let mut columns = CSV_COLUMNS.to_vec();
        columns.extend(self.settings.decoder.fallback.map(|_| "fallback_frames"));
        columns.extend(self.settings.chain_bits.iter().flat_map(|_| CHAIN_COLUMNS));
        columns.extend(self.settings.frame.iter().flat_map(|_| LINE_COLUMNS));
        let mut text = columns.join(",") + "\n";
        for estimate in self.estimates() {
            let fields = serde_json::to_value(estimate).expect("estimates are plain data");
            let cell = |column: &&str| match &fields[column] {
                Value::Null => String::new(),
                value => value.to_string(),
            };
            text += &(columns.iter().map(cell).collect::<Vec<_>>().join(",") + "\n");
        }
        text
    }
}

impl<C: CodeType> checkpoint::Stored for Results<C> {
    fn from_json(json: Value) -> std::result::Result<Self, String> {
        checkpoint::require_format(&json, FORMAT, LATEST_VERSION)?;
        let Stored::<Point> {
            version,
            commands,
            settings,
            limits,
            sharding,
            mut points,
            ..
        } = serde_json::from_value(json).map_err(|error| error.to_string())?;
        settings.check().map_err(|error| error.to_string())?;
        if version != settings.file_version() {
            return Err(format!(
                "it has version {version}, but the settings of another"
            ));
        }
        for point in &points {
            let is_sound = operating_point(point.ebn0_db).ok() == Some(point.ebn0_db)
                && point.counts.is_consistent(&settings)
                && point.frame_ranges.is_valid()
                && point.frame_ranges.len() == point.counts.frames
                && point.seconds >= 0.0;
            if !is_sound {
                return Err(format!(
                    "the counts at {} dB contradict each other",
                    point.ebn0_db
                ));
            }
        }
        for point in &mut points {
            if settings.is_bpsk() || !(point.channel_ber > 0.0 && point.channel_ber < 1.0) {
                point.channel_ber = settings.channel_ber(point.ebn0_db);
            }
        }
        if !points.is_sorted_by(|a, b| a.ebn0_db < b.ebn0_db) {
            return Err("its points are repeated or out of order".into());
        }
        if sharding
            .as_ref()
            .is_some_and(|sharding| !sharding.stages.is_sorted())
        {
            return Err("its shard's stages are out of order".into());
        }
        Ok(Self {
            settings: settings
                .narrow()
                .ok_or("it holds a stream code, which takes `load_any`")?,
            commands,
            limits,
            sharding,
            points,
        })
    }

    fn to_json(&self) -> String {
        self.to_json()
    }
}
