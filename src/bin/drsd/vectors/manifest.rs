//! `manifest.json`, which describes a set.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use drsd::{Code, Config};
use serde::{Deserialize, Serialize};

use super::{Encoding, Kind, Shape};

pub const FILE_NAME: &str = "manifest.json";
const FORMAT: &str = "drsd-vectors";
const VERSION: u32 = 1;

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
    pub code: Code,
    pub decoder: Config,
    /// `None` where the frames came from a file.
    ebn0_db: Option<f64>,
    pub float_input: bool,
    pub encodings: Vec<Encoding>,
    pub arrays: BTreeMap<Kind, String>,
    pub frames: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
pub struct Entry {
    pub index: u64,
    pub boundaries: [u8; 15],
    pub amplitude: u32,
    pub erasure_level: u8,
    /// For each half-iteration; `None` where scores are not in use.
    pub anchor_thresholds: Vec<Option<u8>>,
    pub half_iterations: u32,
    pub success: bool,
    pub corrected_bits: u32,
}

impl Entry {
    pub fn folder(&self) -> String {
        format!("frame-{}", self.index)
    }
}

impl Manifest {
    pub fn new(
        code: &Code,
        decoder: &Config,
        ebn0_db: Option<f64>,
        encodings: &[Encoding],
    ) -> Self {
        Self {
            header: Header {
                format: FORMAT.into(),
                version: VERSION,
            },
            program: concat!("drsd ", env!("CARGO_PKG_VERSION")).into(),
            code: code.clone(),
            decoder: decoder.clone(),
            ebn0_db,
            float_input: false,
            encodings: encodings.to_vec(),
            arrays: BTreeMap::new(),
            frames: Vec::new(),
        }
    }

    pub fn shape(&self, kind: Kind, entry: &Entry) -> Shape {
        let halves = entry.half_iterations as usize;
        let side = match kind {
            Kind::Output => self.code.k(),
            _ => self.code.n(),
        };
        Shape {
            layers: match kind {
                Kind::Patterns => Some(halves),
                _ => kind.is_state().then_some(halves + 1),
            },
            rows: (kind != Kind::Patterns).then_some(side),
            columns: side,
            width: match kind {
                Kind::Input => self.decoder.input_bits.into(),
                Kind::Scores => 5,
                _ => 1,
            },
            is_signed: kind == Kind::Input,
        }
    }

    pub fn load(set: &Path) -> Result<Self> {
        let path = set.join(FILE_NAME);
        let load = || {
            let bytes = std::fs::read(&path)?;
            let json = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
            let Header { format, version } = serde_json::from_slice(json)?;
            ensure!(format == FORMAT, "its format is {format:?}, not {FORMAT:?}");
            ensure!(
                version == VERSION,
                "it has version {version}, and this program reads version {VERSION}"
            );
            let manifest: Self = serde_json::from_slice(json)?;
            manifest.decoder.resolved(&manifest.code)?;
            ensure!(!manifest.encodings.is_empty(), "it names no encoding");
            Ok(manifest)
        };
        load().with_context(|| format!("cannot read the vector set's {}", path.display()))
    }
}
