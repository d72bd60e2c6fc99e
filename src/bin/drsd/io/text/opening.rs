//! Passes what stands above a text's numbers, and works out how to read them.

use anyhow::{Context, Result, ensure};

use super::abridge;
use super::columns::Body;
use super::dialect::{Dialect, cell_length, cells, content_lines, is_blank};
use super::doubt::judge_zero;
use super::heading::{Line, classify, is_row_of_bits, label_separator, resembles_number};
use super::scanner::{Scanner, WINDOW, first_line};
use crate::io::{Framing, ReadOptions};

const MAX_HEADING_LINES: usize = 100;

#[derive(Clone, Copy, PartialEq)]
pub enum Cells {
    Real,
    /// Like `1+2i`.
    Complex,
    /// Each digit is a value.
    Bits,
}

pub struct Table {
    pub dialect: Dialect,
    pub cells: Cells,
    /// The first cell of a line is no value.
    pub labelled: bool,
    /// The only cells to read of each line, from 0. Empty for all.
    pub columns: Vec<usize>,
    /// Two real values of a line are I and Q.
    pub pairs: bool,
    /// An empty cell is NaN, as pandas writes it.
    pub has_gaps: bool,
    /// The number of values that a line has names for.
    pub named_width: Option<u64>,
    /// The last line that was skipped as a heading.
    pub heading: Option<String>,
    /// That line could be a damaged first value.
    pub is_heading_doubtful: bool,
    pub remark: Option<String>,
}

#[derive(Default)]
struct Headings {
    /// The last of them, with comments, which NumPy makes of a header.
    lines: Vec<Vec<u8>>,
    count: usize,
    last: Vec<u8>,
    shown: Option<String>,
}

impl Headings {
    fn pass(&mut self, scanner: &mut Scanner, is_heading: bool) -> Result<()> {
        let line = first_line(scanner.peek()?).to_vec();
        if is_heading {
            let shown = abridge(&String::from_utf8_lossy(&line));
            self.shown = Some(format!("line {}, {shown:?}", scanner.line()));
            self.last.clone_from(&line);
            self.count += 1;
            ensure!(
                self.count <= MAX_HEADING_LINES,
                "no row of numbers in the first {MAX_HEADING_LINES} lines of text: if only some \
                 columns hold numbers, pick one with --column"
            );
        }
        if !is_blank(&line) {
            if self.lines.len() == MAX_HEADING_LINES {
                self.lines.remove(0);
            }
            self.lines.push(line);
        }
        Ok(scanner.next_line()?)
    }

    /// The separator after `line`'s label, if the last heading says that rows have labels.
    fn label_separator(&self, line: &[u8]) -> Option<u8> {
        label_separator(&self.last).filter(|separator| line.contains(separator))
    }

    /// A label may be any text.
    fn classify(&self, line: &[u8]) -> Line {
        let kind = classify(line);
        let Some(separator) = self.label_separator(line) else {
            return kind;
        };
        let (label, rest) = line.split_at(cell_length(line, separator));
        match (kind, classify(rest.get(1..).unwrap_or_default())) {
            (Line::Title | Line::Numbering, Line::Numbers) if !label.is_empty() => Line::Numbers,
            (kind, _) => kind,
        }
    }
}

impl Table {
    /// Leaves `scanner` at the first line of numbers.
    pub fn open(scanner: &mut Scanner, framing: Framing, options: ReadOptions) -> Result<Self> {
        ensure!(
            !scanner.peek()?.contains(&0),
            "this is not text in UTF-8 or UTF-16: if it is binary, name its format"
        );
        let start = scanner.peek()?;
        let body = options.column.map(|wanted| Body::detect(start, wanted));
        let body = body.transpose()?;
        let mut headings = Headings::default();
        while !scanner.peek()?.is_empty() {
            let line = first_line(scanner.peek()?);
            let kind =
                (body.as_ref()).map_or_else(|| headings.classify(line), |b| b.classify(line));
            if kind == Line::Numbers || (headings.count > 0 && begins_with_gap(scanner.peek()?)) {
                break;
            }
            headings.pass(scanner, kind != Line::Nothing)?;
        }

        let number = scanner.line();
        let text = scanner.peek()?;
        let label_separator = headings.label_separator(first_line(text));
        let dialect = match &body {
            Some(body) => body.dialect,
            None => Dialect::detect(text, label_separator)
                .with_context(|| format!("from line {number}"))?,
        };
        let mut remarks = Vec::new();
        let names = cells(first_line(text), dialect.separator);
        let mut is_numbered = classify(&headings.last) == Line::Numbering;
        if !is_numbered && (names == ["0"] || names == ["0", "1"]) && label_separator.is_none() {
            let remark;
            (is_numbered, remark) = judge_zero(scanner, framing, options)?;
            remarks.extend(remark.map(|remark| format!("line {number} {remark}")));
            if is_numbered {
                headings.pass(scanner, true)?;
            }
        }
        let mut columns = Vec::new();
        if let (Some(body), Some(wanted)) = (&body, options.column) {
            let description;
            (columns, description) = body.select(wanted, &headings.lines)?;
            remarks.push(format!("reading {description}"));
        }

        let labelled = label_separator.is_some() && columns.is_empty();
        let text = scanner.peek()?;
        let row = content_lines(text).next().unwrap_or_default();
        let row = cells(row, dialect.separator);
        let first = row.get(columns.first().copied().unwrap_or(labelled.into()));
        let kind = if first.is_some_and(|cell| dialect.parse_complex(cell).is_some()) {
            Cells::Complex
        } else if columns.is_empty() && !labelled && are_rows_of_bits(text) {
            Cells::Bits
        } else {
            Cells::Real
        };
        ensure!(
            kind == Cells::Real || columns.len() < 2,
            "--column names an I and a Q, but the cells are complex themselves"
        );
        let names = cells(&headings.last, dialect.separator).len();
        let width = row.len().saturating_sub(labelled.into());
        Ok(Self {
            dialect,
            cells: kind,
            labelled,
            pairs: kind == Cells::Real
                && (columns.len() == 2 || (options.pairs && columns.is_empty() && width == 2)),
            columns,
            has_gaps: labelled || is_numbered,
            named_width: (headings.last.len() < WINDOW)
                .then_some(names.saturating_sub(labelled.into()) as u64),
            is_heading_doubtful: !is_numbered
                && (headings.count > 1 || resembles_number(&headings.last)),
            heading: headings.shown,
            remark: (!remarks.is_empty()).then(|| remarks.join("; ")),
        })
    }
}

/// Whether numbers follow a line `""`, which is how pandas writes a lone NaN.
fn begins_with_gap(text: &[u8]) -> bool {
    const GAP: &[u8] = b"\"\"";
    let mut others = content_lines(text).filter(|&line| line != GAP);
    first_line(text) == GAP
        && others
            .next()
            .is_none_or(|line| classify(line) == Line::Numbers)
}

/// Whether the first lines are all like `0101 1100`, and not just single digits.
fn are_rows_of_bits(text: &[u8]) -> bool {
    let is_run = |pair: &[u8]| pair.iter().all(u8::is_ascii_digit);
    content_lines(text).all(is_row_of_bits)
        && content_lines(text)
            .take(1)
            .any(|line| line.windows(2).any(is_run))
}
