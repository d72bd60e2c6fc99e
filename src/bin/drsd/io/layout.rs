//! How frames lie in an array, and what to say when they do not fit.

use anyhow::{Context, Result, bail, ensure};
use drsd::Code;

use super::Element;

/// The square that one frame of a file fills.
#[derive(Clone, Copy, Debug)]
pub enum Square {
    /// k × k message bits.
    Message(usize),
    /// n × n coded bits or samples.
    Codeword(usize),
}

impl Square {
    pub fn side(self) -> usize {
        let (Self::Message(side) | Self::Codeword(side)) = self;
        side
    }

    pub fn values(self) -> usize {
        self.side() * self.side()
    }

    /// A sentence naming the codes whose side passes `fits`, or nothing if none does.
    pub(super) fn suggest(self, fits: impl Fn(u64) -> bool) -> String {
        const SHOWN: usize = 6;
        let side_of = |code: &Code| match self {
            Self::Message(_) => code.k(),
            Self::Codeword(_) => code.n(),
        };
        let mut codes: Vec<Code> = Code::all()
            .filter(|code| fits(side_of(code) as u64))
            .collect();
        // A large frame is the least likely to fit by chance, and t = 2 is the usual choice.
        codes.sort_by_key(|code| (std::cmp::Reverse(side_of(code)), code.t().abs_diff(2)));
        let names: Vec<String> = codes
            .iter()
            .take(SHOWN)
            .map(|code| format!("{},{}", code.n(), code.k()))
            .collect();
        match names.as_slice() {
            [] => String::new(),
            [only] => format!(". It would fit --code {only}"),
            [first, others @ ..] => {
                format!(". It would fit --code {first} (or {})", others.join(" or "))
            }
        }
    }
}

/// What the length of a headerless stream is counted in.
#[derive(Clone, Copy)]
pub enum Unit {
    /// Bytes, this many to a value.
    Bytes(usize),
    /// Bytes of eight bits, each frame padded to a whole byte.
    PackedBytes,
    /// Numbers in a text.
    Values,
}

impl Unit {
    pub fn per_frame(self, side: u64) -> u64 {
        match self {
            Self::Bytes(size) => side * side * size as u64,
            Self::PackedBytes => (side * side).div_ceil(8),
            Self::Values => side * side,
        }
    }

    /// The number of frames in a stream of this `length`, which must be whole and not zero.
    pub fn count_frames(self, length: u64, square: Square) -> Result<u64> {
        let side = square.side() as u64;
        let per_frame = self.per_frame(side);
        let (unit, content) = match self {
            Self::Bytes(size) => ("bytes", format!("{size}-byte values")),
            Self::PackedBytes => ("bytes", "packed bits".into()),
            Self::Values => ("values", "values".into()),
        };
        let frame = format!("a frame of {side}×{side} {content} takes {per_frame} {unit}");
        ensure!(length > 0, "it is empty (0 {unit}), and {frame}");
        ensure!(
            length.is_multiple_of(per_frame),
            "{length} {unit} is not a whole number of frames: {frame}, which makes {} frames \
             and {} {unit} over{}",
            length / per_frame,
            length % per_frame,
            square.suggest(|side| length.is_multiple_of(self.per_frame(side)))
        );
        Ok(length / per_frame)
    }
}

/// What a `.npy` or `.mat` header says of its array.
#[derive(Clone, Debug)]
pub struct Array {
    pub element: Element,
    pub big_endian: bool,
    pub column_major: bool,
    pub shape: Vec<u64>,
}

impl Array {
    /// The size of the values in bytes.
    pub fn bytes(&self) -> Result<u64> {
        self.shape
            .iter()
            .try_fold(self.element.size() as u64, |bytes, &length| {
                bytes.checked_mul(length)
            })
            .with_context(|| format!("the header claims an impossible shape, {:?}", self.shape))
    }
}

/// The end of a shape at which a format's users count frames. It settles shapes like n×n×n.
#[derive(Clone, Copy, PartialEq)]
pub enum FrameAxis {
    First,
    Last,
}

/// Storage order: `pieces` times over, one piece of every frame in turn.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub frames: u64,
    pub pieces: usize,
    /// A frame's pieces, joined, run column by column.
    pub transposed: bool,
}

impl Layout {
    pub fn of(array: &Array, square: Square, usual: FrameAxis) -> Result<Self> {
        let (shape, side) = (&array.shape, square.side());
        let frame = format!("frames of {side}×{side} = {} values", square.values());
        ensure!(
            array.bytes()? > 0,
            "the array of shape {shape:?} is empty, and holds no {frame}"
        );
        let fit = |side| Self::fit(array, side, usual);
        match fit(side as u64) {
            Some(layout) => Ok(layout),
            None => bail!(
                "the array of shape {shape:?} is not a whole number of {frame}{}",
                square.suggest(|side| fit(side).is_some())
            ),
        }
    }

    fn fit(array: &Array, side: u64, usual: FrameAxis) -> Option<Self> {
        let area = side * side;
        let total: u64 = array.shape.iter().product();
        if !total.is_multiple_of(area) {
            return None;
        }
        let frames = total / area;
        let column_major = array.column_major;
        let layout = |pieces: u64, transposed| Self {
            frames,
            pieces: if frames == 1 { 1 } else { pieces as usize },
            transposed,
        };
        let axes: Vec<u64> = array
            .shape
            .iter()
            .copied()
            .filter(|&length| length != 1)
            .collect();
        if axes.len() <= 1 {
            return Some(layout(1, false));
        }

        // Frames are contiguous where their axis varies slowest.
        let pieces = |axis| {
            if (axis == FrameAxis::Last) == column_major {
                1
            } else {
                area
            }
        };
        let first = match axes[..] {
            [_, rows, columns] if rows == side && columns == side => {
                Some(layout(pieces(FrameAxis::First), column_major))
            }
            [_, length] if length == area => Some(layout(pieces(FrameAxis::First), false)),
            _ => None,
        };
        let last = match axes[..] {
            [rows, columns, _] if rows == side && columns == side => {
                Some(layout(pieces(FrameAxis::Last), column_major))
            }
            [length, _] if length == area => Some(layout(pieces(FrameAxis::Last), false)),
            _ => None,
        };
        let stacked = matches!(axes[..], [_, columns] if columns == side)
            .then(|| layout(if column_major { side } else { 1 }, column_major));
        match usual {
            FrameAxis::First => first.or(stacked).or(last),
            FrameAxis::Last => last.or(first).or(stacked),
        }
    }
}
