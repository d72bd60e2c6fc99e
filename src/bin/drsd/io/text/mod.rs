//! Numbers in text, as spreadsheets, MATLAB, NumPy, pandas and test benches write them.

mod dialect;
pub mod scanner;

use anyhow::{Context, Result, bail, ensure};

use self::dialect::{Dialect, Opening, classify, is_comment, is_complex, trim};
use self::scanner::{Scanner, is_line_end};
use super::layout::Unit;
use super::{Input, Square};

const MAX_HEADING_LINES: usize = 100;
const MAX_CELL_BYTES: usize = 1024;
const SHOWN_CHARACTERS: usize = 40;

pub struct TextReader {
    scanner: Scanner,
    dialect: Dialect,
    square: Square,
    labelled_rows: bool,
    /// The last line that was skipped as a heading, in case it was a damaged value.
    last_heading: Option<String>,
    /// Values a line, once the first has ended.
    width: Option<u64>,
    total: u64,
    line: LineState,
}

#[derive(Default)]
struct LineState {
    cells: u64,
    values: u64,
    /// Empty cells may end a line, but no value may follow one.
    first_empty_cell: Option<u64>,
}

impl TextReader {
    pub fn new(input: Input, square: Square) -> Result<Self> {
        let mut scanner = Scanner::new(input);
        let mut labelled_rows = false;
        let mut heading_lines = 0;
        let mut last_heading = None;
        loop {
            let text = scanner.peek()?;
            ensure!(
                !text.contains(&0),
                "this is not text in UTF-8 or UTF-16: if it is binary, name its format"
            );
            let Some(line) = text
                .split(|&byte| is_line_end(byte))
                .next()
                .filter(|_| !text.is_empty())
            else {
                break;
            };
            match classify(line) {
                Opening::Numbers => break,
                Opening::Nothing => {}
                Opening::Heading { labels_rows } => {
                    labelled_rows = labels_rows;
                    heading_lines += 1;
                    let shown = abridge(&String::from_utf8_lossy(line));
                    last_heading = Some(format!("line {}, {shown:?}", scanner.line()));
                    ensure!(
                        heading_lines <= MAX_HEADING_LINES,
                        "no row of numbers in the first {MAX_HEADING_LINES} lines of text"
                    );
                }
            }
            scanner.next_line()?;
        }
        let first_line = scanner.line();
        let dialect =
            Dialect::detect(scanner.peek()?).with_context(|| format!("from line {first_line}"))?;
        Ok(Self {
            scanner,
            dialect,
            square,
            labelled_rows,
            last_heading,
            width: None,
            total: 0,
            line: LineState::default(),
        })
    }

    /// Fills `frame` with little-endian f64 values, or returns `false` at the end.
    pub fn read(&mut self, frame: &mut [u8]) -> Result<bool> {
        for slot in frame.as_chunks_mut().0 {
            let value = self.next_value();
            let Some(value) = value.with_context(|| format!("line {}", self.scanner.line()))?
            else {
                let counted = Unit::Values.count_frames(self.total, self.square);
                match &self.last_heading {
                    None => counted?,
                    Some(heading) => {
                        counted.with_context(|| format!("below the heading on {heading}"))?
                    }
                };
                return Ok(false);
            };
            *slot = value.to_le_bytes();
            self.total += 1;
        }
        Ok(true)
    }

    fn next_value(&mut self) -> Result<Option<f64>> {
        let separator = self.dialect.separator;
        loop {
            let text = self.scanner.peek()?;
            let is_padding = |byte: u8| byte == b' ' || (byte == b'\t' && separator != b'\t');
            let padding = text.iter().take_while(|&&byte| is_padding(byte)).count();
            if padding > 0 {
                self.scanner.advance(padding);
                continue;
            }
            let Some(&first) = text.first() else {
                self.end_line()?;
                return Ok(None);
            };
            if is_line_end(first) || (self.line.cells == 0 && is_comment(text)) {
                self.end_line()?;
                self.scanner.next_line()?;
                continue;
            }

            let mut quoted = false;
            let ends_cell = |&byte: &u8| {
                quoted ^= byte == b'"';
                let separates = byte == separator || (separator == b' ' && byte == b'\t');
                is_line_end(byte) || (separates && !quoted)
            };
            let length = text.iter().position(ends_cell).unwrap_or(text.len());
            ensure!(
                length <= MAX_CELL_BYTES,
                "a cell is over {MAX_CELL_BYTES} bytes long"
            );
            let cell = String::from_utf8_lossy(&text[..length]);
            let value = self
                .line
                .accept(trim(&cell), self.dialect, self.labelled_rows)?;
            let passed = length + usize::from(text.get(length) == Some(&separator));
            self.scanner.advance(passed);
            if value.is_some() {
                return Ok(value);
            }
        }
    }

    /// Any other width is likely to be a table of something else, such as time and value.
    fn end_line(&mut self) -> Result<()> {
        let values = std::mem::take(&mut self.line).values;
        if values == 0 {
            return Ok(());
        }
        let (side, area) = (self.square.side() as u64, self.square.values() as u64);
        let width = *self.width.get_or_insert(values);
        ensure!(
            values == width,
            "it has {values} values, and the lines before it have {width}"
        );
        ensure!(
            width == 1 || width == side || width.is_multiple_of(area),
            "it has {width} values, but a line must hold one value, a row of {side}, or whole \
             frames of {area}{}",
            self.square
                .suggest(|side| width == side || width == side * side)
        );
        Ok(())
    }
}

fn abridge(text: &str) -> String {
    text.chars().take(SHOWN_CHARACTERS).collect()
}

impl LineState {
    /// The value of the line's next cell, unless that is empty or a row's label.
    fn accept(&mut self, cell: &str, dialect: Dialect, labelled: bool) -> Result<Option<f64>> {
        self.cells += 1;
        if labelled && self.cells == 1 {
            return Ok(None);
        }
        if cell.is_empty() {
            self.first_empty_cell.get_or_insert(self.cells);
            return Ok(None);
        }
        if let Some(column) = self.first_empty_cell {
            bail!("column {column} is empty: write NaN for a missing sample");
        }
        let Some(value) = dialect.parse(cell) else {
            let cause = if is_complex(cell) {
                "is complex, but each bit needs one real value"
            } else if dialect.decimal_comma && cell.contains('.') {
                "has a point, in a file with decimal commas"
            } else {
                "is not a number"
            };
            bail!("{:?} in column {} {cause}", abridge(cell), self.cells);
        };
        self.values += 1;
        Ok(Some(value))
    }
}
