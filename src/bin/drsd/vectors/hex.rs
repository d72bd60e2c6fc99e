//! Verilog's memory files, as `$readmemh` loads and `$writememh` writes them.
//!
//! A row of bits is one word, with column 0 in its highest bit. A sample or a score is a word of
//! its own.

use std::io::{self, Read, Write};

use anyhow::{Context, Result, bail, ensure};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::kind::UNKNOWN;
use super::{Kind, Manifest};

/// No dump of one frame comes near this.
const MAX_BYTES: u64 = 1 << 30;

pub fn write(
    kind: Kind,
    manifest: &Manifest,
    values: &[u8],
    out: &mut impl Write,
) -> io::Result<()> {
    let (side, width) = (kind.side(manifest), kind.width(manifest));
    let (bits, words) = if width == 1 {
        (side, values.len() / side)
    } else {
        (width as usize, values.len())
    };
    writeln!(out, "// {} {}", kind.name(), kind.description())?;
    writeln!(
        out,
        "// reg [{}:0] memory [0:{}];",
        bits - 1,
        words as i64 - 1
    )?;
    for row in values.chunks(side) {
        let words: Vec<String> = if width == 1 {
            let digit =
                |bits: &[u8]| format!("{:x}", bits.iter().fold(0, |digit, bit| digit << 1 | bit));
            vec![row.rchunks(4).rev().map(digit).collect()]
        } else {
            let digits = width.div_ceil(4) as usize;
            row.iter()
                .map(|value| format!("{:0digits$x}", value & u8::MAX >> (8 - width)))
                .collect()
        };
        writeln!(out, "{}", words.join(" "))?;
    }
    Ok(())
}

/// Each word with its line, without comments and addresses.
fn words(text: &str) -> Result<Vec<(usize, &str)>> {
    let (mut words, mut comment_since) = (Vec::new(), None);
    let lines = text.lines().flat_map(|line| line.split('\r'));
    for (number, mut rest) in (1..).zip(lines) {
        loop {
            if comment_since.is_some() {
                let Some((_, after)) = rest.split_once("*/") else {
                    break;
                };
                (rest, comment_since) = (after, None);
            }
            let (code, comment) = rest.split_at(
                ["//", "/*"]
                    .iter()
                    .filter_map(|mark| rest.find(mark))
                    .min()
                    .unwrap_or(rest.len()),
            );
            for word in code.split_whitespace() {
                let Some(address) = word.strip_prefix('@') else {
                    words.push((number, word));
                    continue;
                };
                let next = words.len();
                ensure!(
                    usize::from_str_radix(address, 16) == Ok(next),
                    "line {number}: address {word} is not the next one, @{next:x}"
                );
            }
            let Some(after) = comment.strip_prefix("/*") else {
                break;
            };
            (rest, comment_since) = (after, Some(number));
        }
    }
    if let Some(number) = comment_since {
        bail!("line {number}: the comment never ends");
    }
    Ok(words)
}

/// The lowest `width` bits of a word, highest first, with `None` for x and z.
fn bits(word: &str, width: usize) -> Result<Vec<Option<bool>>> {
    let mut bits = Vec::new();
    for digit in word.chars().rev().filter(|&digit| digit != '_') {
        let value = digit.to_digit(16);
        ensure!(
            value.is_some() || "xXzZ".contains(digit),
            "{digit:?} is no hexadecimal digit"
        );
        bits.extend((0..4).map(|bit| value.map(|value| value >> bit & 1 == 1)));
    }
    ensure!(!bits.is_empty(), "{word:?} has no digit");
    ensure!(
        !bits.iter().skip(width).any(|&bit| bit == Some(true)),
        "a word has more than {width} bits"
    );
    bits.resize(width, Some(false));
    bits.reverse();
    Ok(bits)
}

/// Also takes arrays of bits with a word for each bit, and samples sign-extended to a byte.
pub fn read(kind: Kind, manifest: &Manifest, input: impl Read, limit: usize) -> Result<Vec<i64>> {
    let mut bytes = Vec::new();
    let mut decoded = DecodeReaderBytesBuilder::new()
        .strip_bom(true)
        .build(input)
        .take(MAX_BYTES + 1);
    decoded.read_to_end(&mut bytes)?;
    ensure!(
        bytes.len() as u64 <= MAX_BYTES,
        "it is larger than the limit of {MAX_BYTES} bytes"
    );
    let text = String::from_utf8_lossy(&bytes);
    let words = words(&text)?;
    let (side, width) = (kind.side(manifest), kind.width(manifest));
    let single_digits = words.iter().all(|(_, word)| word.len() == 1);
    let row_words =
        width == 1 && !(single_digits && words.len().is_multiple_of(kind.step_len(manifest)));
    let mut values = Vec::new();
    for (line, word) in words.into_iter().take(if row_words {
        limit.div_ceil(side)
    } else {
        limit
    }) {
        let bits =
            bits(word, if row_words { side } else { 8 }).with_context(|| format!("line {line}"))?;
        if row_words {
            values.extend(bits.into_iter().map(|bit| bit.map_or(UNKNOWN, i64::from)));
            continue;
        }
        values.push(
            match bits
                .into_iter()
                .try_fold(0, |value, bit| Some(value << 1 | i64::from(bit?)))
            {
                None => UNKNOWN,
                Some(value) if kind != Kind::Input => value,
                Some(value) if value >> width == 0 => value - (value >> (width - 1) << width),
                Some(value) => (value as i8).into(),
            },
        );
    }
    let step = kind.step_len(manifest);
    ensure!(
        values.len().is_multiple_of(step),
        "its {} values do not make whole arrays of {step}",
        values.len()
    );
    Ok(values)
}
