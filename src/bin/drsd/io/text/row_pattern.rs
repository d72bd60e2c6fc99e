//! The rows of a table in which any cell may be text: their separator, and their numeric columns.

use super::dialect::{all_cells, cells, is_comment, is_number, is_text, trim};
use super::quotes::unquoted;

/// A later one is more often part of a cell.
const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];

/// What the rows of a table look like, with one separator.
#[derive(Clone)]
pub struct RowPattern {
    pub separator: u8,
    /// The cells of a usual row, without the empty ones that end it.
    pub width: usize,
    /// Those of the widest.
    pub most_cells: usize,
    /// The columns that hold numbers. There is at least one.
    pub numeric: Vec<usize>,
}

impl RowPattern {
    /// The ways to cut `rows` that show a column of numbers, the likeliest first.
    /// `has_comma_columns` settles whether `7,1` is one number or two.
    pub fn candidates(rows: &[&[u8]], has_comma_columns: bool) -> Vec<Self> {
        let plain: Vec<Vec<u8>> = rows.iter().map(|row| unquoted(row.trim_ascii())).collect();
        let separates = |separator: &u8| {
            let count = plain.iter().filter(|row| row.contains(separator)).count();
            // Spaces also separate the cells of a single column.
            2 * count > rows.len() || *separator == b' '
        };
        let has_decimal_commas = plain.iter().all(|row| are_commas_decimal(row))
            && (!has_comma_columns || plain.iter().all(|row| is_spaced_numbers(row)));
        // Rows may leave out their last cells, and so most of their separators.
        let mut separators = SEPARATORS;
        separators.sort_by_key(|separator| !separates(separator));
        (separators.into_iter())
            .filter(|&separator| separator != b',' || !has_decimal_commas)
            .filter_map(|separator| Self::cut(rows, separator))
            .collect()
    }

    fn cut(rows: &[&[u8]], separator: u8) -> Option<Self> {
        let rows: Vec<_> = rows.iter().map(|row| cells(row, separator)).collect();
        let mut widths: Vec<usize> = rows.iter().map(Vec::len).collect();
        widths.sort_unstable();
        let most_cells = *widths.last()?;
        let mut votes = vec![0; most_cells];
        for row in &rows {
            for (vote, cell) in votes.iter_mut().zip(row) {
                *vote += i32::from(is_number(cell)) - i32::from(is_text(cell));
            }
        }
        let numeric: Vec<usize> = (0..most_cells).filter(|&index| votes[index] > 0).collect();
        (!numeric.is_empty()).then_some(Self {
            separator,
            width: widths[widths.len() / 2],
            most_cells,
            numeric,
        })
    }

    /// The cells of `line`, if it has as many as a row and is no comment.
    pub fn full_row(&self, line: &[u8]) -> Option<Vec<String>> {
        let cells = all_cells(line, self.separator);
        (cells.len() >= self.width && !self.is_comment(line)).then_some(cells)
    }

    /// Whether `line` has a number where rows have their first.
    pub fn is_row(&self, line: &[u8]) -> bool {
        let cells = all_cells(line, self.separator);
        // A row may lack its last values, but a lone number is a count or a date.
        (cells.len() > 1 || self.width == 1)
            && cells
                .get(self.numeric[0])
                .is_some_and(|cell| is_number(cell))
            && !self.is_comment(line)
    }

    /// Whether `line` is a row but for some missing numbers.
    pub fn is_gappy_row(&self, line: &[u8]) -> bool {
        self.full_row(line).is_some_and(|cells| {
            let numeric = || self.numeric.iter().filter_map(|&index| cells.get(index));
            numeric().any(|cell| is_number(cell)) && !numeric().any(|cell| is_text(cell))
        })
    }

    /// A row's first cell may begin as a comment does, like `#1` or `%CPU`.
    pub fn is_comment(&self, line: &[u8]) -> bool {
        let line = line.trim_ascii_start();
        let is_labelled_row = || {
            let cells = all_cells(line, self.separator);
            let is_word = !line.get(1).is_none_or(u8::is_ascii_whitespace);
            let holds_number = |&index: &usize| cells.get(index).is_some_and(|cell| !is_text(cell));
            is_word && self.numeric[0] > 0 && self.numeric.iter().all(holds_number)
        };
        is_comment(line) && !is_labelled_row()
    }
}

fn are_commas_decimal(row: &[u8]) -> bool {
    let row = String::from_utf8_lossy(row);
    let mut words = row.split_whitespace().filter(|word| word.contains(','));
    words.all(|word| !word.ends_with(',') && is_number(trim(word)))
}

fn is_spaced_numbers(row: &[u8]) -> bool {
    let cells = cells(row, b' ');
    cells.len() > 1 && cells.iter().all(|cell| is_number(cell))
}
