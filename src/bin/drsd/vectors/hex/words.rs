//! The words of a memory file, without its comments and addresses, in bounded memory.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use crate::io::Input;
use crate::io::scanner::{Scanner, is_line_end};

/// The longest row has 256 digits.
const MAX_WORD_BYTES: usize = 4096;

pub struct Words {
    scanner: Scanner,
    count: u64,
    digits: Vec<Option<u8>>,
    /// Whether a word that is too long comes in parts, or else is refused.
    pub splits: bool,
}

/// DOS ends a file with Ctrl-Z.
fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | 0x0b | 0x0c | 0x1a)
}

fn is_comment(text: &[u8]) -> bool {
    matches!(text, [b'/', b'/' | b'*', ..])
}

impl Words {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self {
            scanner: Scanner::new(Input::open(path)?),
            count: 0,
            digits: Vec::new(),
            splits: false,
        })
    }

    /// The line of the latest word.
    pub fn line(&self) -> u64 {
        self.scanner.line()
    }

    /// At least one digit, highest first, with `None` for x and z.
    pub fn next_word(&mut self) -> Result<Option<&[Option<u8>]>> {
        while self.skip_to_word()? {
            let line = self.line();
            if self.take_word().with_context(|| format!("line {line}"))? {
                self.count += 1;
                return Ok(Some(&self.digits));
            }
        }
        Ok(None)
    }

    /// Returns `false` at the end.
    fn skip_to_word(&mut self) -> Result<bool> {
        loop {
            let text = self.scanner.peek()?;
            let blanks = text.iter().take_while(|&&byte| is_blank(byte)).count();
            match text {
                [] => return Ok(false),
                _ if blanks > 0 => self.scanner.advance(blanks),
                [b'/', b'*', ..] => self.skip_block_comment()?,
                [b'/', b'/', ..] | [b'\n' | b'\r', ..] => self.scanner.next_line()?,
                _ => return Ok(true),
            }
        }
    }

    fn skip_block_comment(&mut self) -> Result<()> {
        let line = self.line();
        self.scanner.advance(2);
        loop {
            match self.scanner.peek()? {
                [] => bail!("line {line}: the comment never ends"),
                [b'*', b'/', ..] => break,
                [b'\n' | b'\r', ..] => self.scanner.next_line()?,
                [_, rest @ ..] => {
                    let is_plain = |&&byte: &&u8| byte != b'*' && !is_line_end(byte);
                    let plain = rest.iter().take_while(is_plain).count();
                    self.scanner.advance(1 + plain);
                }
            }
        }
        self.scanner.advance(2);
        Ok(())
    }

    /// Returns `false` for an address.
    fn take_word(&mut self) -> Result<bool> {
        let text = self.scanner.peek()?;
        let ends =
            |&at: &usize| is_blank(text[at]) || is_line_end(text[at]) || is_comment(&text[at..]);
        let most = text.len().min(MAX_WORD_BYTES + usize::from(!self.splits));
        let length = (0..most).find(ends).unwrap_or(most);
        let word = String::from_utf8_lossy(&text[..length.min(MAX_WORD_BYTES)]);
        let address = word.strip_prefix('@');
        self.digits.clear();
        for digit in address.unwrap_or(&word).chars().filter(|&c| c != '_') {
            let value = digit.to_digit(16).map(|value| value as u8);
            ensure!(
                value.is_some() || "xXzZ".contains(digit),
                "{digit:?} is no hexadecimal digit"
            );
            self.digits.push(value);
        }
        ensure!(
            length <= MAX_WORD_BYTES,
            "a word has more than {MAX_WORD_BYTES} characters"
        );
        ensure!(!self.digits.is_empty(), "{word:?} has no digit");
        if let Some(address) = address {
            let next = self.count;
            ensure!(
                u64::from_str_radix(&address.replace('_', ""), 16) == Ok(next),
                "address {word} is not the next one, @{next:x}"
            );
        }
        let is_data = address.is_none();
        self.scanner.advance(length);
        Ok(is_data)
    }
}
