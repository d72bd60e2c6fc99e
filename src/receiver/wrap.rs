//! Two's-complement integers that are listed as unsigned, so that −1 reads as the largest.
//!
//! Without their mean they decode as well as offset binary does, but with every bit inverted. The
//! values tell the two apart: they pass smoothly through zero, and stop or pile up at the rails.

use super::{Warning, WarningKind};
use crate::modem::subsample;

const SAMPLES: usize = 1 << 14;
/// Narrower values are too coarse to tell, and f32 does not hold wider ones.
const WIDTHS: std::ops::RangeInclusive<u32> = 4..=24;

#[derive(Clone, Copy, Debug)]
pub(super) struct Wrap {
    pub bits: u8,
    /// False where a strong signal in offset binary would look the same.
    pub certain: bool,
}

impl Wrap {
    pub fn of<T: Copy + Into<f32>>(values: &[T]) -> Option<Self> {
        let taken = subsample::runs(values.len(), SAMPLES).flat_map(|run| &values[run]);
        let whole = |value: f32| (value >= 0.0 && value.fract() == 0.0).then_some(value as u32);
        let values: Vec<u32> = taken.map(|&v| whole(v.into())).collect::<Option<_>>()?;
        let bits =
            Some(values.iter().max()?.checked_ilog2()? + 1).filter(|b| WIDTHS.contains(b))?;
        let half = 1 << (bits - 1);
        let upper = values.iter().filter(|&&value| value >= half).count();
        if 10 * upper.min(values.len() - upper) < values.len() {
            return None;
        }
        // By the distance from the nearer end of the range.
        let count = |depths: std::ops::Range<u32>| {
            let depth = |&value: &u32| value.min(2 * half - 1 - value);
            values.iter().filter(|v| depths.contains(&depth(v))).count()
        };
        if count(0..1) > 3 * count(1..2) + 16 {
            return None;
        }
        let band = (half / 16).max(1);
        let (ends, middle) = (count(0..band), count(half - band..half));
        let clips_midway = count(half - 2..half) > 3 * count(half - 4..half - 2) + 16;
        let certain = clips_midway || ends >= 16 && ends > 8 * middle;
        let is_outward = middle == 0 && 10 * count(0..half / 2) > 9 * values.len();
        let bits = bits as u8;
        (certain || is_outward).then_some(Self { bits, certain })
    }

    pub fn warning(self) -> Warning {
        let bits = self.bits;
        let (verb, unless) = match self.certain {
            true => ("are", ""),
            false => ("may be", "unless they are offset binary, "),
        };
        Warning::new(
            WarningKind::TwosComplement,
            format_args!(
                "the values {verb} two's complement of {bits} bits, listed as unsigned. Taking \
                 away their mean then inverts every bit"
            ),
            format_args!("{unless}read them with --signed-bits {bits}"),
            format_args!("{unless}pass them with {}", python_cure(bits)),
        )
    }
}

pub(super) fn python_cure(bits: u8) -> String {
    let half = 1u64 << (bits - 1);
    format!("{} subtracted from those of {half} and more", 2 * half)
}
