//! The file formats, and how a name or the first bytes tell them apart.

use std::path::Path;

use clap::ValueEnum;

use super::{Element, compression};

pub const NPY_MAGIC: &[u8] = b"\x93NUMPY";
pub const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
pub const MAT_MAGIC: &[u8] = b"MATLAB ";
pub const HDF5_MAGIC: &[u8] = b"\x89HDF\r\n\x1a\n";

/// A format's name and its aliases are also its extensions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// NumPy array
    Npy,
    /// NumPy archive (only read)
    Npz,
    /// MATLAB v5 to v7.3
    Mat,
    /// HDF5 (only read)
    #[value(alias = "hdf5")]
    H5,
    /// SigMF recording or archive (only read)
    #[value(aliases = ["sigmf-meta", "sigmf-data", "tar", "tgz"])]
    Sigmf,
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
    /// Raw I/Q pairs of f32
    #[value(aliases = ["fc32", "cfile", "c64"])]
    Cf32,
    /// Raw I/Q pairs of f64
    #[value(aliases = ["fc64", "c128"])]
    Cf64,
    /// Raw I/Q pairs of i16
    #[value(aliases = ["sc16", "ci16"])]
    Cs16,
    /// Raw I/Q pairs of i8
    #[value(aliases = ["sc8", "ci8"])]
    Cs8,
    /// Raw I/Q pairs of bytes around 127.5 (only read)
    Cu8,
    /// Bits, one a byte
    U8,
    /// Bits, packed most significant first, each frame padded to a whole byte
    Bin,
}

impl Format {
    /// The format that the extension names, in any letter case, and before any `.gz` or the like.
    pub fn of_path(path: &Path) -> Option<Self> {
        let name = compression::plain_name(path);
        Self::from_str(name.extension()?.to_str()?, true).ok()
    }

    /// The format that announces itself in a file's first bytes.
    pub fn of_content(head: &[u8]) -> Option<Self> {
        let signatures = [
            (NPY_MAGIC, Self::Npy),
            (ZIP_MAGIC, Self::Npz),
            (MAT_MAGIC, Self::Mat),
            (HDF5_MAGIC, Self::H5),
        ];
        let mut known = signatures.into_iter();
        known.find_map(|(signature, format)| head.starts_with(signature).then_some(format))
    }

    /// The one type of value that a headerless binary format holds.
    pub fn raw_element(self) -> Option<Element> {
        match self {
            Self::F32 | Self::Cf32 => Some(Element::F32),
            Self::F64 | Self::Cf64 => Some(Element::F64),
            Self::I16 | Self::Cs16 => Some(Element::I16),
            Self::I8 | Self::Cs8 => Some(Element::I8),
            Self::U8 | Self::Bin | Self::Cu8 => Some(Element::U8),
            Self::Npy | Self::Npz | Self::Mat | Self::H5 | Self::Sigmf | Self::Csv | Self::Txt => {
                None
            }
        }
    }

    /// Whether this is a raw format of I/Q pairs.
    pub fn is_complex(self) -> bool {
        matches!(
            self,
            Self::Cf32 | Self::Cf64 | Self::Cs16 | Self::Cs8 | Self::Cu8
        )
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Csv | Self::Txt)
    }

    pub fn is_writable(self) -> bool {
        !matches!(self, Self::Npz | Self::H5 | Self::Sigmf | Self::Cu8)
    }

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}
