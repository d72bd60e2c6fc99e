//! A place where a capture breaks, and the words for it.

use std::ops::Range;

use serde::Serialize;

use crate::AnyCode;
use crate::receiver::{Alignment, Warning, WarningKind};

/// A place from which a capture has another alignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Break {
    /// The frame in which it lies, or about the step.
    pub frame: u64,
    /// The first frame or step with the new alignment.
    pub resumed: u64,
    /// How many bits later than expected that starts: negative where samples were lost. Whole
    /// frames or steps that were lost or repeated do not show.
    pub shift_bits: i64,
    /// How far the signal turned anticlockwise: 180 for a flip of the sign.
    pub degrees: i32,
    /// Whether it was conjugated.
    pub mirrored: bool,
    /// Of `resumed`, from the capture's start. Its sign is known if the code tells the sign, or
    /// how that changed at the break.
    #[serde(rename = "sync")]
    pub alignment: Alignment,
}

impl Break {
    pub(super) fn fact(&self, code: &AnyCode) -> String {
        let period = self.alignment.period(code) as i64;
        let shift = match (self.shift_bits, self.shift_bits.unsigned_abs()) {
            (0, _) => None,
            (shift, bits) if 4 * bits as i64 > period => Some(format!(
                "the samples of {} bits are lost, or of {} added",
                (-shift).rem_euclid(period),
                shift.rem_euclid(period)
            )),
            (-1, _) => Some("the sample of 1 bit is lost".into()),
            (1, _) => Some("the sample of 1 bit is repeated or added".into()),
            (..0, bits) => Some(format!("the samples of {bits} bits are lost")),
            (_, bits) => Some(format!("the samples of {bits} bits are repeated or added")),
        };
        let turn = match self.degrees {
            -2..=2 => None,
            ..=-178 | 178.. => Some("the sign flips".into()),
            degrees => Some(format!("the phase turns by {degrees}°")),
        };
        let mirror = self.mirrored.then(|| "the signal is conjugated".into());
        let changes: Vec<String> = [shift, turn, mirror].into_iter().flatten().collect();
        let place = code.stream().map_or("in frame", |_| "near step");
        let (frame, changes) = (self.frame, changes.join(" and "));
        format!("the capture breaks {place} {frame}, where {changes}")
    }

    /// What to say where decoding went on with the new alignment.
    pub(super) fn mended(&self, code: &AnyCode) -> Warning {
        let (unit, resumed, offset) = (code.unit_name(), self.resumed, self.alignment.offset);
        let doubt = match self.alignment.sign_known {
            true => "",
            false => ". The code cannot tell the sign there, so later messages may be inverted",
        };
        Warning::plain(
            WarningKind::Break,
            format!(
                "{}. Decoding resumes with {unit} {resumed}, at offset {offset}{doubt}",
                self.fact(code)
            ),
        )
    }
}

pub(super) fn unbridged(run: &Range<u64>) -> Warning {
    Warning::plain(
        WarningKind::Ambiguous,
        format!(
            "steps {} to {} are lost, and the code cannot tell whether the signal has the same sign \
         after them",
            run.start,
            run.end - 1
        ),
    )
}
