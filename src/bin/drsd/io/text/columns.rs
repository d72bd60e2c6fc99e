//! `--column`: tables in which only one column need be numbers.

use anyhow::{Context, Result, bail, ensure};

use super::abridge;
use super::dialect::{Dialect, cells, content_lines};
use super::heading::{Line, classify};
use super::scanner::WINDOW;

const MAX_LISTED: usize = 12;

/// What the rows of a table look like, below an instrument's preamble of any length.
pub struct Body {
    pub dialect: Dialect,
    width: usize,
    /// The first column of numbers.
    key: usize,
}

impl Body {
    /// Judges from the later lines of `text`, the beginning of the file.
    pub fn detect(text: &[u8], wanted: &str) -> Result<Self> {
        let mut lines: Vec<&[u8]> = content_lines(text).collect();
        if text.len() == WINDOW {
            lines.pop();
        }
        ensure!(
            lines.len() > 1,
            "--column picks from a table, and this {}",
            if text.len() == WINDOW {
                "has lines of over 32 KiB"
            } else {
                "has only one line"
            }
        );
        let rows = &lines[lines.len() / 2..];
        let (row, text) = (rows[rows.len() / 2], rows.join(&b'\n'));
        // `7,1` is one number or two, and a time stamp may hold a space.
        let is_comma_table = |plain: Dialect| {
            let has_names = |line: &&[u8]| line.contains(&b',') && classify(line) == Line::Title;
            let is_one_cell = cells(row, plain.separator).len() == 1;
            let is_later = wanted.parse().is_ok_and(|number: usize| number > 1);
            row.contains(&b',') && (lines.iter().any(has_names) || (is_one_cell && is_later))
        };
        let dialect = match Dialect::detect(&text, None) {
            Ok(plain) if plain.separator != b' ' => plain,
            _ if row.trim_ascii().contains(&b'\t') => Dialect::detect(&text, Some(b'\t'))?,
            Ok(plain) if is_comma_table(plain) && !is_spaced_numbers(row, plain) => {
                Dialect::detect(&text, Some(b','))?
            }
            other => other?,
        };
        let cells = cells(row, dialect.separator);
        let key = cells.iter().position(|cell| dialect.is_numeric(cell));
        let shown = || abridge(&String::from_utf8_lossy(row));
        Ok(Self {
            dialect,
            width: cells.len(),
            key: key.with_context(|| format!("no cell of {:?} is a number", shown()))?,
        })
    }

    pub fn classify(&self, line: &[u8]) -> Line {
        let cells = cells(line, self.dialect.separator);
        let has_key = (cells.get(self.key)).is_some_and(|cell| self.dialect.is_numeric(cell));
        // A row may lack its last values, but a lone number is a count or a date.
        let is_wide = cells.len() > 1 || self.width == 1 || line.contains(&self.dialect.separator);
        match classify(line) {
            kind @ (Line::Nothing | Line::Numbering) => kind,
            _ if has_key && is_wide => Line::Numbers,
            _ => Line::Title,
        }
    }

    /// The one column, or the I and Q, that `wanted` names, and a description of them.
    pub fn select(&self, wanted: &str, headings: &[Vec<u8>]) -> Result<(Vec<usize>, String)> {
        let split = |line: &Vec<u8>| {
            let marks = line.iter().take_while(|byte| b"#%/".contains(byte)).count();
            cells(&line[marks..], self.dialect.separator)
        };
        // Names that do not line up with the values could pick the wrong ones.
        let lines_up = |names: &Vec<String>| match self.dialect.separator {
            b' ' => names.len() == self.width,
            _ => names.len() >= self.width,
        };
        let headings: Vec<Vec<String>> = headings.iter().map(split).filter(lines_up).collect();
        let columns = match (self.find(wanted, &headings), wanted.split_once(',')) {
            (Err(_), Some((i, q))) => vec![self.find(i, &headings)?, self.find(q, &headings)?],
            (column, _) => vec![column?],
        };
        let (indices, descriptions): (_, Vec<String>) = columns.into_iter().unzip();
        Ok((indices, descriptions.join(" and ")))
    }

    /// A name goes before a number.
    fn find(&self, wanted: &str, headings: &[Vec<String>]) -> Result<(usize, String)> {
        let wanted = wanted.trim();
        let tests: [&dyn Fn(&str) -> bool; 2] = [&|name| name == wanted, &|name| {
            name.eq_ignore_ascii_case(wanted)
        }];
        // A number in a preamble is a setting, and no name.
        let number = wanted.parse::<usize>().ok();
        let searched = if number.is_some() { 2 } else { headings.len() };
        for test in tests {
            for names in headings.iter().rev().take(searched) {
                let is_setting = number.is_some() && names.len() == 2 && !is_numbering(names);
                let found: Vec<usize> = (0..names.len()).filter(|&i| test(&names[i])).collect();
                match found[..] {
                    [] => {}
                    _ if is_setting => {}
                    [index] => return Ok((index, format!("column {}, {wanted:?}", index + 1))),
                    _ => bail!("several columns are called {wanted:?}: give --column a number"),
                }
            }
        }
        let is_wordy = |names: &&Vec<String>| !names.iter().skip(1).all(String::is_empty);
        let names = headings.iter().rev().find(is_wordy).or(headings.last());
        match (number, names) {
            (Some(number @ 1..), _) if number <= self.width => {
                Ok((number - 1, format!("column {number}")))
            }
            (_, Some(names)) => bail!(
                "it has no column {wanted:?}: its {} columns count from 1, and are headed {:?}",
                self.width,
                &names[..names.len().min(MAX_LISTED)]
            ),
            (_, None) => bail!(
                "it has no column {wanted:?}: its {} columns count from 1, and no line has a name \
                 for each",
                self.width
            ),
        }
    }
}

/// Whether a row is several numbers with decimal commas.
fn is_spaced_numbers(row: &[u8], plain: Dialect) -> bool {
    let cells = cells(row, plain.separator);
    cells.len() > 1 && cells.iter().all(|cell| plain.is_numeric(cell))
}

fn is_numbering(names: &[String]) -> bool {
    let mut cells = names.iter();
    cells.all(|name| name.is_empty() || name.parse::<usize>().is_ok())
}
