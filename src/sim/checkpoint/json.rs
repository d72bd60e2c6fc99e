//! JSON as editors and shells save it, and the format that it claims.

use std::io::{self, BufReader, Read};

use serde::de::DeserializeOwned;
use serde_json::Value;

/// UTF-16 is converted in memory.
const MAX_UTF16_BYTES: u64 = 256 << 20;

/// Parses UTF-8 with or without a byte-order mark, or UTF-16 with one, as PowerShell's `>` writes.
pub fn from_reader<T: DeserializeOwned>(mut source: impl Read) -> serde_json::Result<T> {
    let mut head = Vec::new();
    let read = source.by_ref().take(3).read_to_end(&mut head);
    read.map_err(serde_json::Error::io)?;
    let unit = match head[..] {
        [0xff, 0xfe, _] => u16::from_le_bytes,
        [0xfe, 0xff, _] => u16::from_be_bytes,
        _ => {
            let head = head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&head);
            // Parsing as it is read refuses a large file of another kind at its first bytes.
            return serde_json::from_reader(BufReader::new(head.chain(source)));
        }
    };
    let text = read_utf16(head[2..].chain(source), unit);
    serde_json::from_str(&text.map_err(serde_json::Error::io)?)
}

fn read_utf16(source: impl Read, unit: fn([u8; 2]) -> u16) -> io::Result<String> {
    let mut bytes = Vec::new();
    if source.take(MAX_UTF16_BYTES).read_to_end(&mut bytes)? as u64 == MAX_UTF16_BYTES {
        return Err(io::Error::other("JSON in UTF-16 is limited to 256 MiB"));
    }
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    char::decode_utf16(units)
        .collect::<Result<_, _>>()
        .map_err(io::Error::other)
}

/// Gives the reason why `json` is not this format, in a version up to `latest`.
pub fn require_format(json: &Value, format: &str, latest: u32) -> Result<(), String> {
    let (found, first) = (&json["version"], if latest > 1 { "1 to " } else { "" });
    if json["format"] != format {
        Err(format!("its \"format\" is not \"{format}\""))
    } else if (1..=latest).all(|known| *found != known) {
        Err(format!(
            "it has version {found}, and this program reads {first}{latest}"
        ))
    } else {
        Ok(())
    }
}
