//! Numbers in text, as spreadsheets, MATLAB, NumPy, pandas and test benches write them.

mod ambiguity;
mod columns;
mod dialect;
mod headings;
mod line_kind;
mod lines;
mod names;
mod quotes;
mod row;
mod row_pattern;
pub mod scanner;
mod table;

use anyhow::{Context, Error, Result, anyhow, bail, ensure};

use self::dialect::{cell_length, padding, separates_bits};
use self::lines::{abridge, first_line, is_line_end};
use self::row::Row;
use self::scanner::{LOOKAHEAD, Scanner};
use self::table::{CellKind, Table};
use super::blocks::blocks;
use super::source::Source;
use super::{Element, Framing, Input, ReadOptions, Role};

const MAX_NUMBER_BYTES: usize = 1024;
const BLOCK_VALUES: usize = 4096;
/// Narrower lines are likely to be a table of several things, such as time and value.
const MIN_WRAPPED_WIDTH: u64 = 16;

pub fn open(input: Input, framing: Framing, options: ReadOptions) -> Result<Source> {
    let mut scanner = Scanner::of_table(input);
    let table = Table::open(&mut scanner, framing, options)?;
    let complex = table.pairs || table.cells == CellKind::Complex;
    let (heading, remark) = (table.heading.clone(), table.remark.clone());
    let mut reader = TextReader {
        scanner,
        table,
        framing,
        symbols: options.symbols || complex,
        role: options.role,
        row: Row::default(),
        width: None,
        total: 0,
        fault: None,
        blanks: Blanks::default(),
        values: Vec::new(),
    };
    let bytes = blocks(move |block| {
        reader.read_block()?;
        block.clear();
        Element::F64.append(reader.values.drain(..), block);
        Ok(())
    });
    Ok(Source {
        heading,
        remark,
        ..Source::new(bytes, Element::F64, complex, None)
    })
}

struct TextReader {
    scanner: Scanner,
    table: Table,
    framing: Framing,
    symbols: bool,
    role: Role,
    row: Row,
    /// Values a line, once the first has ended.
    width: Option<u64>,
    /// The values of all lines that have ended.
    total: u64,
    /// What is wrong with the width of an earlier line, unless that proves to be the last.
    fault: Option<Error>,
    blanks: Blanks,
    values: Vec<f64>,
}

/// The blank lines between values.
#[derive(Clone, Copy, Default)]
struct Blanks {
    first: u64,
    count: u64,
    /// Those since the last value, which may yet prove to end the text.
    pending: u64,
}

impl TextReader {
    fn read_block(&mut self) -> Result<()> {
        let mut more = true;
        while more && self.values.len() < BLOCK_VALUES {
            let (line, count, fault) = (self.scanner.line(), self.values.len(), self.fault.take());
            let outcome = self.advance();
            match fault {
                Some(fault) if outcome.is_err() || self.values.len() > count => return Err(fault),
                Some(fault) => self.fault = Some(fault),
                None => {}
            }
            more = outcome.with_context(|| format!("line {line}"))?;
        }
        if more { Ok(()) } else { self.check_skipped() }
    }

    /// A value that was skipped as a heading or a blank line would have shifted the frames.
    fn check_skipped(&self) -> Result<()> {
        let width = 1 + u64::from(self.table.pairs);
        let is_whole = |lines| self.framing.is_whole(lines, self.symbols);
        let (lines, noun) = (self.total / width, self.framing.noun());
        if self.width != Some(width) || is_whole(lines) {
            return Ok(());
        }
        if let Some(heading) = &self.table.heading {
            ensure!(
                !(self.table.is_heading_doubtful && is_whole(lines + 1)),
                "{heading}, is no row of numbers, and the {noun}s are one value short without \
                 it: mend it, or delete it if it is a heading"
            );
        }
        let Blanks { first, count, .. } = self.blanks;
        ensure!(
            !is_whole(lines + count),
            "line {first} is blank, and the {noun}s are whole only with a value on each such \
             line: write NaN for a missing sample"
        );
        Ok(())
    }

