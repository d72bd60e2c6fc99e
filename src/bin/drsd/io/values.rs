//! Reads any format as a flat run of real or complex values, of any length.

use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::Mutex;

use anyhow::{Context, Result, ensure};

use super::framing::LengthUnit;
use super::input::read_up_to;
use super::open::open;
use super::source::Source;
use super::{Element, Format, Framing, Input, ReadOptions, Role};

/// Magnitudes that f32 holds with room to spare for the decoder's arithmetic.
const SAFE_MAGNITUDES: std::ops::RangeInclusive<f64> = 1e-30..=1e30;
/// Far more values than any constellation has.
const MAX_POINT_VALUES: usize = 1 << 17;

/// Counts are of real numbers: two to a complex one. For packed bits they are of bytes.
pub struct ValueReader {
    name: String,
    framing: Framing,
    format: Format,
    source: Source,
    bytes_read: u64,
    rescaled_reads: u64,
    stored: Vec<u8>,
    wide: Vec<f64>,
}

impl ValueReader {
    /// `framing` tells how to understand a shape, and which variables could be meant.
    /// Frames are not transposed, whatever `options` say.
    pub fn open(path: &Path, framing: impl Into<Framing>, options: ReadOptions) -> Result<Self> {
        let (name, framing) = (Input::name(path), framing.into());
        let (format, source) = open(path, framing, options).with_context(|| name.clone())?;
        if let Some(remark) = &source.remark {
            tell_once(format!("{name}: {remark}"));
        }
        Ok(Self {
            name,
            framing,
            format,
            source,
            bytes_read: 0,
            rescaled_reads: 0,
            stored: Vec::new(),
            wide: Vec::new(),
        })
    }

