//! Files of bits: a product's padded squares, a stream's flat steps, or a framed line's payloads.

use std::path::Path;

use anyhow::{Result, ensure};
use drsd::AnyCode;
use drsd::framing::FrameFormat;
use drsd::link::Link;

use crate::io::{
    BitOrder, BitReader, BitWriter, Format, Framing, Partial, ReadOptions, Role, Square,
};

/// What a file holds of each frame or step.
#[derive(Clone, Copy)]
pub enum Part {
    Message,
    Codeword,
}

/// What says how bits come in frames or steps: a code, or a link, which may frame its code.
pub trait Units {
    fn code(&self) -> &AnyCode;
    fn format(&self) -> Option<FrameFormat> {
        None
    }
}

impl Units for AnyCode {
    fn code(&self) -> &AnyCode {
        self
    }
}

impl Units for Link {
    fn code(&self) -> &AnyCode {
        &self.code
    }

    fn format(&self) -> Option<FrameFormat> {
        self.format()
    }
}

pub fn unit_name(units: &impl Units) -> &'static str {
    (units.format()).map_or(units.code().unit_name(), |_| "frame")
}

impl Part {
    pub fn framing(self, units: &impl Units) -> Framing {
        let code = units.code();
        match (self, code.product(), units.format()) {
            (Self::Message, Some(code), _) => Square::Message(code.k()).into(),
            (Self::Codeword, Some(code), _) => Square::Codeword(code.n()).into(),
            (Self::Message, _, Some(format)) => Framing::Steps(8 * format.payload_bytes()),
            (Self::Message, ..) => Framing::Steps(code.message_bits()),
            (Self::Codeword, ..) => Framing::Steps(code.codeword_bits()),
        }
    }

    pub fn open(self, path: &Path, code: &impl Units, options: ReadOptions) -> Result<BitReader> {
        match self.framing(code) {
            Framing::Square(square) => BitReader::open(path, square, options),
            Framing::Steps(bits) => BitReader::open_flat(path, bits, options),
        }
    }

    /// Fails if `reader`, which has ended after `steps` whole steps, had bits left or none at all.
    pub fn require_whole(self, code: &impl Units, reader: &BitReader, steps: u64) -> Result<()> {
        let (step, over) = (self.framing(code).values(), reader.leftover_bits());
        let content = match self {
            Self::Message => "message bits",
            Self::Codeword => "bits",
        };
        if over == 0 && steps > 0 {
            return Ok(());
        }
        let unit = code.format().map_or("step", |_| "frame");
        let code = (code.format()).map_or(code.code().to_string(), |format| format.to_string());
        let cause = format!(
            "{}: {} bits is not a whole number of {unit}s: a {unit} of {code} takes {step} {content}, \
             which makes {steps} {unit}s and {over} bits over. Add {} bits to fill the last",
            reader.name(),
            steps * step + over,
            step - over
        );
        ensure!(over > 0, cause);
        Err(Partial(cause).into())
    }

    pub fn create(
        self,
        path: &Path,
        code: &impl Units,
        format: Option<Format>,
        units: Option<u64>,
    ) -> Result<BitWriter> {
        let variable = match self {
            Self::Message => "message",
            Self::Codeword => "codeword",
        };
        match self.framing(code) {
            Framing::Square(square) => BitWriter::create(path, format, square, units),
            Framing::Steps(bits) => BitWriter::create_flat(path, format, bits, variable, units),
        }
    }
}

/// Opens the file of `--expect`, and in it that of `--expect-variable`.
pub fn open_expected(
    path: &Path,
    code: &impl Units,
    variable: Option<&str>,
    bit_order: BitOrder,
) -> Result<BitReader> {
    let options = ReadOptions {
        variable,
        bit_order,
        role: Role::Side {
            variable: Some("--expect-variable"),
        },
        ..ReadOptions::default()
    };
    Part::Message.open(path, code, options)
}

/// The start of a JSON summary. A stream's steps also stand in for frames.
pub fn counted(code: &impl Units, units: u64) -> serde_json::Value {
    let mut fields = serde_json::json!({ "frames": units });
    fields[format!("{}s", unit_name(code))] = units.into();
    fields
}
