//! A first line that could be a heading or a value, which the count of lines may settle.

use anyhow::Result;

use super::dialect::{content_lines, is_blank, is_comment};
use super::lines::first_line;
use super::row_pattern::RowPattern;
use super::scanner::Scanner;
use crate::io::{Framing, ReadOptions};

/// Whether a first line of `0`, or `0,1`, is the names that pandas gives to columns. Taken wrongly,
/// it would shift every frame, so a guess adds to `remarks`.
pub fn judge_zero(
    scanner: &mut Scanner,
    framing: Framing,
    options: ReadOptions,
    remarks: &mut Vec<String>,
) -> Result<bool> {
    const NAME: &str = "is taken as the column names that pandas writes, and not as a value";
    const VALUE: &str = "is taken as a value: if it is pandas' column name, give --column 0";
    if options.column == Some("0") {
        return Ok(true);
    }
    // Beside fractions, pandas would write a value as 0.0.
    let has_fractions = content_lines(scanner.peek()?).any(|line| line.contains(&b'.'));
    let lines = count_lines(scanner.fork()?, |line| is_comment(line.trim_ascii()))?;
    let is_whole = |lines| framing.is_whole(lines, options.symbols);
    if is_whole(lines) {
        return Ok(false);
    }
    let is_name = has_fractions || is_whole(lines - 1);
    let verdict = if is_name { NAME } else { VALUE };
    remarks.push(format!("line {} {verdict}", scanner.line()));
    Ok(is_name)
}

/// How many of the `doubtful` lines that `scanner` stands at are headings. They are rows only as
/// far as that makes the frames whole.
pub fn judge_rows(
    scanner: &mut Scanner,
    pattern: &RowPattern,
    doubtful: usize,
    is_whole: impl Fn(u64) -> bool,
) -> Result<usize> {
    let lines = count_lines(scanner.fork()?, |line| pattern.is_comment(line))?;
    let fits = |&headings: &usize| is_whole(lines.saturating_sub(headings as u64));
    Ok((0..=doubtful).rev().find(fits).unwrap_or(doubtful))
}

fn count_lines(mut scanner: Scanner, is_comment: impl Fn(&[u8]) -> bool) -> Result<u64> {
    let mut lines = 0;
    while !scanner.peek()?.is_empty() {
        let line = first_line(scanner.peek()?);
        lines += u64::from(!is_blank(line) && !is_comment(line));
        scanner.next_line()?;
    }
    Ok(lines.max(1))
}