    /// All the points of a constellation, and whether they are pairs of I and Q.
    pub fn points(path: &Path) -> Result<(Vec<f32>, bool)> {
        let options = ReadOptions {
            symbols: true,
            pairs: true,
            fallback: Some(Format::Txt),
            role: Role::Side { variable: None },
            ..ReadOptions::default()
        };
        // So small a step makes any array of two values or more a candidate.
        let mut reader = Self::open(path, Framing::Steps(2), options)?;
        let mut points = vec![0.0; MAX_POINT_VALUES + 1];
        let count = reader.read_f32(&mut points)?;
        let name = reader.name();
        ensure!(
            count <= MAX_POINT_VALUES,
            "{name}: it holds over {MAX_POINT_VALUES} values, too many for a constellation"
        );
        ensure!(count > 0, "{name}: it has no row of numbers alone");
        // A single pair is a row of two real points.
        let complex = reader.is_complex() && count > 2;
        ensure!(
            reader.stray_bytes() == 0 && (!complex || count.is_multiple_of(2)),
            "{name}: its last point is cut short"
        );
        points.truncate(count);
        Ok((points, complex))
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The path of the array that is read, in a file that can hold several.
    pub fn variable(&self) -> Option<&str> {
        self.source.variable.as_deref()
    }

    pub fn format(&self) -> Format {
        self.format
    }

    /// The type of the values. For a MATLAB array that is its class, however it is stored.
    pub fn element(&self) -> Element {
        self.source.element
    }

    /// Whether the file holds signed bytes, as [`ValueReader::read_i8`] requires.
    pub fn is_i8(&self) -> bool {
        self.element() == Element::I8
    }

    /// Whether each value is a byte of eight bits.
    pub fn is_packed(&self) -> bool {
        self.format == Format::Bin
    }

    /// Whether I and Q take turns.
    pub fn is_complex(&self) -> bool {
        self.source.complex
    }

    /// How many runs along an array's longest axis follow each other.
    pub fn rows(&self) -> usize {
        self.source.rows
    }

    /// All that is left, with each packed bit as a value.
    pub fn read_all(&mut self) -> Result<Vec<f32>> {
        let (mut all, mut block) = (Vec::new(), vec![0.0; 1 << 16]);
        while let count @ 1.. = self.read_f32(&mut block)? {
            all.extend(&block[..count]);
        }
        let name = self.name();
        ensure!(
            self.stray_bytes() == 0,
            "{name}: its last value is cut short"
        );
        ensure!(
            self.rescaled_reads == 0,
            "{name}: its values are outside 1e-30 to 1e30"
        );
        if self.is_packed() {
            let bits = |&byte: &f32| {
                (0..8)
                    .rev()
                    .map(move |bit| f32::from((byte as i16 >> bit) & 1))
            };
            all = all.iter().flat_map(bits).collect();
        }
        Ok(all)
    }

    /// The number of values, where it is known before the end.
    pub fn values(&self) -> Option<u64> {
        Some(self.source.length? / self.element().size() as u64)
    }

    /// The number of values read or skipped.
    pub fn position(&self) -> u64 {
        self.bytes_read / self.element().size() as u64
    }

    /// The bytes of a last value that was cut in two. A pipe knows them at its end.
    pub fn stray_bytes(&self) -> usize {
        (self.source.length.unwrap_or(self.bytes_read) % self.element().size() as u64) as usize
    }

    /// The calls of [`ValueReader::read_f32`] that had to bring f64 into the range of f32.
    pub fn rescaled_reads(&self) -> u64 {
        self.rescaled_reads
    }

    /// The frames or steps in `count` values and the stray bytes, which must be whole.
    pub fn require_whole(&self, count: u64) -> Result<u64> {
        let length = match self.source.unit {
            LengthUnit::Bytes(size) => count * size as u64 + self.stray_bytes() as u64,
            LengthUnit::PackedBytes | LengthUnit::Values => count,
        };
        let mut frames = self.source.unit.count_frames(length, self.framing);
        if let Some(heading) = &self.source.heading {
            frames = frames.with_context(|| format!("below the heading on {heading}"));
        }
        frames.with_context(|| self.name.clone())
    }

    /// Passes `count` values, or as many as there are, and returns how many.
    pub fn skip(&mut self, count: u64) -> Result<u64> {
        let size = self.element().size() as u64;
        let mut skipped = self.source.bytes.by_ref().take(count.saturating_mul(size));
        let bytes = io::copy(&mut skipped, &mut io::sink()).with_context(|| self.name.clone())?;
        self.bytes_read += bytes;
        Ok(bytes / size)
    }

    /// Fills `bytes` with little-endian values, and returns the count of bytes. Like the other
    /// reads, it falls short only at the end.
    pub fn read_stored(&mut self, bytes: &mut [u8]) -> Result<usize> {
        let count = read_up_to(&mut self.source.bytes, bytes).with_context(|| self.name.clone())?;
        self.bytes_read += count as u64;
        Ok(count - count % self.element().size())
    }

    pub fn read_i8(&mut self, values: &mut [i8]) -> Result<usize> {
        assert!(self.is_i8(), "only a file of signed bytes is read as i8");
        self.read_stored(bytemuck::cast_slice_mut(values))
    }

    pub fn read_f32(&mut self, values: &mut [f32]) -> Result<usize> {
        let element = self.element();
        if element == Element::F32 && cfg!(target_endian = "little") {
            return Ok(self.read_stored(bytemuck::cast_slice_mut(values))? / element.size());
        }
        let mut stored = std::mem::take(&mut self.stored);
        stored.resize(values.len() * element.size(), 0);
        let count = self.read_stored(&mut stored)? / element.size();
        if element == Element::F64 {
            self.wide.resize(count, 0.0);
            element.convert(&stored, &mut self.wide, |value| value);
            self.rescaled_reads += u64::from(narrow(&self.wide, values));
        } else {
            element.convert(&stored, &mut values[..count], |value| value as f32);
        }
        self.stored = stored;
        Ok(count)
    }
}

/// Prints `line` on stderr, but not again when the same file is opened a second time.
fn tell_once(line: String) {
    static TOLD: Mutex<Vec<String>> = Mutex::new(Vec::new());
    if let Ok(mut told) = TOLD.lock()
        && !told.contains(&line)
    {
        let _ = writeln!(io::stderr(), "{line}");
        told.push(line);
    }
}

/// Converts to f32 without making any value zero or infinite. A frame whose typical magnitude
/// is out of range is divided by it first, and then the result is `true`.
fn narrow(wide: &[f64], frame: &mut [f32]) -> bool {
    let is_ordinary = |value: &f64| value.is_finite() && *value != 0.0;
    let is_extreme = |value: &f64| is_ordinary(value) & !SAFE_MAGNITUDES.contains(&value.abs());
    if !wide
        .iter()
        .fold(false, |any, value| any | is_extreme(value))
    {
        for (sample, &value) in frame.iter_mut().zip(wide) {
            *sample = value as f32;
        }
        return false;
    }

    let mut magnitudes: Vec<f64> = wide
        .iter()
        .filter(|v| is_ordinary(v))
        .map(|v| v.abs())
        .collect();
    let middle = magnitudes.len() / 2;
    let median = *magnitudes.select_nth_unstable_by(middle, f64::total_cmp).1;
    let rescale = !SAFE_MAGNITUDES.contains(&median);
    let divisor = if rescale { median } else { 1.0 };
    for (sample, value) in frame.iter_mut().zip(wide) {
        *sample = if is_ordinary(value) {
            let magnitude =
                (value.abs() / divisor).clamp(f32::MIN_POSITIVE.into(), f32::MAX.into());
            magnitude.copysign(*value) as f32
        } else {
            *value as f32
        };
    }
    rescale
}
