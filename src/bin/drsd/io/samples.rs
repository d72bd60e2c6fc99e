//! Files of soft samples in any format, as the i8 or f32 frames that the decoder takes.

use std::path::Path;

use anyhow::{Result, bail, ensure};

use super::{Element, FrameReader, ReadOptions, SampleStatistics, Square};

/// Magnitudes that f32 holds with room to spare for the decoder's arithmetic.
const SAFE_MAGNITUDES: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

pub struct SampleReader {
    frames: FrameReader,
    negate: bool,
    stored: Vec<u8>,
    wide: Vec<f64>,
    seen: Seen,
    statistics: SampleStatistics,
}

/// The kinds of value met so far. One negative sample shows that the file is signed, and
/// ends the search.
#[derive(Default)]
struct Seen {
    zero: bool,
    one: bool,
    other_positive: bool,
    negative: bool,
}

impl SampleReader {
    /// Opens a file of n × n frames. With `negate`, its positive samples mean bit 1.
    pub fn open(path: &Path, n: usize, options: ReadOptions, negate: bool) -> Result<Self> {
        let frames = FrameReader::open(path, Square::Codeword(n), options)?;
        ensure!(
            !frames.is_packed(),
            "{}: the bin format holds packed bits, not samples: decode them with --hard, or \
             name the type of the samples with --format",
            frames.name()
        );
        Ok(Self {
            frames,
            negate,
            stored: Vec::new(),
            wide: Vec::new(),
            seen: Seen::default(),
            statistics: SampleStatistics::default(),
        })
    }

    /// The number of frames, where it is known before the end.
    pub fn frames(&self) -> Option<u64> {
        self.frames.frames()
    }

    /// Whether the file holds signed bytes, as [`SampleReader::read_i8`] requires.
    pub fn is_i8(&self) -> bool {
        self.frames.element() == Element::I8
    }

    /// What the frames read so far say about the capture.
    pub fn statistics(&self) -> &SampleStatistics {
        &self.statistics
    }

    /// Whether there were positive samples, and never a negative one.
    pub fn lacks_negative_samples(&self) -> bool {
        self.seen.other_positive && !self.seen.negative
    }

    /// Fills `frame` from a file of signed bytes, or returns `false` at the end.
    pub fn read_i8(&mut self, frame: &mut [i8]) -> Result<bool> {
        assert!(self.is_i8(), "only a file of signed bytes is read as i8");
        if !self.frames.read(bytemuck::cast_slice_mut(frame))? {
            return self.end();
        }
        self.inspect(frame)?;
        if self.negate {
            frame
                .iter_mut()
                .for_each(|sample| *sample = sample.saturating_neg());
        }
        Ok(true)
    }

    /// Fills `frame` from a file of any type, or returns `false` at the end.
    pub fn read_f32(&mut self, frame: &mut [f32]) -> Result<bool> {
        let element = self.frames.element();
        if element == Element::F32 && cfg!(target_endian = "little") {
            if !self.frames.read(bytemuck::cast_slice_mut(frame))? {
                return self.end();
            }
        } else {
            self.stored.resize(self.frames.frame_bytes(), 0);
            if !self.frames.read(&mut self.stored)? {
                return self.end();
            }
            if element == Element::F64 {
                self.wide.resize(frame.len(), 0.0);
                element.convert(&self.stored, &mut self.wide, |value| value);
                self.statistics.rescaled_frames += u64::from(narrow(&self.wide, frame));
            } else {
                element.convert(&self.stored, frame, |value| value as f32);
            }
        }
        let nans: u32 = frame.iter().map(|sample| u32::from(sample.is_nan())).sum();
        self.statistics.nan_samples += u64::from(nans);
        self.inspect(frame)?;
        if self.negate {
            frame.iter_mut().for_each(|sample| *sample = -*sample);
        }
        Ok(true)
    }

    fn inspect<T: Copy + Into<f32>>(&mut self, frame: &[T]) -> Result<()> {
        self.statistics.observe(frame, self.frames.square().side());
        let seen = &mut self.seen;
        if seen.negative {
            return Ok(());
        }
        let mut has_zero = false;
        let mut has_one = false;
        for sample in frame.iter().map(|&sample| sample.into()) {
            has_zero |= sample == 0.0;
            has_one |= sample == 1.0;
            seen.other_positive |= sample > 0.0 && sample != 1.0;
            seen.negative |= sample < 0.0;
        }
        seen.zero |= has_zero;
        seen.one |= has_one;
        ensure!(
            !(seen.other_positive && self.frames.element().is_unsigned()),
            "{}: the samples are unsigned integers, but the sign carries the bit: subtract \
             their midpoint and save them as a signed type",
            self.frames.name()
        );
        // A frame of ones alone may be the noiseless zero codeword: later frames will tell.
        if has_zero && has_one {
            self.refuse_bits()?;
        }
        Ok(())
    }

    fn end(&self) -> Result<bool> {
        self.refuse_bits()?;
        Ok(false)
    }

    fn refuse_bits(&self) -> Result<()> {
        if self.seen.one && !self.seen.other_positive && !self.seen.negative {
            bail!(
                "{}: the values are {}, so they look like bits, not samples: decode hard bits \
                 with --hard",
                self.frames.name(),
                if self.seen.zero {
                    "only 0 and 1"
                } else {
                    "all 1"
                }
            );
        }
        Ok(())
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
