//! A file or a pipe as the source of a capture's values.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use drsd::channel::matched_config;
use drsd::receiver::{Capture, CaptureOptions, Signal, Source, Storage};
use drsd::{AnyCode, Config};

use super::args::CaptureArgs;
use super::hard::HardBits;
use crate::cli::files::units::codeword_framing;
use crate::io::{Format, ReadOptions, ValueReader};

/// The magnitude of a hard bit, where the input's width does not set another.
const HARD_LEVEL: f32 = 45.0;

/// All that it takes to open the file.
#[derive(Clone)]
pub struct Origin {
    pub args: CaptureArgs,
    pub path: PathBuf,
    pub code: AnyCode,
    pub config: Config,
    pub signal: Signal,
    pub is_hard: bool,
}

pub struct File {
    /// Its signal tells whether the file is complex.
    pub origin: Origin,
    pub reader: ValueReader,
    hard: Option<HardBits>,
}

impl Origin {
    fn open(mut self) -> Result<File> {
        let (args, code) = (&self.args, &self.code);
        let options = ReadOptions {
            fallback: self.is_hard.then_some(Format::Bin),
            symbols: self.signal.constellation.is_some(),
            pairs: self.signal.values_per_symbol() == 2,
            ..args.read_options()
        };
        let reader = ValueReader::open(&self.path, codeword_framing(code), options)?;
        self.signal.pairs |= reader.is_complex();
        let hard = self.is_hard.then(|| {
            // Bits from a bench know nothing of frames, and so have no padding.
            let bytes = code.codeword_bytes() as u64;
            let is_whole = reader.values().is_some_and(|len| len.is_multiple_of(bytes));
            let is_padded =
                code.product().is_some() && args.gap.is_none() && (is_whole || !args.seeks());
            let level = matched_config(&self.config).amplitude.unwrap_or(HARD_LEVEL);
            let padded = is_padded.then(|| code.codeword_bits());
            HardBits::new(level as i8, reader.is_packed(), padded)
        });
        Ok(File {
            origin: self,
            reader,
            hard,
        })
    }

    /// Opens the file, and reads its head.
    pub fn read_head(&self) -> Result<Capture<File>> {
        let (file, args) = (self.clone().open()?, &self.args);
        let mut options = CaptureOptions::default();
        options.signal = file.origin.signal.clone();
        (options.offset, options.sync, options.transpose) =
            (args.offset, args.sync, args.transpose);
        Capture::new(file, &self.code, &self.config, options)
    }
}

impl File {
    /// As [`HardBits::is_flat`].
    pub fn is_flat(&self) -> bool {
        self.hard.as_ref().is_some_and(HardBits::is_flat)
    }
}

impl Source for File {
    type Error = anyhow::Error;

    fn name(&self) -> &str {
        self.reader.name()
    }

    fn storage(&self) -> Storage {
        match self.hard {
            Some(_) => Storage::Bits,
            None if self.reader.is_i8() => Storage::I8,
            None if self.reader.element().is_unsigned() => Storage::Unsigned,
            None => Storage::Other,
        }
    }

    fn values(&self) -> Option<u64> {
        let (values, hard) = (self.reader.values()?, self.hard.as_ref());
        Some(hard.map_or(values, |hard| hard.bits_in(values)))
    }

    fn read_i8(&mut self, values: &mut [i8]) -> Result<usize> {
        match &mut self.hard {
            Some(hard) => hard.read(&mut self.reader, values),
            None => self.reader.read_i8(values),
        }
    }

    fn read_f32(&mut self, values: &mut [f32]) -> Result<usize> {
        let count = self.reader.read_f32(values)?;
        ensure!(
            self.origin.config.amplitude.is_none() || self.reader.rescaled_reads() == 0,
            "the samples lie beyond the range of 32-bit floats and get rescaled, so --amplitude \
             cannot apply to them"
        );
        Ok(count)
    }

    fn skip(&mut self, count: u64) -> Result<u64> {
        match &mut self.hard {
            Some(hard) => hard.skip(&mut self.reader, count),
            None => self.reader.skip(count),
        }
    }

    fn is_padding(&self, samples: u64) -> bool {
        let (reader, signal) = (&self.reader, &self.origin.signal);
        let granule = if self.is_flat() {
            8
        } else {
            signal.bits_per_symbol()
        };
        let values = reader.values().unwrap_or(reader.position());
        samples < granule as u64
            && reader.stray_bytes() == 0
            && values.is_multiple_of(signal.values_per_symbol() as u64)
    }

    fn can_reopen(&self) -> bool {
        self.origin.path.is_file() && self.origin.path.as_os_str() != "-"
    }

    fn reopen(&self) -> Result<Self> {
        self.origin.clone().open()
    }
}
