//! `manifest.json`, which describes a set.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use drsd::channel::Noise;
use drsd::receiver::Alignment;
use drsd::stream::{StepReport, StreamCode};
use drsd::{AnyCode, Code, Config};
use serde::{Deserialize, Serialize};

use super::part::{Folder, Part, frame_shape, stream_shape};
use super::{Encoding, Kind};

pub const FILE_NAME: &str = "manifest.json";
const FORMAT: &str = "drsd-vectors";
const FRAMES_VERSION: u32 = 1;
const STREAM_VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
struct Header {
    format: String,
    version: u32,
}

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    #[serde(flatten)]
    header: Header,
    program: String,
    pub code: AnyCode,
    pub decoder: Config,
    /// `None` where the samples came from a file.
    pub ebn0_db: Option<f64>,
    /// `None` for the generator `v1`, and for a file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub noise: Option<Noise>,
    pub float_input: bool,
    /// Where in a capture the samples began, and how it was turned.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub alignment: Option<Alignment>,
    pub encodings: Vec<Encoding>,
    pub arrays: BTreeMap<Kind, String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub frames: Vec<FrameEntry>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stream: Option<StreamEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<StepEntry>,
}

#[derive(Serialize, Deserialize)]
pub struct Levels {
    boundaries: [u8; 15],
    amplitude: u32,
    erasure_level: u8,
}

impl From<&drsd::Levels> for Levels {
    fn from(levels: &drsd::Levels) -> Self {
        Self {
            boundaries: levels.boundaries,
            amplitude: levels.amplitude,
            erasure_level: levels.erasure_level,
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct FrameEntry {
    pub index: u64,
    #[serde(flatten)]
    pub levels: Levels,
    /// For each half-iteration; `None` where scores are not in use.
    pub anchor_thresholds: Vec<Option<u8>>,
    pub half_iterations: u32,
    pub success: bool,
    pub corrected_bits: u32,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub fallback: bool,
}

#[derive(Serialize, Deserialize)]
pub struct StreamEntry {
    pub joined: bool,
    pub latency_bits: u64,
    pub step_count: usize,
    /// The layers of each encoder's states.
    pub stage_count: usize,
}

#[derive(Serialize, Deserialize)]
pub struct StepEntry {
    index: u64,
    #[serde(flatten)]
    levels: Levels,
    success: bool,
    corrected_bits: u32,
    open_lines: u32,
    gave_back: bool,
    head: bool,
    tail: bool,
}

impl StepEntry {
    pub fn new(levels: Levels, report: &StepReport) -> Self {
        Self {
            index: report.step,
            levels,
            success: report.success,
            corrected_bits: report.corrected_bits,
            open_lines: report.open_lines,
            gave_back: report.gave_back,
            head: report.head,
            tail: report.tail,
        }
    }
}

fn version_for(code: &AnyCode) -> u32 {
    code.stream().map_or(FRAMES_VERSION, |_| STREAM_VERSION)
}

impl Manifest {
    /// `decoder` is resolved.
    pub fn new(code: &AnyCode, decoder: &Config, knows_sent: bool, encodings: &[Encoding]) -> Self {
        let algorithm = decoder.algorithm;
        let is_present = |kind: &Kind| match kind {
            Kind::Sent => knows_sent,
            Kind::Patterns => algorithm.has_random_fills(),
            Kind::Erasures => algorithm.has_erasures(),
            Kind::Scores => algorithm.has_scores(),
            Kind::Input | Kind::Bits | Kind::Output => true,
        };
        let described = |kind: Kind| match code.stream() {
            Some(_) => (kind, kind.description_in_stream().into()),
            None => (kind, kind.description().into()),
        };
        let is_wanted = |encoding: &Encoding| encodings.contains(encoding);
        Self {
            header: Header {
                format: FORMAT.into(),
                version: version_for(code),
            },
            program: concat!("drsd ", env!("CARGO_PKG_VERSION")).into(),
            code: code.clone(),
            decoder: decoder.clone(),
            ebn0_db: None,
            noise: None,
            float_input: false,
            alignment: None,
            encodings: Encoding::ALL.into_iter().filter(is_wanted).collect(),
            arrays: Kind::ALL
                .into_iter()
                .filter(is_present)
                .map(described)
                .collect(),
            frames: Vec::new(),
            stream: None,
            steps: Vec::new(),
        }
    }

    /// Empty where the code and the entries do not go together.
    pub fn parts(&self) -> Vec<Part> {
        match (&self.code, &self.stream) {
            (AnyCode::Product(code), None) => (self.frames.iter())
                .map(|entry| self.frame_part(code, entry))
                .collect(),
            (AnyCode::Stream(code), Some(entry)) => self.stream_parts(code, entry),
            _ => Vec::new(),
        }
    }

    fn frame_part(&self, code: &Code, entry: &FrameEntry) -> Part {
        let shape = |kind| frame_shape(kind, code, &self.decoder, entry.half_iterations as usize);
        Part {
            folder: Folder::Frame(entry.index),
            arrays: self
                .arrays
                .keys()
                .map(|&kind| (kind, shape(kind)))
                .collect(),
        }
    }

    fn stream_parts(&self, code: &StreamCode, entry: &StreamEntry) -> Vec<Part> {
        let mut folders = BTreeMap::<_, BTreeMap<_, _>>::new();
        for &kind in self.arrays.keys() {
            let shape = stream_shape(
                kind,
                code,
                &self.decoder,
                entry.step_count,
                entry.stage_count,
            );
            for encoder in 0..code.encoders() {
                let folder = if kind.follows_stages() {
                    Folder::of_states(code, encoder)
                } else {
                    Folder::Stream
                };
                folders.entry(folder).or_default().insert(kind, shape);
            }
        }
        let part = |(folder, arrays)| Part { folder, arrays };
        folders.into_iter().map(part).collect()
    }

    pub fn load(set: &Path) -> Result<Self> {
        let path = set.join(FILE_NAME);
        let load = || {
            let bytes = std::fs::read(&path)?;
            let Header { format, version } = crate::io::json::from_reader(&bytes[..])?;
            ensure!(format == FORMAT, "its format is {format:?}, not {FORMAT:?}");
            ensure!(
                [FRAMES_VERSION, STREAM_VERSION].contains(&version),
                "it has version {version}, and this program reads versions {FRAMES_VERSION} and {STREAM_VERSION}"
            );
            let manifest: Self = crate::io::json::from_reader(&bytes[..])?;
            let code = &manifest.code;
            ensure!(
                version == version_for(code),
                "version {version} does not hold {code}"
            );
            code.resolve(&manifest.decoder)?;
            ensure!(!manifest.encodings.is_empty(), "it names no encoding");
            ensure!(!manifest.parts().is_empty(), "it lists no frame or stream");
            Ok(manifest)
        };
        load().with_context(|| format!("cannot read the vector set's {}", path.display()))
    }
}
