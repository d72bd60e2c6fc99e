//! The frames or steps that a file should hold, and what to say when it does not.

use anyhow::{Result, ensure};
use drsd::Code;

/// A frame of symbols can be this many times shorter than a frame of samples.
pub const MOST_BITS_A_SYMBOL: u64 = 8;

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
    fn suggest(self, fits: impl Fn(u64) -> bool) -> String {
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

/// What the values of a file are cut into.
#[derive(Clone, Copy, Debug)]
pub enum Framing {
    Square(Square),
    /// The steps of a stream, of this many values each.
    Steps(usize),
}

impl From<Square> for Framing {
    fn from(square: Square) -> Self {
        Self::Square(square)
    }
}

impl Framing {
    /// The values of one frame or step.
    pub fn values(self) -> u64 {
        match self {
            Self::Square(square) => square.values() as u64,
            Self::Steps(values) => values as u64,
        }
    }

    /// Whether so many samples or symbols are whole frames or steps.
    pub(super) fn is_whole(self, count: u64, symbols: bool) -> bool {
        let most_bits = if symbols { MOST_BITS_A_SYMBOL } else { 1 };
        (1..=most_bits).any(|bits| (count % self.values() * bits).is_multiple_of(self.values()))
    }

    /// The length of a row, if a frame or step is a square.
    pub fn side(self) -> Option<u64> {
        let side = self.values().isqrt();
        (side * side == self.values()).then_some(side)
    }

    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Square(_) => "frame",
            Self::Steps(_) => "step",
        }
    }

    /// As in "frames of 31×31".
    pub(super) fn size(self) -> String {
        match self {
            Self::Square(square) => format!("{0}×{0}", square.side()),
            Self::Steps(values) => values.to_string(),
        }
    }

    /// A sentence naming the product codes whose frames pass `fits`, or nothing if none do.
    pub(super) fn suggest(self, fits: impl Fn(Self) -> bool) -> String {
        match self {
            Self::Square(square) => {
                square.suggest(|side| fits(Square::Codeword(side as usize).into()))
            }
            Self::Steps(_) => String::new(),
        }
    }
}

/// The error of a file that ends within a frame or step.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Partial(pub String);

/// What the length of a headerless stream is counted in.
#[derive(Clone, Copy)]
pub enum LengthUnit {
    /// Bytes, this many to a value.
    Bytes(usize),
    /// Bytes of eight bits, each frame padded to a whole byte.
    PackedBytes,
    /// Numbers in a text or an array.
    Values,
}

impl LengthUnit {
    pub fn per_frame(self, framing: Framing) -> u64 {
        match self {
            Self::Bytes(size) => framing.values() * size as u64,
            Self::PackedBytes => framing.values().div_ceil(8),
            Self::Values => framing.values(),
        }
    }

    /// The number of frames in a stream of this `length`, which must be whole and not zero.
    pub fn count_frames(self, length: u64, framing: Framing) -> Result<u64> {
        let per_frame = self.per_frame(framing);
        let (unit, content) = match self {
            Self::Bytes(size) => ("bytes", format!("{size}-byte values")),
            Self::PackedBytes => ("bytes", "packed bits".into()),
            Self::Values => ("values", "values".into()),
        };
        let (noun, size) = (framing.noun(), framing.size());
        let frame = match (self, framing) {
            (Self::Values, Framing::Steps(_)) => format!("a step takes {per_frame} values"),
            _ => format!("a {noun} of {size} {content} takes {per_frame} {unit}"),
        };
        ensure!(length > 0, "it is empty (0 {unit})");
        ensure!(
            length.is_multiple_of(per_frame),
            Partial(format!(
                "{length} {unit} is not a whole number of {noun}s: {frame}, which makes {} {noun}s \
             and {} {unit} over{}",
                length / per_frame,
                length % per_frame,
                framing.suggest(|other| length.is_multiple_of(self.per_frame(other)))
            ))
        );
        Ok(length / per_frame)
    }
}
