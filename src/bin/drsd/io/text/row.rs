//! Turns the cells of one line into values.

use anyhow::{Result, bail, ensure};

use super::dialect::{is_missing, trim};
use super::lines::abridge;
use super::table::{CellKind, Table};

/// More empty cells in a row than this are no missing samples.
const MAX_GAP: u64 = 1 << 20;

#[derive(Default)]
pub struct Row {
    cells: usize,
    values: u64,
    /// Empty cells since the last value.
    gap: u64,
    ends_with_separator: bool,
    has_content: bool,
    is_empty_quotes: bool,
    /// The chosen columns, which may come in either order.
    chosen: [Option<[f64; 2]>; 2],
}

impl Row {
    pub fn is_at_start(&self) -> bool {
        self.cells == 0 && self.values == 0
    }

    pub fn push(&mut self, value: f64, out: &mut Vec<f64>) {
        self.values += 1;
        out.push(value);
    }

    fn push_number(&mut self, [real, imaginary]: [f64; 2], table: &Table, out: &mut Vec<f64>) {
        self.push(real, out);
        if table.cells == CellKind::Complex {
            out.push(imaginary);
        }
    }

    /// Whether the next cell is to be read.
    pub fn wants_next(&self, table: &Table) -> bool {
        match table.columns[..] {
            [] => !table.labelled || self.cells > 0,
            _ => table.columns.contains(&self.cells),
        }
    }

    /// Takes the line's next cell as it is written.
    pub fn accept(
        &mut self,
        written: &str,
        is_separated: bool,
        table: &Table,
        out: &mut Vec<f64>,
    ) -> Result<()> {
        let (cell, index) = (trim(written), self.cells);
        self.cells += 1;
        self.ends_with_separator = is_separated;
        self.has_content |= !cell.is_empty();
        self.is_empty_quotes = index == 0 && !is_separated && written == "\"\"";
        if !table.columns.is_empty() {
            for (chosen, &column) in self.chosen.iter_mut().zip(&table.columns) {
                if column == index && !is_missing(cell) {
                    *chosen = Some(parse(cell, index, table)?);
                }
            }
        } else if table.labelled && index == 0 {
        } else if cell.is_empty() {
            self.gap += 1;
        } else {
            ensure!(
                self.gap == 0 || (table.has_gaps && self.gap <= MAX_GAP),
                "column {} is empty: write NaN for a missing sample",
                self.cells as u64 - self.gap
            );
            self.fill_gap(self.gap, table, out);
            self.push_number(parse(cell, index, table)?, table, out);
        }
        Ok(())
    }

    fn fill_gap(&mut self, count: u64, table: &Table, out: &mut Vec<f64>) {
        for _ in 0..count {
            self.push_number([f64::NAN; 2], table, out);
        }
        self.gap = 0;
    }

    /// Ends the line, and returns its count of values. Those before it had `width`.
    pub fn finish(mut self, table: &Table, width: Option<u64>, out: &mut Vec<f64>) -> Result<u64> {
        let width = width.or(table.named_width).unwrap_or(0);
        let cells = self.cells + usize::from(self.ends_with_separator);
        if self.is_empty_quotes && width == 1 {
            // Pandas writes a lone NaN like this.
            self.fill_gap(1, table, out);
        } else if self.has_content && !table.columns.is_empty() {
            for (chosen, &column) in self.chosen.into_iter().zip(&table.columns) {
                ensure!(column < cells, "it ends before column {}", column + 1);
                self.push_number(chosen.unwrap_or([f64::NAN; 2]), table, out);
            }
        } else if self.has_content && table.has_gaps {
            let gap = self.gap + u64::from(self.ends_with_separator);
            let missing = width.saturating_sub(self.values).min(gap).min(MAX_GAP);
            self.fill_gap(missing, table, out);
            ensure!(self.values > 0, "it has a row's label, but no value");
        }
        Ok(self.values)
    }
}

fn parse(cell: &str, index: usize, table: &Table) -> Result<[f64; 2]> {
    let dialect = table.dialect;
    if let Some(value) = dialect.parse(cell) {
        return Ok([value, 0.0]);
    }
    let cause = match dialect.parse_complex(cell) {
        Some(number) if table.cells == CellKind::Complex => return Ok(number),
        Some(_) => "is complex, and the first value is real",
        None if dialect.decimal_comma && cell.contains('.') => {
            "has a point, in a file with decimal commas"
        }
        None => "is not a number",
    };
    bail!("{:?} in column {} {cause}", abridge(cell), index + 1);
}
