//! A first line that could be a heading or a value, which the count of lines may settle.

use anyhow::Result;

use super::dialect::{content_lines, is_blank, is_comment};
use super::scanner::{Scanner, first_line};
use crate::io::{Framing, ReadOptions};

const MOST_BITS_A_SYMBOL: u64 = 8;

/// Whether a first line of `0`, or `0,1`, is the names that pandas gives to columns, and what to
/// tell the user. Taken wrongly, it would shift every frame.
pub fn judge_zero(
    scanner: &mut Scanner,
    framing: Framing,
    options: ReadOptions,
) -> Result<(bool, Option<&'static str>)> {
    const NAME: &str = "is taken as the column names that pandas writes, and not as a value";
    const VALUE: &str = "is taken as a value: if it is pandas' column name, give --column 0";
    if options.column == Some("0") {
        return Ok((true, None));
    }
    // Beside fractions, pandas would write a value as 0.0.
    let has_fractions = content_lines(scanner.peek()?).any(|line| line.contains(&b'.'));
    let lines = count_lines(scanner.fork()?)?;
    let is_whole = |lines| is_whole(lines, framing, options.symbols);
    Ok(if is_whole(lines) {
        (false, None)
    } else if has_fractions || is_whole(lines - 1) {
        (true, Some(NAME))
    } else {
        (false, Some(VALUE))
    })
}

/// Whether so many samples or symbols are whole frames.
pub fn is_whole(count: u64, framing: Framing, symbols: bool) -> bool {
    let most_bits = if symbols { MOST_BITS_A_SYMBOL } else { 1 };
    (1..=most_bits).any(|bits| (count * bits).is_multiple_of(framing.values()))
}

fn count_lines(mut scanner: Scanner) -> Result<u64> {
    let mut lines = 0;
    while !scanner.peek()?.is_empty() {
        let line = first_line(scanner.peek()?);
        lines += u64::from(!is_blank(line) && !is_comment(line.trim_ascii()));
        scanner.next_line()?;
    }
    Ok(lines.max(1))
}
