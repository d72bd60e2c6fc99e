//! Files of samples, and of the symbols of both polarisations.

use std::path::Path;

use anyhow::{Result, bail, ensure};

use crate::cli::Usage;
use crate::io::{Element, Format, FrameWriter, Framing, ReadOptions, ValueReader};

impl ValueReader {
    /// Opens complex values with an axis of 2, or real ones with an axis of 4, in either order.
    pub fn open_polarisations(path: &Path, options: ReadOptions) -> Result<Self> {
        let options = ReadOptions {
            symbols: true,
            ..options
        };
        // A step as long as the polarisations' axis makes that the fastest one.
        let pairs = Self::open(path, Framing::Steps(2), options);
        match pairs {
            Ok(reader) if reader.is_complex() || !path.is_file() => Ok(reader),
            Err(error) if !path.is_file() => Err(error),
            _ => Self::open(path, Framing::Steps(4), options),
        }
    }
}

/// Reads XI, XQ, YI and YQ of one symbol after another.
pub struct SymbolReader(ValueReader);

impl SymbolReader {
    pub fn open(path: &Path, options: ReadOptions) -> Result<Self> {
        let reader = ValueReader::open_polarisations(path, options)?;
        ensure!(
            !reader.is_packed(),
            "{}: the bin format holds packed bits, and --frame takes symbols",
            reader.name()
        );
        Ok(Self(reader))
    }

    pub fn name(&self) -> &str {
        self.0.name()
    }

    /// How many there are, where that is known before the end.
    pub fn symbols(&self) -> Option<u64> {
        self.0.values().map(|values| values / 4)
    }

    pub fn skip(&mut self, symbols: u64) -> Result<()> {
        self.0.skip(symbols.saturating_mul(4)).map(drop)
    }

    /// Replaces `values` by the next `symbols`, or those that are left. It is `false` at the end.
    pub fn read(&mut self, symbols: usize, values: &mut Vec<f32>) -> Result<bool> {
        values.resize(4 * symbols, 0.0);
        let count = self.0.read_f32(values)?;
        values.truncate(count / 4 * 4);
        Ok(!values.is_empty())
    }

    /// After the end, what is wrong with the last symbol.
    pub fn flaw(&self) -> Option<String> {
        let is_whole = self.0.position().is_multiple_of(4) && self.0.stray_bytes() == 0;
        (!is_whole).then(|| {
            format!(
                "{}: its last symbol is cut short: each has XI, XQ, YI and YQ",
                self.name()
            )
        })
    }
}

/// The format of a file of samples or symbols.
pub fn sample_format(format: Option<Format>, output: &Path, is_complex: bool) -> Result<Format> {
    const CHOICES: &str = "npy, mat, csv, txt, f32, f64, i16 or i8";
    match format {
        Some(format @ (Format::Bin | Format::U8)) => bail!(Usage(format!(
            "the {} format holds bits, and samples need {CHOICES}",
            format.name()
        ))),
        Some(format) if format.is_complex() && !is_complex => bail!(Usage(format!(
            "the {} format holds I/Q pairs: give a complex --modulation, or write {CHOICES}",
            format.name()
        ))),
        Some(format) => Ok(format),
        None if output == Path::new("/dev/null") => Ok(Format::F32),
        None => bail!(Usage(format!(
            "the output's name does not tell its format: give --format ({CHOICES})"
        ))),
    }
}

/// Prepares a file of `symbols` symbols. An array has X and Y as its two columns.
pub fn create_symbols(path: &Path, format: Format, symbols: Option<u64>) -> Result<FrameWriter> {
    let values = symbols.map(|symbols| symbols.saturating_mul(4));
    FrameWriter::create_pairs(path, format, Element::F32, "symbols", values)
}
