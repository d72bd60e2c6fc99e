//! Finds a column by its name or number.

use anyhow::{Result, bail};

use super::dialect::{all_cells, cells};
use super::row_pattern::RowPattern;
use crate::io::variables::{MAX_LISTED, NameTest};

/// A column, and the line that gave it the wanted name.
pub struct Column {
    pub index: usize,
    pub line: Option<usize>,
    pub description: String,
}

/// The headings that have a name for each column, with the indices of their lines.
pub struct Names<'a> {
    pattern: &'a RowPattern,
    lines: Vec<(usize, Vec<String>)>,
}

impl<'a> Names<'a> {
    pub fn above(pattern: &'a RowPattern, lines: &[&[u8]]) -> Self {
        let split = |line: &&[u8]| {
            // NumPy makes a comment of its header, but a column may be called `#`.
            let marks = line.iter().take_while(|byte| b"#%/".contains(byte)).count();
            let is_own_name = pattern.separator == b' ' && cells(line, b' ').len() == pattern.width;
            match (pattern.separator, pattern.most_cells) {
                (b' ', 1) => all_cells(&line[marks..], b'\n'),
                _ if is_own_name => all_cells(line, b' '),
                _ => all_cells(&line[marks..], pattern.separator),
            }
        };
        // Names that do not line up with the values could pick the wrong ones.
        let lines_up = |(_, names): &(usize, Vec<String>)| match pattern.separator {
            _ if names.iter().all(String::is_empty) => false,
            b' ' => names.len() == pattern.width,
            _ => names.len() >= pattern.width,
        };
        let lines = (0..).zip(lines.iter().map(split));
        let lines = lines.filter(lines_up).collect();
        Self { pattern, lines }
    }

    /// A name goes before a number.
    pub fn find(&self, wanted: &str) -> Result<Column> {
        let wanted = wanted.trim();
        let words =
            |text: &str| -> Vec<_> { text.split_whitespace().map(str::to_lowercase).collect() };
        let tests: [NameTest; 2] = [&|name| name == wanted, &|name| words(name) == words(wanted)];
        // A number in a preamble is a setting, and no name.
        let number = wanted.parse::<usize>().ok();
        let searched = number.map_or(usize::MAX, |_| 2);
        for test in tests {
            for (line, names) in self.lines.iter().rev().take(searched) {
                let filled = names.iter().filter(|name| !name.is_empty()).count();
                let is_setting = number.is_some() && filled == 2 && !is_numbering(names);
                let found: Vec<usize> = (0..names.len()).filter(|&i| test(&names[i])).collect();
                match found[..] {
                    [] => {}
                    _ if is_setting => {}
                    [index] => {
                        return Ok(Column {
                            index,
                            line: Some(*line),
                            description: format!("column {}, {wanted:?}", index + 1),
                        });
                    }
                    _ => bail!("several columns are called {wanted:?}: give --column a number"),
                }
            }
        }
        let count = self.pattern.most_cells;
        let mut headings = self.lines.iter().rev().map(|(_, names)| names);
        let last = headings.clone().next();
        let names = headings.find(|names| !names[1..].iter().all(String::is_empty));
        match (number, names.or(last)) {
            (Some(number @ 1..), _) if number <= count => Ok(Column {
                index: number - 1,
                line: None,
                description: format!("column {number}"),
            }),
            (_, Some(names)) => bail!(
                "it has no column {wanted:?}: its {count} columns count from 1, and are headed {:?}",
                &names[..names.len().min(MAX_LISTED)]
            ),
            (_, None) => bail!(
                "it has no column {wanted:?}: its {count} columns count from 1, and no line has a \
                 name for each"
            ),
        }
    }
}

fn is_numbering(names: &[String]) -> bool {
    let mut cells = names.iter();
    cells.all(|name| name.is_empty() || name.parse::<usize>().is_ok())
}
