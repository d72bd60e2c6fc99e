//! Files of bits: a product's padded squares, a stream's flat steps, or a framed line's payloads.

use std::path::Path;

use anyhow::{Result, ensure};
use drsd::AnyCode;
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

pub fn unit_name(link: &Link) -> &'static str {
    link.format().map_or(link.code.unit_name(), |_| "frame")
}

pub(super) fn codeword_framing(code: &AnyCode) -> Framing {
    match code.product() {
        Some(code) => Square::Codeword(code.n()).into(),
        None => Framing::Steps(code.codeword_bits()),
    }
}

impl Part {
    fn framing(self, link: &Link) -> Framing {
        match (self, link.code.product()) {
            (Self::Codeword, _) => codeword_framing(&link.code),
            (Self::Message, Some(code)) => Square::Message(code.k()).into(),
            (Self::Message, None) => Framing::Steps(link.message_bits()),
        }
    }

    pub fn open(self, path: &Path, link: &Link, options: ReadOptions) -> Result<BitReader> {
        match self.framing(link) {
            Framing::Square(square) => BitReader::open(path, square, options),
            Framing::Steps(bits) => BitReader::open_flat(path, bits, options),
        }
    }

    /// Fails if `reader`, which has ended after `steps` whole steps, had bits left or none at all.
    pub fn require_whole(self, link: &Link, reader: &BitReader, steps: u64) -> Result<()> {
        let (step, over) = (self.framing(link).values(), reader.leftover_bits());
        let content = match self {
            Self::Message => "message bits",
            Self::Codeword => "bits",
        };
        if over == 0 && steps > 0 {
            return Ok(());
        }
        let unit = link.format().map_or("step", |_| "frame");
        let code = (link.format()).map_or(link.code.to_string(), |format| format.to_string());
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
        link: &Link,
        format: Option<Format>,
        units: Option<u64>,
    ) -> Result<BitWriter> {
        let variable = match self {
            Self::Message => "message",
            Self::Codeword => "codeword",
        };
        match self.framing(link) {
            Framing::Square(square) => BitWriter::create(path, format, square, units),
            Framing::Steps(bits) => BitWriter::create_flat(path, format, bits, variable, units),
        }
    }
}

/// Opens the file of `--expect`, and in it that of `--expect-variable`.
pub fn open_expected(
    path: &Path,
    link: &Link,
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
    Part::Message.open(path, link, options)
}

/// The start of a JSON summary. A stream's steps also stand in for frames.
pub fn counted(link: &Link, units: u64) -> serde_json::Value {
    let mut fields = serde_json::json!({ "frames": units });
    fields[format!("{}s", unit_name(link))] = units.into();
    fields
}
