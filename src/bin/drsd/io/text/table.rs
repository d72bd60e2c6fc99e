//! Works out how to read a text's numbers.

use anyhow::{Context, Result, ensure};

use super::ambiguity::judge_zero;
use super::columns::Selection;
use super::dialect::{Dialect, cell_length, cells, content_lines, is_comment, is_missing};
use super::headings::Headings;
use super::line_kind::{LineKind, classify, is_row_of_bits, resembles_number};
use super::lines::first_line;
use super::row_pattern::RowPattern;
use super::scanner::{LOOKAHEAD, Scanner};
use crate::io::{Framing, ReadOptions};

#[derive(Clone, Copy, PartialEq)]
pub enum CellKind {
    Real,
    /// Like `1+2i`.
    Complex,
    /// Each digit is a value.
    Bits,
}

pub struct Table {
    pub dialect: Dialect,
    pub cells: CellKind,
    /// The first cell of a line is no value.
    pub labelled: bool,
    /// The only cells to read of each line, from 0. Empty for all.
    pub columns: Vec<usize>,
    /// What the rows look like, if columns are chosen.
    pattern: Option<RowPattern>,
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

impl Table {
    /// Leaves `scanner` at the first line of numbers.
    pub fn open(scanner: &mut Scanner, framing: Framing, options: ReadOptions) -> Result<Self> {
        let (mut headings, mut remarks) = (Headings::default(), Vec::new());
        let is_binary = scanner.peek()?.contains(&0);
        let selection = match options.column {
            Some(wanted) => select(scanner, wanted, framing, options, &mut remarks).map(Some),
            None => Ok(Selection::of_only_numbers(scanner.peek()?)),
        };
        // A table's other cells may hold any byte.
        ensure!(
            !is_binary || matches!(selection, Ok(Some(_))),
            "this is not text in UTF-8 or UTF-16: if it is binary, {}",
            options.role.name_format()
        );
        let selection = selection?;
        match &selection {
            Some(selection) => {
                remarks.push(format!("reading {}", selection.description));
                remarks.extend(headings.pass_above(scanner, selection, framing, options)?);
            }
            None => headings.pass_all(scanner, options.role)?,
        }

        let number = scanner.line();
        let text = scanner.peek()?;
        let label_separator = headings.label_separator(first_line(text));
        let dialect = match (&selection, label_separator) {
            (Some(selection), _) => Ok(selection.dialect),
            (None, Some(separator)) => {
                Dialect::detect(&without_labels(text, separator), label_separator)
            }
            (None, None) => Dialect::detect(text, None),
        };
        let dialect = dialect.with_context(|| format!("from line {number}"))?;
        let mut is_numbered = classify(&headings.last) == LineKind::Numbering;
        if !is_numbered
            && selection.is_none()
            && label_separator.is_none()
            && are_pandas_names(first_line(text), dialect.separator)
            && judge_zero(scanner, framing, options, &mut remarks)?
        {
            is_numbered = true;
            headings.pass(scanner, true)?;
        }
        let (columns, pattern) =
            selection.map_or((Vec::new(), None), |it| (it.columns, Some(it.pattern)));

        let labelled = label_separator.is_some() && columns.is_empty();
        let text = scanner.peek()?;
        let mut rows = content_lines(text).map(|row| cells(row, dialect.separator));
        let row = rows.clone().next().unwrap_or_default();
        let index = columns.first().copied().unwrap_or(labelled.into());
        let first =
            rows.find_map(|row| row.into_iter().nth(index).filter(|cell| !is_missing(cell)));
        let kind = if first.is_some_and(|cell| dialect.parse_complex(&cell).is_some()) {
            CellKind::Complex
        } else if columns.is_empty() && !labelled && are_rows_of_bits(text) {
            CellKind::Bits
        } else {
            CellKind::Real
        };
        ensure!(
            kind == CellKind::Real || columns.len() < 2,
            "--column names an I and a Q, but the cells are complex themselves"
        );
        let names = cells(&headings.last, dialect.separator).len();
        let width = row.len().saturating_sub(labelled.into());
        let is_heading_doubtful =
            !is_numbered && (headings.count > 1 || resembles_number(&headings.last));
        // Symbols need not fill frames, so their count may never show that one is missing.
        if let Some(heading) =
            (headings.shown.as_ref()).filter(|_| is_heading_doubtful && options.symbols)
        {
            remarks.push(format!("{heading}, is taken as a heading"));
        }
        Ok(Self {
            dialect,
            cells: kind,
            labelled,
            pairs: kind == CellKind::Real
                && (columns.len() == 2 || (options.pairs && columns.is_empty() && width == 2)),
            columns,
            pattern,
            has_gaps: labelled || is_numbered,
            named_width: (headings.last.len() < LOOKAHEAD)
                .then_some(names.saturating_sub(labelled.into()) as u64),
            is_heading_doubtful,
            heading: headings.shown,
            remark: (!remarks.is_empty()).then(|| remarks.join("; ")),
        })
    }

    /// Whether the line that `text` begins with is a comment.
    pub fn is_comment(&self, text: &[u8]) -> bool {
        let pattern = self.pattern.as_ref();
        is_comment(text) && pattern.is_none_or(|pattern| pattern.is_comment(first_line(text)))
    }
}

fn select(
    scanner: &mut Scanner,
    wanted: &str,
    framing: Framing,
    options: ReadOptions,
    remarks: &mut Vec<String>,
) -> Result<Selection> {
    let first = first_line(scanner.peek()?);
    let is_doubtful = (b",;\t ".iter()).any(|&separator| are_pandas_names(first, separator));
    let has_names = is_doubtful && judge_zero(scanner, framing, options, remarks)?;
    Selection::detect(scanner.peek()?, wanted, has_names)
}

fn are_pandas_names(line: &[u8], separator: u8) -> bool {
    let names = cells(line, separator);
    names == ["0"] || names == ["0", "1"]
}

/// A label's commas and points say nothing of the numbers.
fn without_labels(text: &[u8], separator: u8) -> Vec<u8> {
    let rows = content_lines(text).map(|row| &row[cell_length(row, separator)..]);
    rows.collect::<Vec<_>>().join(&b'\n')
}

/// Whether the first lines are all like `0101 1100`, and not just single digits.
fn are_rows_of_bits(text: &[u8]) -> bool {
    let is_run = |pair: &[u8]| pair.iter().all(u8::is_ascii_digit);
    content_lines(text).all(is_row_of_bits)
        && content_lines(text)
            .take(1)
            .any(|line| line.windows(2).any(is_run))
}