    /// Passes a cell or the end of a line, and returns whether the text goes on.
    fn advance(&mut self) -> Result<bool> {
        let separator = self.table.dialect.separator;
        let blanks = padding(self.scanner.peek()?, separator);
        self.scanner.advance(blanks);
        let text = self.scanner.peek()?;
        let Some(&first) = text.first() else {
            self.end_line()?;
            return Ok(false);
        };
        if is_line_end(first) || (self.row.is_at_start() && self.table.is_comment(text)) {
            if is_line_end(first) && self.row.is_at_start() {
                if self.blanks.count + self.blanks.pending == 0 {
                    self.blanks.first = self.scanner.line();
                }
                self.blanks.pending += 1;
            }
            self.end_line()?;
            self.scanner.next_line()?;
            return Ok(true);
        }
        if self.table.cells == CellKind::Bits {
            let digits = first_line(text);
            for &byte in digits {
                match byte {
                    b'0' | b'1' => self.row.push((byte - b'0').into(), &mut self.values),
                    _ if separates_bits(byte) => {}
                    _ => bail!(
                        "{:?} is no bit, in a file of rows like 0101",
                        abridge([byte])
                    ),
                }
            }
            let length = digits.len();
            self.scanner.advance(length);
            return Ok(true);
        }

        let length = cell_length(text, separator);
        let limit = match self.row.wants_next(&self.table) {
            true => MAX_NUMBER_BYTES,
            false => LOOKAHEAD - 1,
        };
        ensure!(length <= limit, "a cell is over {limit} bytes long");
        let is_separated = text.get(length) == Some(&separator);
        let cell = String::from_utf8_lossy(&text[..length]);
        let accepted = (self.row).accept(&cell, is_separated, &self.table, &mut self.values);
        if let Err(error) = accepted {
            let may_be_table = self.width.is_none() && self.table.columns.is_empty();
            ensure!(
                !may_be_table,
                "{error}. If this is a table, {}",
                self.role.pick_column()
            );
            return Err(error);
        }
        self.scanner.advance(length + usize::from(is_separated));
        Ok(true)
    }

    fn end_line(&mut self) -> Result<()> {
        let row = std::mem::take(&mut self.row);
        let values = row.finish(&self.table, self.width, &mut self.values)?;
        if values == 0 {
            return Ok(());
        }
        self.blanks.count += std::mem::take(&mut self.blanks.pending);
        self.total += values;
        let fault = match self.width.replace(self.width.unwrap_or(values)) {
            None if self.fits(values) => return Ok(()),
            None => self.misfit(values),
            Some(width) if values == width => return Ok(()),
            Some(width) => {
                let fault = anyhow!("it has {values} values, and the lines before it have {width}");
                if values > width || self.table.pairs {
                    return Err(fault);
                }
                let ends_frame = self.total.is_multiple_of(self.framing.values());
                if ends_frame && self.table.cells == CellKind::Bits {
                    return Ok(());
                }
                fault
            }
        };
        self.fault = Some(fault.context(format!("line {}", self.scanner.line())));
        Ok(())
    }

    /// Whether lines of this width hold nothing but consecutive samples.
    fn fits(&self, width: u64) -> bool {
        let is_wrapped = match self.framing {
            _ if self.symbols => true,
            Framing::Square(_) => false,
            Framing::Steps(_) => self.framing.values().is_multiple_of(width),
        };
        width == 1
            || self.table.pairs
            || self.table.cells == CellKind::Bits
            || (width >= MIN_WRAPPED_WIDTH && is_wrapped)
            || (width > 2 && Some(width) == self.framing.side())
            || width.is_multiple_of(self.framing.values())
    }

    fn misfit(&self, width: u64) -> Error {
        let (framing, noun) = (self.framing, self.framing.noun());
        let row = match framing {
            Framing::Square(square) => format!("a row of {}", square.side()),
            Framing::Steps(_) => "an equal part of a step".into(),
        };
        let heading = (self.table.heading.as_ref())
            .map_or(String::new(), |heading| format!(" (see {heading})"));
        let pairs = match width {
            2 if !self.symbols && self.role == Role::Input => {
                ", or give --modulation if they are I and Q"
            }
            _ => "",
        };
        anyhow!(
            "it has {width} values, but a line must hold one value, {row}, or whole {noun}s of \
             {}. Of a table, {}{heading}{pairs}{}",
            framing.values(),
            self.role.pick_column(),
            framing.suggest(|other| other.side() == Some(width) || other.values() == width)
        )
    }
}
