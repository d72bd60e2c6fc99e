//! The file formats, and how a name or the first bytes tell them apart.

use std::path::Path;

use clap::ValueEnum;

use super::{Element, npy};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// NumPy array
    Npy,
    /// MATLAB v5 to v7
    Mat,
    /// Text, written with commas
    Csv,
    /// Text, written with spaces
    #[value(alias = "tsv")]
    Txt,
    /// Raw little-endian 32-bit floats
    F32,
    /// Raw little-endian 64-bit floats
    F64,
    /// Raw little-endian 16-bit integers
    I16,
    /// Raw signed bytes
    I8,
    /// Bits, one a byte
    U8,
    /// Bits, packed most significant first, each frame padded to a whole byte
    Bin,
}

impl Format {
    /// The format that the extension names, in any letter case.
    pub fn of_path(path: &Path) -> Option<Self> {
        Self::from_str(path.extension()?.to_str()?, true).ok()
    }

    /// The format that announces itself in a file's first bytes.
    pub fn of_content(head: &[u8]) -> Option<Self> {
        if head.starts_with(npy::MAGIC) {
            Some(Self::Npy)
        } else if head.starts_with(b"MATLAB ") {
            Some(Self::Mat)
        } else {
            None
        }
    }

    /// The one type of value that a headerless binary format holds.
    pub fn raw_element(self) -> Option<Element> {
        match self {
            Self::F32 => Some(Element::F32),
            Self::F64 => Some(Element::F64),
            Self::I16 => Some(Element::I16),
            Self::I8 => Some(Element::I8),
            Self::U8 | Self::Bin => Some(Element::U8),
            Self::Npy | Self::Mat | Self::Csv | Self::Txt => None,
        }
    }

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// Whether the extension is one that radio tools give to interleaved I/Q samples.
pub fn names_complex_samples(path: &Path) -> bool {
    const COMPLEX: [&str; 10] = [
        "cf32", "cf64", "fc32", "fc64", "cfile", "c64", "cs16", "sc16", "cs8", "iq",
    ];
    let extension = path.extension().unwrap_or_default();
    COMPLEX
        .iter()
        .any(|name| extension.eq_ignore_ascii_case(name))
}
