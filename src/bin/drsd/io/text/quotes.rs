//! Quoted cells, which may hold separators and line breaks.

use super::lines::is_line_end;

/// The longest quoted cell that may hold a line break.
pub const MAX_QUOTED_BYTES: usize = 16 << 10;
/// Stands for a line break within a cell. It is white space, but ends no line.
pub const FOLD: u8 = 0x0b;

fn is_boundary(byte: u8) -> bool {
    is_line_end(byte) || b",;\t| ".contains(&byte)
}

/// The length of the quoted text that `text` begins with, if it is closed. `""` is a quote within.
pub fn quoted_length(text: &[u8]) -> Option<usize> {
    let mut rest = text.strip_prefix(b"\"")?;
    loop {
        rest = &rest[rest.iter().position(|&byte| byte == b'"')? + 1..];
        match rest.strip_prefix(b"\"") {
            Some(after) => rest = after,
            None => return Some(text.len() - rest.len()),
        }
    }
}

/// Replaces the line breaks of the quoted cells that begin in `text[from..until]` by [`FOLD`], so
/// that each row of a table is one line. Returns where to go on.
pub fn fold(text: &mut [u8], mut from: usize, until: usize) -> usize {
    while from < until {
        let Some(offset) = text[from..until].iter().position(|&byte| byte == b'"') else {
            return until;
        };
        let start = from + offset;
        from = start + 1;
        // Any other quote is a character, as in `5" disk`.
        if start > 0 && !is_boundary(text[start - 1]) {
            continue;
        }
        let end = quoted_length(&text[start..text.len().min(start + MAX_QUOTED_BYTES)])
            .map(|length| start + length)
            .filter(|&end| text.get(end).is_none_or(|&byte| is_boundary(byte)));
        let Some(end) = end else { continue };
        for index in start..end - 1 {
            text[index] = match text[index..index + 2] {
                [b'\r', b'\n'] => b' ',
                [b'\r' | b'\n', _] => FOLD,
                _ => text[index],
            };
        }
        from = end;
    }
    from
}

/// `line` without what its quoted cells hold.
pub fn unquoted(mut line: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    while let Some(&first) = line.first() {
        let begins_cell = plain.last().is_none_or(|&last| is_boundary(last));
        plain.push(first);
        line = &line[quoted_length(line).filter(|_| begins_cell).unwrap_or(1)..];
    }
    plain
}
