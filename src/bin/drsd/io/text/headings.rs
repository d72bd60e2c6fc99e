//! Passes the lines that stand above a text's numbers.

use anyhow::{Result, ensure};

use super::ambiguity::judge_rows;
use super::columns::Selection;
use super::dialect::{cell_length, content_lines};
use super::line_kind::{LineKind, classify, label_separator};
use super::lines::{abridge, first_line};
use super::scanner::Scanner;
use crate::io::{Framing, ReadOptions, Role};

const MAX_HEADING_LINES: usize = 100;

#[derive(Default)]
pub struct Headings {
    pub count: usize,
    pub last: Vec<u8>,
    pub shown: Option<String>,
}

impl Headings {
    pub fn pass(&mut self, scanner: &mut Scanner, is_heading: bool) -> Result<()> {
        if is_heading {
            self.last = first_line(scanner.peek()?).to_vec();
            self.shown = Some(format!(
                "line {}, {:?}",
                scanner.line(),
                abridge(&self.last)
            ));
            self.count += 1;
        }
        Ok(scanner.next_line()?)
    }

    pub fn pass_all(&mut self, scanner: &mut Scanner, role: Role) -> Result<()> {
        while !scanner.peek()?.is_empty() {
            let kind = self.classify(first_line(scanner.peek()?));
            if kind == LineKind::Numbers || (self.count > 0 && begins_with_gap(scanner.peek()?)) {
                break;
            }
            self.pass(scanner, kind != LineKind::Blank)?;
            ensure!(
                self.count <= MAX_HEADING_LINES,
                "no row of numbers in the first {MAX_HEADING_LINES} lines of text: if this is a \
                 table, {}",
                role.pick_column()
            );
        }
        Ok(())
    }

    /// Passes what stands above the rows of `selection`, and says if that took counting them.
    pub fn pass_above(
        &mut self,
        scanner: &mut Scanner,
        selection: &Selection,
        framing: Framing,
        options: ReadOptions,
    ) -> Result<Option<String>> {
        let doubtful = selection.doubtful_lines;
        self.pass_lines(scanner, selection.heading_lines - doubtful)?;
        if doubtful == 0 {
            return Ok(None);
        }
        let is_whole = |rows| framing.is_whole(rows, options.symbols);
        let headings = judge_rows(scanner, &selection.pattern, doubtful, is_whole)?;
        self.pass_lines(scanner, headings)?;
        let (line, noun) = (scanner.line(), framing.noun());
        Ok((headings < doubtful)
            .then(|| format!("line {line} is taken as a row, since the {noun}s are whole with it")))
    }

    fn pass_lines(&mut self, scanner: &mut Scanner, count: usize) -> Result<()> {
        for _ in 0..count {
            let is_heading = classify(first_line(scanner.peek()?)) != LineKind::Blank;
            self.pass(scanner, is_heading)?;
        }
        Ok(())
    }

    /// The separator after `line`'s label, if the last heading says that rows have labels.
    pub fn label_separator(&self, line: &[u8]) -> Option<u8> {
        label_separator(&self.last).filter(|separator| line.contains(separator))
    }

    /// A label may be any text.
    fn classify(&self, line: &[u8]) -> LineKind {
        let kind = classify(line);
        let Some(separator) = self.label_separator(line) else {
            return kind;
        };
        let (label, rest) = line.split_at(cell_length(line, separator));
        match (kind, classify(rest.get(1..).unwrap_or_default())) {
            (LineKind::Title | LineKind::Numbering, LineKind::Numbers) if !label.is_empty() => {
                LineKind::Numbers
            }
            (kind, _) => kind,
        }
    }
}

/// Whether numbers follow a line `""`, which is how pandas writes a lone NaN.
fn begins_with_gap(text: &[u8]) -> bool {
    const GAP: &[u8] = b"\"\"";
    let mut others = content_lines(text).filter(|&line| line != GAP);
    first_line(text) == GAP
        && others
            .next()
            .is_none_or(|line| classify(line) == LineKind::Numbers)
}
