//! Text as UTF-8 bytes with look-ahead, in bounded memory however long its lines are.

use std::io::{self, Cursor, Read};

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

pub use super::lines::is_line_end;
use super::lines::{ending_length, first_line};
use super::quotes::{FOLD, MAX_QUOTED_BYTES, fold};
use crate::io::Input;
use crate::io::file_part::FilePart;
use crate::io::input::{Bytes, read_up_to};

/// How far [`Scanner::peek`] sees.
pub const LOOKAHEAD: usize = 64 << 10;

pub struct Scanner {
    source: Bytes,
    /// All of a regular file, for [`Scanner::fork`].
    file: Option<FilePart>,
    buffer: Vec<u8>,
    position: usize,
    /// How far the line breaks in quoted cells are folded, if they are to be.
    folded: Option<usize>,
    has_folds: bool,
    exhausted: bool,
    line: u64,
}

impl Scanner {
    pub fn new(input: Input) -> Self {
        // Without a byte-order mark, UTF-16 shows in the zero halves of ASCII characters.
        let unmarked = match input.head() {
            [1..=127, 0, _, 0, ..] => Some(UTF_16LE),
            [0, 1..=127, 0, _, ..] => Some(UTF_16BE),
            _ => None,
        };
        let file = input.file();
        let source = DecodeReaderBytesBuilder::new()
            .encoding(unmarked)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(input);
        Self {
            source: Box::new(source),
            file,
            buffer: Vec::new(),
            position: 0,
            folded: None,
            has_folds: false,
            exhausted: false,
            line: 1,
        }
    }

    /// A scanner for which a line break in a quoted cell ends no line.
    pub(super) fn of_table(input: Input) -> Self {
        Self {
            folded: Some(0),
            ..Self::new(input)
        }
    }

    /// A second scanner at the start of the current line, where this one must stand. The rest of
    /// a pipe is copied to a temporary file for that.
    pub(super) fn fork(&mut self) -> anyhow::Result<Self> {
        if let Some(file) = self.file.clone() {
            let mut fork = Self::of_table(Input::of_file(file)?);
            while fork.line < self.line {
                fork.next_line()?;
            }
            return Ok(fork);
        }
        let peeked = Cursor::new(self.buffer.split_off(self.position));
        let rest = FilePart::spool(peeked.chain(&mut self.source))?;
        (self.source, self.exhausted) = (Box::new(rest.clone()), false);
        self.folded = Some(self.position);
        Ok(Self::of_table(Input::of_file(rest)?))
    }

    /// The number of the current line, from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The next [`LOOKAHEAD`] bytes, or all that are left.
    pub fn peek(&mut self) -> io::Result<&[u8]> {
        if self.buffer.len() - self.position < LOOKAHEAD + MAX_QUOTED_BYTES && !self.exhausted {
            let passed = std::mem::take(&mut self.position);
            self.buffer.drain(..passed);
            let kept = self.buffer.len();
            self.buffer.resize(4 * LOOKAHEAD, 0);
            let count = read_up_to(&mut self.source, &mut self.buffer[kept..])?;
            self.exhausted = kept + count < self.buffer.len();
            self.buffer.truncate(kept + count);
            if let Some(folded) = &mut self.folded {
                let reserve = if self.exhausted { 0 } else { MAX_QUOTED_BYTES };
                *folded = fold(&mut self.buffer, *folded - passed, kept + count - reserve);
                self.has_folds = self.buffer.contains(&FOLD);
            }
        }
        let rest = &self.buffer[self.position..];
        Ok(&rest[..rest.len().min(LOOKAHEAD)])
    }

    /// Passes `count` peeked bytes of the current line.
    pub fn advance(&mut self, count: usize) {
        if self.has_folds {
            let passed = &self.buffer[self.position..][..count];
            self.line += passed.iter().filter(|&&byte| byte == FOLD).count() as u64;
        }
        self.position += count;
    }

    /// Passes the rest of the line, and its LF, CRLF or CR.
    pub fn next_line(&mut self) -> io::Result<()> {
        loop {
            let text = self.peek()?;
            let length = first_line(text).len();
            if length == 0 {
                let ending = ending_length(text);
                self.advance(ending);
                self.line += 1;
                return Ok(());
            }
            self.advance(length);
        }
    }
}
