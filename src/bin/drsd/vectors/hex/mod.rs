//! Verilog's memory files, as `$readmemh` loads and `$writememh` writes them.
//!
//! A row of bits is one word, with column 0 in its highest bit. A sample or a score is a word of
//! its own.

mod words;

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};

pub use self::words::Words;
use super::kind::{ArrayShape, UNKNOWN};

const DIGITS: &[u8; 16] = b"0123456789abcdef";

pub fn write_header(title: &str, shape: ArrayShape, out: &mut impl Write) -> io::Result<()> {
    let (bits, words) = match shape.width {
        1 => (shape.columns, shape.row_count()),
        width => (width as usize, shape.row_count() * shape.columns),
    };
    writeln!(out, "// {title}")?;
    let (top_bit, last_word) = (bits - 1, words as i64 - 1);
    writeln!(out, "// reg [{top_bit}:0] memory [0:{last_word}];")
}

pub fn write_rows(shape: ArrayShape, values: &[u8], out: &mut impl Write) -> io::Result<()> {
    let digit = |value: u8| DIGITS[usize::from(value)];
    let mut line = Vec::new();
    for row in values.chunks(shape.columns) {
        line.clear();
        if shape.width == 1 {
            let nibble = |bits: &[u8]| bits.iter().fold(0, |nibble, bit| nibble << 1 | bit);
            line.extend(row.rchunks(4).rev().map(nibble).map(digit));
        } else {
            for value in row.iter().map(|value| value & u8::MAX >> (8 - shape.width)) {
                line.extend((shape.width > 4).then(|| digit(value >> 4)));
                line.extend([digit(value & 15), b' ']);
            }
            line.pop();
        }
        line.push(b'\n');
        out.write_all(&line)?;
    }
    Ok(())
}

/// Also takes arrays of bits with a word for each bit, and samples sign-extended to a byte.
pub struct Reader {
    words: Words,
    shape: ArrayShape,
    word_per_row: bool,
    values_read: u64,
}

impl Reader {
    pub fn open(path: &Path, shape: ArrayShape) -> Result<Self> {
        Ok(Self {
            word_per_row: shape.width == 1 && !has_word_per_bit(path, shape)?,
            words: Words::open(path)?,
            shape,
            values_read: 0,
        })
    }

    /// Fills `layer`, or returns `false` at the end.
    pub fn read(&mut self, layer: &mut [i64]) -> Result<bool> {
        let (shape, len) = (self.shape, layer.len());
        let per_word = if self.word_per_row { shape.columns } else { 1 };
        for values in layer.chunks_mut(per_word) {
            let Some(digits) = self.words.next_word()? else {
                let count = self.values_read;
                ensure!(
                    count.is_multiple_of(len as u64),
                    "its {count} values do not make whole arrays of {len}"
                );
                return Ok(false);
            };
            let parsed = if self.word_per_row {
                spread(digits, values)
            } else {
                number(digits, shape).map(|value| values[0] = value)
            };
            parsed.with_context(|| format!("line {}", self.words.line()))?;
            self.values_read += per_word as u64;
        }
        Ok(true)
    }
}

/// Rows of zeros look like single bits, so the number of words has to decide.
fn has_word_per_bit(path: &Path, shape: ArrayShape) -> Result<bool> {
    let mut words = Words::open(path)?;
    let enough = shape.layer_len().max(shape.row_count().saturating_add(1));
    for count in 0..enough {
        let Some(digits) = words.next_word()? else {
            return Ok(count >= shape.layer_len() && count != shape.row_count());
        };
        let leading = &digits[..digits.len() - 1];
        if leading.iter().flatten().any(|&digit| digit != 0) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Fills `bits` with the lowest bits of a word, highest first.
fn spread(digits: &[Option<u8>], bits: &mut [i64]) -> Result<()> {
    let width = bits.len();
    let of_digit = |&digit: &Option<u8>| (0..4).map(move |bit| digit.map(|value| value >> bit & 1));
    let mut lowest_first = digits.iter().rev().flat_map(of_digit);
    for bit in bits.iter_mut().rev() {
        let value = lowest_first.next().unwrap_or(Some(0));
        *bit = value.map_or(UNKNOWN, i64::from);
    }
    ensure!(
        !lowest_first.any(|bit| bit == Some(1)),
        "a word has more than {width} bits"
    );
    Ok(())
}

fn number(digits: &[Option<u8>], shape: ArrayShape) -> Result<i64> {
    let (high, low) = digits.split_at(digits.len().saturating_sub(2));
    ensure!(
        high.iter().flatten().all(|&digit| digit == 0),
        "a word has more than 8 bits"
    );
    let byte = (low.iter()).try_fold(0, |byte, &digit| Some(byte << 4 | i64::from(digit?)));
    Ok(match byte {
        None => UNKNOWN,
        Some(byte) if !shape.is_signed => byte,
        Some(byte) if byte >> shape.width == 0 => byte - (byte >> (shape.width - 1) << shape.width),
        Some(byte) => (byte as i8).into(),
    })
}
